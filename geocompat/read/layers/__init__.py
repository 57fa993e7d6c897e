"""Vector files to GeoDataFrames. Start at vector.py, on which mesh.py and edits.py build."""
