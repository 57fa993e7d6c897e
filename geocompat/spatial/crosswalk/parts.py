"""The parts that targets cut a source into, and which of them get a share of its people.

Parts are rows of `source, target, area, minor, geometry`. A `minor` part is one that a tolerance
passes over: it gets nobody, but counts in the bounds. `geometry` is filled in as it is needed.
"""

import numpy as np
import pandas as pd
import shapely

from geocompat.spatial.crosswalk.shares import inhabited, piece_shares
from geocompat.spatial.crosswalk.weights import Guide
from geocompat.spatial.overlay.cuts import cut_by_place
from geocompat.spatial.overlay.geometry import Array, largest, nearest
from geocompat.spatial.overlay.pieces import (
    bare_ground,
    is_thin,
    pieces_of,
)

NOWHERE = -1
"""The `target` of ground that is in none."""

OUTLINE = 0.1
"""With more of a source than this beyond an outline, the user is told."""

_CEDED = 0.4
_SHORE = 50.0


def find_parts(shapes: Array, targets: Array) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The parts that are in a target, and those in none."""
    pairs, bare = cut_by_place(shapes, targets)
    return parts_inside(pairs), bare_parts(shapes, bare.index.to_numpy(), bare.to_numpy())


def parts_inside(pairs: pd.DataFrame) -> pd.DataFrame:
    """The parts that are in a target: the overlaps in `pairs` that are `real`."""
    return pairs[pairs["real"]].drop(columns="real").reset_index(drop=True).assign(minor=False)


def parts_outside(shapes: Array, targets: Array, pairs: pd.DataFrame) -> pd.DataFrame:
    """The parts in no target, with the `share` that each is of its source."""
    return bare_parts(shapes, *bare_ground(shapes, targets, pairs))


def bare_parts(shapes: Array, rows: Array, rest: Array) -> pd.DataFrame:
    """`parts_outside`, where the sources at `rows` are known to have that `rest` in no target."""
    area = shapely.area(rest)
    table = {"source": rows, "target": NOWHERE, "area": area, "minor": False, "geometry": rest}
    return pd.DataFrame(table).assign(share=area / shapely.area(shapes[rows]))


def redrawn_outline(outside: pd.DataFrame) -> Array:
    """Which parts beyond an outline are only what two drawings of it differ by.

    Those are under 40% of their source, or else nowhere wider than 50 m and not all of it.
    """
    share = outside["share"].to_numpy()
    redrawn, rows = share < _CEDED, (share >= _CEDED) & (share < 0.99)
    redrawn[rows] = is_thin(outside["geometry"].to_numpy()[rows], np.full(rows.sum(), _SHORE))
    return redrawn


def uninhabited(
    parts: pd.DataFrame, shapes: Array, targets: Array, guide: Guide, *, mostly: bool = False
) -> Array:
    """Which parts stay minor once the weights and the mask have been looked at."""
    minor = parts["minor"].to_numpy(copy=True)
    if minor.any() and (guide.features is not None or guide.mask is not None):
        pieces = pieces_of(parts[minor], shapes, targets)
        minor[minor] = ~inhabited(pieces, guide, mostly=mostly)
    return minor


def keep_largest(parts: pd.DataFrame) -> pd.DataFrame:
    """A source's largest part is never minor, so that its people go somewhere."""
    area = parts["area"].mask(parts["minor"] & (parts["target"] == NOWHERE), -1).to_numpy(float)
    return parts.assign(minor=parts["minor"] & ~largest(parts["source"].to_numpy(), area))


def to_nearest(shapes: Array, rows: Array, targets: Array) -> pd.DataFrame:
    """A part for each of the sources at `rows`, in the nearest target."""
    found = {"source": rows, "target": nearest(shapes[rows], targets), "area": 0.0, "minor": False}
    return pd.DataFrame(found).assign(geometry=None)


def share_parts(
    shapes: Array, targets: Array, parts: pd.DataFrame, guide: Guide, empty: Array | None = None
) -> pd.DataFrame:
    """The parts that are not minor, with `weight, method`. Targets still `empty` get nobody."""
    parts = parts[~parts["minor"]].sort_values(["source", "target"], ignore_index=True)
    i, j = parts["source"].to_numpy(), parts["target"].to_numpy()
    cut = parts["source"].duplicated(keep=False).to_numpy()
    pieces = np.full(len(parts), None, dtype=object)
    pieces[cut] = pieces_of(parts[cut], shapes, targets)
    unsettled = np.zeros(len(j), dtype=bool) if empty is None else empty[j] & (j != NOWHERE)
    closed = unsettled & (np.bincount(i, ~unsettled)[i] > 0)
    weight, method = np.where(closed, 0.0, 1.0), np.where(closed, "since", "").astype(object)
    rows = cut & ~closed
    weight[rows], method[rows] = piece_shares(pieces[rows], i[rows], guide)
    return parts[["source", "target"]].assign(weight=weight, method=method, geometry=pieces)
