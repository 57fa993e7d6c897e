"""Methods that extend the trend of a total."""
