"""Methods that follow cohorts in five-year steps."""
