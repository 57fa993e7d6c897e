"""Measure geocompat and print Markdown tables. Real data is read from GEOCOMPAT_DATA."""

import argparse
import os
import platform
import tempfile
from importlib.metadata import version
from pathlib import Path

import psutil

from benchmarks import carry, demography, national, overlap, scale, study, weights
from benchmarks.measure import Bench

PARTS = {
    "overlap": overlap,
    "carry": carry,
    "weights": weights,
    "study": study,
    "demography": demography,
    "scale": scale,
    "national": national,
}
_LIBRARIES = ("geocompat", "shapely", "geopandas", "numpy", "pandas", "tobler", "maup", "ipfn")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--repeat", type=int, default=3, help="runs of each small case")
    parser.add_argument("--workers", type=int, help="geocompat's threads; by default one a core")
    parser.add_argument("--tiles", type=int, nargs="+", default=(), help="copies of the DF")
    parser.add_argument("--against", type=Path, help="another version's source, for national")
    options = parser.parse_args()
    parts, data = options.parts or list(PARTS), os.environ.get("GEOCOMPAT_DATA")
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no part is called {', '.join(sorted(unknown))}")
    if not data and set(parts) - {"demography", "weights"}:
        parser.error("set GEOCOMPAT_DATA to the folder of real data")
    print(_machine(), flush=True)
    with tempfile.TemporaryDirectory(prefix="geocompat-") as scratch:
        bench = Bench(
            Path(data or "").resolve(),
            Path(scratch),
            options.repeat,
            options.workers,
            options.tiles,
            options.against and options.against.resolve(),
        )
        for part in parts:
            print(f"\n{PARTS[part].report(bench)}", flush=True)


def _machine() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    return (
        f"{platform.system()} on {platform.machine()}, {psutil.cpu_count()} cores "
        f"({psutil.cpu_percent(1):.0f}% busy at the start), "
        f"{psutil.virtual_memory().total / 1e9:.0f} GB.\n"
        f"Python {platform.python_version()}, {libraries}."
    )


if __name__ == "__main__":
    main()
