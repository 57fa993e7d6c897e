"""Which tracts of two consecutive meshes are linked, and on what evidence.

Tracts are positions in their mesh's `units`: `source` in the older, `target` in the newer.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from geocompat.spatial.meshes.displacement import displaced
from geocompat.spatial.meshes.prepare import Mesh
from geocompat.spatial.overlay.geometry import Array, largest, shapes_of
from geocompat.spatial.overlay.pieces import overlap_table

ENDS = ["source", "target"]

LEAST = 0.05
"""An overlap under this share of both tracts links nothing."""

CLEAR = 0.8
"""A tract with this share of its ground in another plainly belongs to it."""


@dataclass(frozen=True)
class Overlay:
    """Two meshes, the older with its local displacement undone."""

    pairs: pd.DataFrame
    """Their overlaps: `source, target, area, source_share, target_share`."""
    codes: pd.DataFrame
    """`source, target` with the same code, where the ground bears it out."""


def overlay(old: Mesh, new: Mesh) -> Overlay:
    moved = displaced(shapes_of(old.units), old.drift)
    pairs = _overlap_shares(moved, shapes_of(new.units))
    return Overlay(pairs, _kept_codes(old, new, moved, pairs))


def _overlap_shares(first: Array, second: Array) -> pd.DataFrame:
    pairs = overlap_table(first, second)
    for end, shapes in zip(ENDS, (first, second), strict=True):
        pairs[f"{end}_share"] = pairs["area"] / shapely.area(shapes)[pairs[end]]
    return pairs


def _kept_codes(old: Mesh, new: Mesh, moved: Array, pairs: pd.DataFrame) -> pd.DataFrame:
    """The pairs with one code that are the same tract, and not a code used again elsewhere.

    The two must share most of their ground, or else be close by and amid a run of codes that do.
    A source whose ground other targets plainly fill has lost its code either way.
    """
    codes = old.tracts.index.intersection(new.tracts.index).sort_values()
    source, target = (mesh.units.index.get_indexer(mesh.tracts[codes]) for mesh in (old, new))
    table = pd.DataFrame({"source": source, "target": target})
    table = table.merge(pairs, how="left", on=ENDS).fillna(0.0)
    plain = table["target_share"] > 0.5
    # Codes are kept in runs, and an office that renumbers does so from some point on.
    before = plain.shift(1, fill_value=False) | plain.shift(2, fill_value=False)
    after = plain.shift(-1, fill_value=False) | plain.shift(-2, fill_value=False)
    children = pairs[pairs["target_share"] >= CLEAR].groupby("source")["source_share"].sum()
    filled = table["source"].map(children) >= CLEAR
    rows = table[~plain & before & after & ~filled]
    first, second = moved[rows["source"]], shapes_of(new.units)[rows["target"]]
    sides = np.sqrt([shapely.area(first), shapely.area(second)])
    close = shapely.distance(first, second) <= np.minimum(3 * sides.min(axis=0), 500)
    return pd.concat([table[plain], rows[close]])[ENDS].drop_duplicates()


def first_links(found: Overlay, *, settled: pd.DataFrame, barred: pd.DataFrame) -> pd.DataFrame:
    """A parent for every target, then an heir for every source left without one.

    `settled` are links already given, whose tracts need no other; `barred` may not be made.
    """
    pairs = without(found.pairs, barred)
    pairs = pairs[pairs[["source_share", "target_share"]].max(axis=1) >= LEAST]
    codes = without(found.codes, barred)
    codes = codes[~codes["target"].isin(settled["target"])]
    parents = largest_overlaps(pairs, "target")
    agreed = is_in(codes, parents)
    links = [codes.assign(evidence=np.where(agreed, "overlap+code", "code"))]
    linked = pd.concat([settled["target"], codes["target"]])
    links.append(parents[~parents["target"].isin(linked)].assign(evidence="overlap"))
    linked = pd.concat([settled["source"], *(each["source"] for each in links)])
    heirs = largest_overlaps(pairs[~pairs["source"].isin(linked)], "source")
    return pd.concat([*links, heirs.assign(evidence="overlap")])[[*ENDS, "evidence"]]


def largest_overlaps(pairs: pd.DataFrame, side: str) -> pd.DataFrame:
    """For each tract of one side, its largest overlap. Near ties go to the first code."""
    return pairs[largest(pairs[side].to_numpy(), pairs[f"{side}_share"].to_numpy().round(2))]


def is_in(pairs: pd.DataFrame, others: pd.DataFrame) -> Array:
    mine, theirs = (
        each["source"].to_numpy("int64") << 32 | each["target"].to_numpy("int64")
        for each in (pairs, others)
    )
    return np.isin(mine, theirs)


def without(pairs: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    return pairs[~is_in(pairs, others)]
