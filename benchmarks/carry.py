"""`crosswalk` with 200 variables, and with a million address points, beside tobler."""

from pathlib import Path
from typing import Any

from benchmarks.measure import Bench, Run, measure, median, megabytes, ratio, seconds, table
from benchmarks.overlap import MESHES, tobler

TABLE = "df/2010/Domicilio01_DF.csv"
COLUMNS = [f"V{number:03}" for number in range(1, 201)]
POINTS = 1_000_000


def report(bench: Bench) -> str:
    addresses = bench.scratch / "addresses.csv"
    measure(_write_addresses, bench.data, addresses)
    columns = {"carry": bench.data / TABLE, "sums": COLUMNS}
    cases: dict[str, tuple[Any, ...]] = {
        "tobler, 200 columns": (_tobler_columns,),
        "`overlaps` and `carry`, 200 columns": (_on_frames, bench.workers),
        "`crosswalk`, 200 columns": (_crosswalk, bench.workers, columns),
        "tobler's plain overlay": (tobler,),
        "`crosswalk`, a million addresses": (_crosswalk, bench.workers, {"weights": addresses}),
    }
    rounds = [
        [measure(case, bench.data, *more) for case, *more in cases.values()]
        for _ in range(bench.repeat)
    ]
    runs = [median(each) for each in zip(*rounds, strict=True)]
    rows = [
        [name, *seconds(run.total), ratio(run.total, runs[at - at % 3].total), megabytes(run)]
        for at, (name, run) in enumerate(zip(cases, runs, strict=True))
    ]
    return table(["Carrying", "Seconds", "CPU seconds", "Times tobler's (CPU)", "Peak MB"], rows)


def _crosswalk(run: Run, data: Path, workers: int | None, options: dict[str, Any]) -> None:
    from geocompat import crosswalk

    run.step("carry")
    crosswalk(*(data / name for name in MESHES.values()), workers=workers, **options)


def _frames(data: Path) -> tuple[Any, Any]:
    import geopandas
    import pandas

    old, new = (geopandas.read_file(data / name).to_crs(31983) for name in MESHES.values())
    figures = pandas.read_csv(
        data / TABLE, sep=";", na_values="X", index_col=False, dtype={"Cod_setor": str}
    )
    old = old.set_index("CD_GEOCODI")[["geometry"]].join(figures.set_index("Cod_setor")[COLUMNS])
    return old, new.set_index("CD_SETOR")


def _on_frames(run: Run, data: Path, workers: int | None) -> None:
    from geocompat import carry, overlaps
    from geocompat.spatial.overlay.workers import using_workers

    run.step("carry")
    old, new = _frames(data)
    with using_workers(workers):
        pairs = overlaps(old, new)
    pairs["weight"] = pairs["area"] / pairs.groupby("source")["area"].transform("sum")
    carry(pairs, old, sums=COLUMNS)


def _tobler_columns(run: Run, data: Path) -> None:
    from tobler.area_weighted import area_interpolate

    run.step("carry")
    old, new = _frames(data)
    area_interpolate(old.fillna(dict.fromkeys(COLUMNS, 0)), new, extensive_variables=COLUMNS)


def _write_addresses(run: Run, data: Path, path: Path) -> None:
    """Synthetic dwellings in CNEFE's layout, as many around each tract of 2022."""
    import geopandas
    import numpy
    import pandas

    boxes = geopandas.read_file(data / MESHES[2022], columns=[]).to_crs(4674).bounds.to_numpy()
    random = numpy.random.default_rng(0)
    boxes = boxes[random.integers(len(boxes), size=POINTS)]
    x, y = random.uniform(boxes[:, :2], boxes[:, 2:]).round(6).T
    columns = {"COD_UF": 53, "COD_MUN": 5300108, "COD_ESPECIE": 1, "LATITUDE": y, "LONGITUDE": x}
    pandas.DataFrame({**columns, "NV_GEO_COORD": 1}).to_csv(path, sep=";", index=False)
