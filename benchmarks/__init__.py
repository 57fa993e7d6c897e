"""Time and memory of geocompat, beside its peers. Run `python -m benchmarks --help`."""
