"""A path to text or to sheets of cells, unpacked and within limits. Start at sheets.py."""
