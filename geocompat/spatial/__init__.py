"""Frames to frames: align, repair, overlap, link, split and group. No files."""
