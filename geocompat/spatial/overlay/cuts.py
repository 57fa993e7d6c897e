"""How a layer of targets cuts a mesh, worked out by place and kept for the next time."""

import hashlib
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
import shapely

from geocompat.spatial.overlay.geometry import Array
from geocompat.spatial.overlay.partitions import partitions_of
from geocompat.spatial.overlay.pieces import bare_ground, beyond_rounding, overlap_table
from geocompat.spatial.overlay.workers import each

_Found: TypeAlias = tuple[pd.DataFrame, pd.Series]

_DIGITS = 4
"""Of an area in m2. Later ones depend on what else was measured along with it."""


@dataclass(frozen=True)
class Cuts:
    """All by position."""

    pairs: pd.DataFrame
    """`source, target, area, real, geometry`.

    An overlap that is not real is a hairline of rounding. Only pieces once needed have geometry.
    """
    bare: pd.Series
    """By source, its ground in no target, where that is more than a hairline."""
    sizes: Array
    """Of the sources."""
    digests: pd.Index
    """Of each target's name and shape."""

    def keeping(self, pieces: pd.DataFrame) -> "Cuts":
        """With the geometry of these `source, target, geometry`, and of no others."""
        drawn = pieces[["source", "target", "geometry"]].dropna()
        return replace(self, pairs=self.pairs.drop(columns="geometry").merge(drawn, how="left"))


def cut(
    sources: Array, targets: pd.Series, earlier: Cuts | None = None, *, drawn: bool = True
) -> Cuts:
    """The overlaps of the sources with the named targets, and their ground in none.

    Given `earlier` cuts of the same sources, only those are cut again that have changed in size or
    that meet a target that has changed. The result is the same. `drawn` is as in `bare_ground`.
    """
    shapes, sizes, digests = targets.to_numpy(), shapely.area(sources), _digests(targets)
    stale, found = np.ones(len(sources), dtype=bool), []
    if earlier is not None:
        pairs = earlier.pairs
        pairs = pairs.assign(target=digests.get_indexer(earlier.digests)[pairs["target"]])
        stale = sizes != earlier.sizes
        stale[pairs["source"][pairs["target"] < 0]] = True
        if len(new := shapes[earlier.digests.get_indexer(digests) < 0]):
            stale[shapely.STRtree(sources).query(new, "intersects")[1]] = True
        found.append((pairs[~stale[pairs["source"]]], earlier.bare[~stale[earlier.bare.index]]))
        if not stale.any():
            return Cuts(*_in_order(found), sizes, digests)
    rows = np.flatnonzero(stale)
    pairs, bare = cut_by_place(sources[rows], shapes, drawn=drawn)
    found.append((pairs.assign(source=rows[pairs["source"]]), bare.set_axis(rows[bare.index])))
    return Cuts(*_in_order(found), sizes, digests)


def cut_by_place(sources: Array, targets: Array, *, drawn: bool = True) -> _Found:
    """The `pairs` and the `bare` ground of `Cuts`, a partition at a time on the workers."""
    places = partitions_of(sources, targets) or [(np.arange(0), np.arange(0))]
    return _in_order(each(_cut_place, [(sources[i], targets[j], i, j, drawn) for i, j in places]))


def _in_order(found: list[_Found]) -> _Found:
    pairs, bare = (pd.concat(tables) for tables in zip(*found, strict=True))
    return pairs.sort_values(["source", "target"], ignore_index=True), bare.sort_index()


def _cut_place(sources: Array, targets: Array, rows: Array, near: Array, drawn: bool) -> _Found:
    """`rows` and `near` are the positions of the sources and targets in their whole layers."""
    pairs = overlap_table(sources, targets).round(_DIGITS)
    pairs = pairs[pairs["area"] > 0]
    short, rest = bare_ground(sources, targets, pairs, drawn=drawn)
    real = beyond_rounding(sources, targets, pairs)
    pairs = pairs.assign(source=rows[pairs["source"]], target=near[pairs["target"]], real=real)
    return pairs.assign(geometry=None), pd.Series(rest, rows[short], dtype=object)


def _digests(targets: pd.Series) -> pd.Index:
    named = (f"{name}\0".encode() + shape.wkb for name, shape in targets.items())
    return pd.Index([hashlib.sha256(content).hexdigest() for content in named], dtype=str)
