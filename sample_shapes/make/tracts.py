"""The synthetic town's tracts: for each census, the tract code of every plot."""

from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

MUNICIPALITY = "9900002"
VILLAGE = "403"
_MOST_HOMES = {2000: 270, 2010: 270, 2016: 240}


def _nearest(plots: pd.DataFrame, point: tuple[float, float], count: int) -> pd.Index:
    return np.hypot(plots["x"] - point[0], plots["y"] - point[1]).nsmallest(count).index


def works(plots: gpd.GeoDataFrame) -> pd.Series:
    """A factory's blocks: a tract of so few homes that its cells are suppressed."""
    blocks = _nearest(plots[plots["locality"] == "301"], (2200, 650), 3)
    return pd.Series(plots.index.isin(blocks), plots.index)


def _halve(plots: pd.DataFrame, most: float) -> Iterator[pd.Index]:
    """Cut across the longer side until no part holds more than `most` homes."""
    if plots["homes"].sum() <= most:
        yield plots.index
        return
    ordered = plots.sort_values("x" if plots["x"].std() > plots["y"].std() else "y")
    cut = int(np.searchsorted(ordered["homes"].cumsum(), ordered["homes"].sum() / 2, "right"))
    yield from _halve(ordered[:cut], most)
    yield from _halve(ordered[cut:], most)


def _connected(plots: gpd.GeoDataFrame, group: pd.Series) -> pd.Series:
    """The groups, with stray plots handed to a neighbour so that each is in one piece."""
    left, right = plots.sindex.query(plots.geometry, predicate="intersects")
    outline = plots.boundary.to_numpy()
    side = gpd.GeoSeries(outline[left]).intersection(gpd.GeoSeries(outline[right])).length > 1
    left, right = left[side], right[side]
    label = group.to_numpy()
    same = label[left] == label[right]
    graph = coo_array((np.ones(same.sum()), (left[same], right[same])), shape=(len(plots),) * 2)
    piece = connected_components(graph)[1]
    size = np.bincount(piece)[piece]
    zone = plots["zone"].to_numpy()
    stray = (size < pd.Series(size).groupby(label).transform("max")).to_numpy()
    for plot, neighbour in zip(left, right, strict=True):
        if stray[plot] and not stray[neighbour] and zone[plot] == zone[neighbour]:
            piece[piece == piece[plot]] = piece[neighbour]
    return pd.Series(piece, plots.index)


def _zones(plots: gpd.GeoDataFrame, homes: NDArray[np.int64]) -> pd.Series:
    """What no tract crosses: a built quarter, the factory, or a region's countryside."""
    built = plots["urban"] & (pd.Series(homes).groupby(plots["locality"]).transform("sum") > 0)
    zone = plots["locality"].where(built, plots["region"] + "99")
    # One tract spans two quarters, so a locality border cuts it at every census.
    spanning = _nearest(plots[plots["locality"].isin(["101", "102"])], (-870, -170), 6)
    return zone.mask(plots["works"], "works").mask(plots.index.isin(spanning), "spanning")


def draw_tracts(
    plots: gpd.GeoDataFrame, homes: NDArray[np.int64], year: int, before: pd.DataFrame | None
) -> pd.DataFrame:
    """`code` and `urban` by plot. A tract that did not change keeps its code."""
    plots = plots.assign(homes=homes, zone=_zones(plots, homes))
    urban = ~plots["zone"].str.endswith("99")
    earlier = pd.Series("", plots.index) if before is None else before["code"]
    if year == 2010:  # two neighbouring tracts of the old centre are merged
        pair = earlier[_nearest(plots, (250, 200), 12)].unique()[:2]
        plots["homes"] = plots["homes"].mask(earlier.isin(pair), 0)
        plots["zone"] += ":" + earlier.replace(pair[1], pair[0])
    else:
        plots["zone"] += ":" + earlier
    group = pd.Series(0, plots.index)
    for _, members in plots.groupby("zone"):
        most = _MOST_HOMES[year] * (1 if urban[members.index[0]] else 0.6)
        for part in _halve(members, most):
            group[part] = part[0]
    group = _connected(plots, group)

    code = pd.Series("", plots.index)
    serial = dict.fromkeys(plots["region"], 0) | {
        old[10]: int(old[11:]) for old in sorted(earlier) if old
    }
    tracts = [members.index for _, members in plots.groupby(group)]
    for tract in sorted(tracts, key=lambda t: (not urban[t[0]], plots["locality"][t[0]], t[0])):
        old, region = earlier[tract[0]], plots["region"][tract[0]]
        if old and earlier.index[earlier == old].equals(tract):
            code[tract] = old
        else:
            serial[region] += 1
            code[tract] = f"{MUNICIPALITY}050{region}{serial[region]:04d}"
    return pd.DataFrame({"code": code, "urban": urban})
