"""Frames and templates in, files out, with nothing known of studies. Start at `atomic.staged`."""
