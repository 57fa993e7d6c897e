"""`geocompat.overlaps` and its peers, on the Distrito Federal's meshes of 2010 and 2022."""

from pathlib import Path
from typing import Any

from benchmarks.measure import Bench, Run, measure, median, megabytes, ratio, seconds, table

MESHES = {
    2010: "df/2010/df_setores_censitarios.zip",
    2022: "df/2022/DF_setores_2022_codes_recovered.gpkg",
}


def report(bench: Bench) -> str:
    cases: dict[str, tuple[Any, ...]] = {
        "`geocompat.overlaps`": (_geocompat, bench.workers),
        "`geocompat.overlaps`, one thread": (_geocompat, 1),
        "tobler `area_interpolate`": (tobler,),
        "`geopandas.overlay`": (_geopandas,),
        "`maup.intersections`": (_maup,),
        "rtree and shapely, in a loop": (_rtree,),
    }
    rounds = [
        [measure(case, bench.data, *more) for case, *more in cases.values()]
        for _ in range(bench.repeat)
    ]
    runs = [median(each) for each in zip(*rounds, strict=True)]
    ours, geos = runs[0].value, runs[-1].value
    error = max(abs(ours.get(pair, 0) - geos.get(pair, 0)) for pair in {*ours, *geos})
    rows = [
        [name, *seconds(run.total), ratio(run.total, runs[0].total), megabytes(run)]
        for name, run in zip(cases, runs, strict=True)
    ]
    header = ["Overlap", "Seconds", "CPU seconds", "Times geocompat's (CPU)", "Peak MB"]
    return (
        f"{table(header, rows)}\n\n"
        f"{len(ours):,} pairs overlap. The largest difference from GEOS is {error:.1g} m²."
    )


def _meshes(data: Path) -> list[Any]:
    import geopandas

    return [geopandas.read_file(data / name, columns=[]).to_crs(31983) for name in MESHES.values()]


def _geocompat(run: Run, data: Path, workers: int | None) -> dict[tuple[int, int], float]:
    old, new = _meshes(data)
    run.step("overlap")  # Our import is counted, and the peers' are not.
    from geocompat import overlaps
    from geocompat.spatial.overlay.workers import using_workers

    with using_workers(workers):
        found = overlaps(old, new)
    run.step(None)
    return {(i, j): area for i, j, area in found.itertuples(index=False)}


def tobler(run: Run, data: Path) -> None:
    from tobler.area_weighted import area_interpolate

    old, new = _meshes(data)
    old["people"] = 1.0
    run.step("overlap")
    area_interpolate(old, new, extensive_variables=["people"])


def _geopandas(run: Run, data: Path) -> None:
    old, new = _meshes(data)
    run.step("overlap")
    old.overlay(new, keep_geom_type=False).area.sum()


def _maup(run: Run, data: Path) -> None:
    import maup

    old, new = _meshes(data)
    run.step("overlap")
    maup.intersections(old, new, area_cutoff=0).area.sum()


def _rtree(run: Run, data: Path) -> dict[tuple[int, int], float]:
    import rtree

    old, new = (list(mesh.geometry) for mesh in _meshes(data))
    run.step("overlap")
    index = rtree.Index((j, shape.bounds, None) for j, shape in enumerate(new))
    return {
        (i, j): shape.intersection(new[j]).area
        for i, shape in enumerate(old)
        for j in index.intersection(shape.bounds)
        if shape.intersects(new[j])
    }
