"""How many people each kind of weights misplaces in the synthetic sample, whose truth is known."""

from itertools import islice
from pathlib import Path
from typing import Any

from benchmarks.measure import Bench, Run, measure, table

SAMPLE = Path(__file__).parents[1] / "sample_shapes" / "inputs"
GRID, CELL = 500, 100


def report(bench: Bench) -> str:
    header = ["People misplaced, 2010", "To the localities", f"To a {GRID} m grid"]
    errors = measure(_errors, bench.scratch).value
    return table(header, ([name, *(f"{e:.2%}" for e in each)] for name, each in errors.items()))


def _errors(run: Run, folder: Path) -> dict[str, list[float]]:
    import geopandas as gpd
    import numpy as np
    import shapely

    from geocompat import crosswalk

    homes, mesh = _households(), SAMPLE / "mesh_2010.zip"
    degrees = homes.to_crs(4674).get_coordinates().set_axis(["longitude", "latitude"], axis=1)
    degrees.to_csv(folder / "homes.csv", index=False)
    _write_raster(homes, folder / "homes.tif")
    tracts = gpd.read_file(mesh).to_crs(homes.crs)
    counts = homes.sjoin_nearest(tracts).groupby("CD_GEOCODI")[["people"]].sum()
    counts = counts.reindex(tracts["CD_GEOCODI"], fill_value=0)
    west, south, east, north = tracts.total_bounds
    x, y = np.mgrid[west:east:GRID, south:north:GRID].reshape(2, -1)
    grid = gpd.GeoDataFrame(geometry=shapely.box(x, y, x + GRID, y + GRID), crs=homes.crs)
    grid.assign(locality=grid.index.astype(str)).to_file(folder / "grid.gpkg")
    kinds: dict[str, dict[str, Any]] = {
        "By area": {},
        f"A mask of the {CELL} m cells with a household": {"mask": folder / "homes.tif"},
        "The utility's meters": {"weights": SAMPLE / "meters.zip", "weights_column": "homes_2010"},
        f"Households in {CELL} m cells": {"weights": folder / "homes.tif"},
        "Households as points": {"weights": folder / "homes.csv"},
    }
    errors: dict[str, list[float]] = {name: [] for name in kinds}
    for target in (SAMPLE / "localities.zip", folder / "grid.gpkg"):
        areas = gpd.read_file(target).to_crs(homes.crs)
        truth = homes.sjoin_nearest(areas).groupby("locality")["people"].sum()
        for name, options in kinds.items():
            found = crosswalk(
                mesh, target, target_id="locality", carry=counts, sums="people", **options
            )
            ours = found.carried.set_index("target")["people"]
            errors[name].append(ours.sub(truth, fill_value=0).abs().sum() / 2 / truth.sum())
    return errors


def _households() -> Any:
    """The simulated households of 2010 with their `people`, each at a random spot of its plot."""
    import geopandas as gpd
    import numpy as np

    from sample_shapes.make.__main__ import SEED
    from sample_shapes.make.people import simulate
    from sample_shapes.make.town import make_plots
    from sample_shapes.make.tracts import works

    random = np.random.default_rng(SEED)
    plots = make_plots(random)
    plots["works"] = works(plots)
    year = next(islice(simulate(random, plots), 10, None))
    sizes = year.people.groupby(["plot", "household"]).size()
    each = sizes.groupby("plot").size()
    spots = plots.geometry[each.index].buffer(-5).sample_points(each.to_numpy(), rng=random)
    points = spots.explode(ignore_index=True)
    return gpd.GeoDataFrame({"people": sizes.to_numpy()}, geometry=points, crs=plots.crs)


def _write_raster(homes: Any, path: Path) -> None:
    import numpy as np
    import rasterio

    west, south, east, north = homes.total_bounds + 2017 * np.array([-1, -1, 1, 1])
    edges = np.arange(-north, -south, CELL), np.arange(west, east, CELL)
    cells = np.histogram2d(-homes.geometry.y, homes.geometry.x, edges)[0]
    place = {"crs": homes.crs, "transform": rasterio.Affine(CELL, 0, west, 0, -CELL, north)}
    with rasterio.open(path, "w", "GTiff", *cells.shape[::-1], 1, dtype="float64", **place) as file:
        file.write(cells, 1)
