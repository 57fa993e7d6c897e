"""The study file, and the steps that join reading, geometry, demography and writing."""
