"""Make the synthetic sample again: `python -m sample_shapes.make [FOLDER]`."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from sample_shapes.make import layers, tables
from sample_shapes.make.people import households, meters, simulate
from sample_shapes.make.town import REGIONS, housing_projects, locality_names, make_plots
from sample_shapes.make.tracts import MUNICIPALITY, draw_tracts, works

SEED = 2010


def make(folder: Path) -> None:
    inputs, truth = folder / "inputs", folder / "truth"
    inputs.mkdir(parents=True, exist_ok=True)
    truth.mkdir(exist_ok=True)
    rng = np.random.default_rng(SEED)
    plots = make_plots(rng)
    plots["works"] = works(plots)
    years = {year.year: year for year in simulate(rng, plots)}

    tracts: dict[int, pd.DataFrame] = {}
    for year, before in ((2000, 0), (2010, 2000), (2016, 2010)):
        tracts[year] = draw_tracts(plots, households(years[year], plots), year, tracts.get(before))
    layers.write_2000(plots, tracts[2000], inputs)
    layers.write_mesh(plots, tracts[2010], inputs / "mesh_2010.zip", drift=1.0)
    layers.write_mesh(plots, tracts[2016], inputs / "mesh_2016.zip", drift=0.0)
    for year in (2000, 2010):
        tables.write_census(years[year].people, tracts[year], year, inputs)

    for key, names, file in (
        ("locality", locality_names(), "localities.zip"),
        ("region", REGIONS, "regions.zip"),
    ):
        layer = plots[[key, "geometry"]].dissolve(key).reset_index()
        layers.write_zip(layer.assign(name=layer[key].map(names)), inputs / file)
    housing_projects(plots).to_csv(
        inputs / "housing_projects.csv", index=False, lineterminator="\n"
    )
    layers.write_zip(meters(rng, plots, [years[2000], years[2010]]), inputs / "meters.zip")

    state = pd.Series(MUNICIPALITY[:2], plots.index)
    lineage = pd.DataFrame({f"tract_{year}": frame["code"] for year, frame in tracts.items()})
    for frames, path in (
        ([tables.tidy(y.people, state, y.year) for y in years.values()], inputs / "control.csv"),
        (
            [tables.tidy(years[y].people, plots["locality"], y) for y in (2000, 2010, 2015, 2020)],
            truth / "population.csv",
        ),
        ([lineage.drop_duplicates().sort_values(list(lineage))], truth / "tracts.csv"),
    ):
        pd.concat(frames).to_csv(path, index=False, lineterminator="\n")


if __name__ == "__main__":
    make(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1])
