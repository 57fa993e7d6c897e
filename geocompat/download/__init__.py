"""A state and a census to files in a cache. Start at catalogue.py; client.py downloads."""
