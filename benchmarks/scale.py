"""`link` and `crosswalk`, from files to files, on synthetic meshes that tile the DF's."""

import math
import shutil
from collections.abc import Callable
from pathlib import Path

from benchmarks.measure import Bench, Run, measure, megabytes, seconds, table
from benchmarks.overlap import MESHES

TILES = (9, 90)
"""90 copies hold more tracts than Brazil had in either year."""

_STEP = 1.125, 0.625  # Degrees from a tile to the next: a little more than the DF's extent.


def report(bench: Bench) -> str:
    runs: dict[Callable[..., int], list[Run]] = {_link: [], _crosswalk: []}
    rows, sizes = [], bench.tiles or TILES
    for tiles in sizes:
        folder = bench.scratch / f"tiles-{tiles}"
        tracts = " and ".join(f"{count:,}" for count in measure(tile, bench, folder, tiles).value)
        for case, done in runs.items():
            done.append(run := measure(case, bench, folder))
            name = f"`{case.__name__[1:]}`, {tiles} tiles"
            rows.append([name, tracts, *seconds(run.total), megabytes(run), f"{run.value:,}"])
        shutil.rmtree(folder)
    header = ["Scale", "Tracts", "Seconds", "CPU seconds", "Peak MB", "Areas or rows found"]
    growth = [
        f"`{case.__name__[1:]}` takes {last.total.wall / first.total.wall:.1f} times the time "
        f"({last.total.cpu / first.total.cpu:.1f} of CPU) and {last.peak / first.peak:.1f} times "
        "the memory"
        for case, (first, *_, last) in (runs.items() if len(sizes) > 1 else ())
    ]
    times = f"{sizes[-1] / sizes[0]:g} times the tracts"
    return table(header, rows) + (f"\n\nWith {times}, {'; '.join(growth)}." if growth else "")


def tile(run: Run, bench: Bench, folder: Path, tiles: int) -> list[int]:
    """A GeoPackage a year, in degrees as IBGE ships them, with each tile a municipality."""
    import geopandas

    from geocompat.read.layers.mesh import read_mesh_file

    folder.mkdir()
    across, counts = math.ceil(math.sqrt(tiles)), []
    for year, name in MESHES.items():
        mesh = read_mesh_file(bench.data / name).frame.to_crs(4674)
        for number in range(tiles):
            row, column = divmod(number, across)
            moved = mesh.translate((column - across // 2) * _STEP[0], row * _STEP[1])
            codes = f"53{number + 1:04}0" + mesh["code"].str[7:]
            frame = geopandas.GeoDataFrame({"CD_SETOR": codes}, geometry=moved)
            frame.to_file(folder / f"{year}.gpkg", append=number > 0, promote_to_multi=True)
        counts.append(len(mesh) * tiles)
    return counts


def _link(run: Run, bench: Bench, folder: Path) -> int:
    from geocompat import link

    meshes = {year: folder / f"{year}.gpkg" for year in MESHES}
    return len(link(meshes, out=folder / "link", workers=bench.workers, progress=run.step).areas)


def _crosswalk(run: Run, bench: Bench, folder: Path) -> int:
    from geocompat import crosswalk

    old, new = (folder / f"{year}.gpkg" for year in MESHES)
    found = crosswalk(old, new, out=folder / "crosswalk", workers=bench.workers, progress=run.step)
    return len(found.table)
