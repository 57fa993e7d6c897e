"""The people of each census in the parcels that localities are proposed from."""

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.spatial.crosswalk.parts import NOWHERE, parts_inside, share_parts
from geocompat.spatial.crosswalk.tracts import by_tract
from geocompat.spatial.crosswalk.units import (
    linked_localities,
    lost_ground,
    parts_of_units,
    without_lost,
)
from geocompat.spatial.crosswalk.weights import Guide
from geocompat.spatial.linking.linkage import Linkage
from geocompat.spatial.linking.links import is_in
from geocompat.spatial.meshes.prepare import Meshes
from geocompat.spatial.overlay.geometry import EMPTY, Array
from geocompat.spatial.overlay.pieces import beyond_rounding, overlap_table


def area_weights(
    meshes: Meshes, linkage: Linkage, targets: Array, newest: pd.DataFrame
) -> pd.DataFrame:
    """`year, tract, target, weight` by area, given the parts of the `newest` units."""
    tables, later, ids = [], None, pd.RangeIndex(len(targets))
    for year, mesh in reversed(meshes.by_year.items()):
        shapes, parts = mesh.placed(), newest.assign(minor=False)
        if later is not None:
            allowed = linked_localities(year, mesh, later, linkage)
            lost = lost_ground(year, meshes, linkage, shapes, targets[:0], Guide())
            kept = without_lost(shapes, lost)
            # Most units have one target to go to and lose no ground, so need no overlay.
            choices = np.bincount(allowed["source"], minlength=len(shapes))
            sure = (choices == 1) & ~np.isin(range(len(shapes)), lost["source"][~lost["minor"]])
            pairs = overlap_table(np.where(sure, EMPTY, kept), targets)
            pairs = pairs[is_in(pairs, allowed) | (choices[pairs["source"]] == 0)]
            real = beyond_rounding(kept, targets, pairs)
            inside = parts_inside(pairs.assign(real=real, geometry=None))
            parts = parts_of_units(
                shapes, kept, targets, inside, allowed, lost, Guide(), timely=False
            )
            shapes = kept
        rows = share_parts(shapes, targets, parts, Guide())
        later = year, mesh, rows[rows["target"] != NOWHERE]
        tables.append(by_tract(rows, mesh, year, ids))
    return pd.concat(tables)[["year", "tract", "target", "weight"]]


def parcel_people(weights: pd.DataFrame, population: pd.DataFrame, count: int) -> pd.DataFrame:
    """The people of each parcel, a column for each census."""
    rows = population[["year", "tract", "population"]].merge(weights, how="left")
    if len(lost := rows[rows["weight"].isna()]):
        raise InputError(
            "The counts of {year} have tracts that are not in that year's mesh: {codes}.",
            year=lost["year"].iloc[0],
            codes=some(lost["tract"].unique()),
        )
    people = (rows["population"] * rows["weight"]).groupby([rows["target"], rows["year"]]).sum()
    people = people.unstack(fill_value=0.0).reindex(range(count), fill_value=0.0)
    if people.empty or not people.iloc[:, -1].sum() > 0:
        raise InputError("Localities cannot be proposed: the last census counts nobody.")
    return people
