"""The Distrito Federal's study by step, from raw files and again after an edit."""

import io
import sys
from contextlib import nullcontext, redirect_stderr, suppress
from pathlib import Path
from unittest.mock import patch

from benchmarks.measure import Bench, Run, Time, measure, median, megabytes, seconds, table
from benchmarks.overlap import tobler

STUDY = Path(__file__).parents[1] / "examples/df/study.toml"

_START = "Importing the libraries"


def report(bench: Bench) -> str:
    rounds = []
    for number in range(bench.repeat):
        out = bench.scratch / f"study-{number}"
        unit, first = measure(tobler, bench.data), measure(_study, bench, out)
        measure(_edit, out)
        rerun = measure(_study, bench, out)
        if not (out / "moves.csv").exists():
            raise AssertionError("The edit moved no tract.")
        rounds.append((unit, first, rerun))
    unit, first, rerun = (median(each) for each in zip(*rounds, strict=True))

    def row(name: str, cells: list[list[str]]) -> list[str]:
        return [name, *cells[0], *cells[1]]

    runs = first, rerun
    rows = [row(name, [seconds(run.steps[name]) for run in runs]) for name in first.steps]
    rows.append(row("In all", [seconds(run.total) for run in runs]))
    for name, times in {
        "Times tobler's overlay": [run.total for run in runs],
        "The same, without imports": [_after_start(run) for run in runs],
    }.items():
        cells = [[f"{t / u:.1f}" for t, u in zip(each, unit.total, strict=True)] for each in times]
        rows.append(row(name, cells))
    rows.append(row("Peak MB", [[megabytes(run), ""] for run in runs]))
    wall, cpu = seconds(unit.total)
    return (
        f"{table(['Study', 'First run, seconds', 'CPU', 'Rerun, seconds', 'CPU'], rows)}\n\n"
        f"Between these runs, tobler's overlay took {wall} seconds ({cpu} of CPU)."
    )


def _after_start(run: Run) -> Time:
    return Time(*(whole - part for whole, part in zip(run.total, run.steps[_START], strict=True)))


def _study(run: Run, bench: Bench, out: Path) -> None:
    """`geocompat run`, with its progress sent to the clock."""
    run.step(_START)
    from geocompat.cli import main

    sys.argv[1:] = ["run", str(STUDY), f"--data={bench.data}", f"--out={out}"]
    sys.argv += [f"--workers={bench.workers}"] if bench.workers else []
    clock = patch("geocompat.cli.study.working", lambda: nullcontext(run.step))
    with clock, redirect_stderr(io.StringIO()), suppress(SystemExit):
        main()


def _edit(run: Run, out: Path) -> None:
    """Give an urban area at a locality's border to the locality next door, as a user does."""
    import pyogrio

    areas = pyogrio.read_dataframe(out / "edits.gpkg", layer="areas")
    i, j = areas.sindex.query(areas.geometry, predicate="intersects")
    own, size = areas["locality"].to_numpy(), areas.area.to_numpy()
    at = ((own[i] != own[j]) & (size[i] > 5e4) & (size[i] < 5e5)).argmax()
    areas.loc[i[at], "locality"] = own[j[at]]
    pyogrio.write_dataframe(areas, out / "edits.gpkg", layer="areas")
