"""A whole study by step, on synthetic meshes and tables that tile the DF's tracts."""

import shutil
import sys
from pathlib import Path

from benchmarks.measure import Bench, Run, measure, megabytes, seconds, table
from benchmarks.overlap import MESHES
from benchmarks.scale import tile

COPIES = (1, 10, 90)

_AGES = [*(f"{age}-{age + 4}" for age in range(0, 90, 5)), "90+"]
_TRACT_SIZE = {2010: 575, 2022: 590}
_LAST_YEAR = 2040
_STUDY = f"""format = 1
title = "Synthetic country"
language = "en"
synthetic = true
mesh = [{{ year = 2010, files = "2010.gpkg" }}, {{ year = 2022, files = "2022.gpkg" }}]
census = [{{ year = 2010, files = "2010.csv" }}, {{ year = 2022, files = "2022.csv" }}]
localities.propose.minimum = 5000
control.files = "control.csv"
projection = {{ method = "auto", years = "2022-{_LAST_YEAR}" }}
"""


def report(bench: Bench) -> str:
    runs = {}
    for copies in bench.tiles or COPIES:
        folder = bench.scratch / f"country-{copies}"
        measure(country, bench, folder, copies)
        runs[f"{copies}"] = measure(_study, bench, folder, None)
        if bench.against:
            runs[f"{copies}, the other version"] = measure(_study, bench, folder, bench.against)
        shutil.rmtree(folder)
    steps = dict.fromkeys(name for run in runs.values() for name in run.steps)
    rows = [[name, *(seconds(run.steps[name])[0] for run in runs.values())] for name in steps]
    totals = {
        "In all, seconds": lambda run: seconds(run.total)[0],
        "CPU seconds": lambda run: seconds(run.total)[1],
        "Peak MB": megabytes,
        "MB of outputs": lambda run: f"{run.value['outputs'] / 1e6:,.0f}",
        "MB of cache": lambda run: f"{run.value['cache'] / 1e6:,.0f}",
        "Localities": lambda run: f"{run.value['localities']:,}",
    }
    rows += [[name, *map(cell, runs.values())] for name, cell in totals.items()]
    return table(["Copies of the DF", *runs], rows)


def country(run: Run, bench: Bench, folder: Path, copies: int) -> None:
    """The meshes, a tidy table a census with 38 cells a tract, a control and the study file."""
    import numpy as np
    import pandas as pd
    import pyogrio

    tile(run, bench, folder, copies)
    random = np.random.default_rng(0)
    cells = {"sex": ["male", "female"], "age": _AGES}

    def pyramid(year: int) -> np.ndarray:
        shape = np.tile(1 / (1 + np.exp((np.arange(len(_AGES)) - (year - 1920) / 9) / 2)), 2)
        return shape / shape.sum()

    def write(name: str, people: np.ndarray, **axes: object) -> None:
        rows = pd.MultiIndex.from_product([*axes.values(), *cells.values()], names=[*axes, *cells])
        pd.Series(people.ravel(), rows, name="population").to_csv(folder / f"{name}.csv")

    totals = []
    for year in MESHES:
        codes = pyogrio.read_dataframe(folder / f"{year}.gpkg", read_geometry=False)["CD_SETOR"]
        sizes = random.gamma(6, _TRACT_SIZE[year] / 6, codes.nunique())
        people = random.poisson(np.outer(sizes, pyramid(year)))
        write(str(year), people, area=codes.unique(), year=[year])
        totals.append(people.sum())
    years = range(min(MESHES), _LAST_YEAR + 1)
    path = np.interp(years, [*MESHES, _LAST_YEAR], [*totals, 1.1 * totals[-1]])
    control = np.array([total * pyramid(year) for year, total in zip(years, path, strict=True)])
    write("control", control.round().astype(int), area=["53"], year=years)
    (folder / "study.toml").write_text(_STUDY, "utf-8")


def _study(run: Run, bench: Bench, folder: Path, source: Path | None) -> dict[str, int]:
    """A first run, by this version or by the one in the folder `source`."""
    sys.path[:0] = [str(source)] if source else []
    run.step("Importing the libraries")
    from geocompat import run as run_study

    out = folder / "out"
    result = run_study(folder / "study.toml", out=out, workers=bench.workers, progress=run.step)
    run.step(None)
    written, cache = _size(out), _size(out / ".cache")
    shutil.rmtree(out)
    return {"outputs": written - cache, "cache": cache, "localities": len(result.names)}


def _size(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
