"""The settings' paths come in; tables and layers go out, with their notes. Start at `files.py`."""
