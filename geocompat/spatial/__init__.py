"""Frames to frames, opening no file: from the meshes of each census to a crosswalk.

Each folder uses only those before it: overlay, meshes, linking, localities, crosswalk, proposal.
"""
