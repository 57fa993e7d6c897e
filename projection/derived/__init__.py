"""What is derived from censuses and from a finished projection."""
