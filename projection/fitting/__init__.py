"""Making a table meet its margins: raking and rounding."""
