"""Comparable areas as components of one graph, whose nodes are the units of every mesh."""

import numpy as np
import pandas as pd
import scipy

from geocompat.spatial.overlay.boxes import sorting
from geocompat.spatial.overlay.geometry import Array, largest


def components(size: int, first: Array, second: Array) -> Array:
    """A label for each of `size` nodes, given the edges. Labels follow the nodes' order."""
    edges = scipy.sparse.coo_array(
        (np.ones(len(first), dtype=bool), (first, second)), shape=(size, size)
    )
    return scipy.sparse.csgraph.connected_components(edges, directed=False)[1].astype(np.int64)


def join_exchanges(
    labels: Array, layers: Array, pairs: pd.DataFrame, apart: Array, *, tolerance: float
) -> Array:
    """The rows of `pairs` that must become links because their areas trade too much ground.

    Tracts are drawn to hold alike numbers of people, so ground is counted in tracts: an area of
    four tracts, one of which lies half in a neighbour, has an eighth of itself there. An area
    with more than `tolerance` of itself in one neighbour joins that neighbour, and is measured
    again. Large areas seldom do, which stops joins from chaining across the territory.

    `layers` is each node's mesh; `apart` holds pairs of nodes that may not be joined.
    """
    source, target = pairs["source"].to_numpy(), pairs["target"].to_numpy()
    node, other = np.concatenate([source, target]), np.concatenate([target, source])
    sides = pd.DataFrame(
        {
            "row": np.tile(np.arange(len(pairs)), 2),
            "layer": layers[node],
            "against": layers[other],
            "share": np.concatenate([pairs["source_share"], pairs["target_share"]]),
        }
    )
    # The largest shares first, so that the first row of two areas is their largest.
    sides = sides.assign(node=node, other=other).sort_values(
        "share", ascending=False, kind="stable"
    )
    chosen = [np.array([], dtype=int)]
    while True:
        sides["area"], sides["neighbour"] = labels[sides["node"]], labels[sides["other"]]
        sides = sides[sides["area"] != sides["neighbour"]]
        joins = _joins(sides, labels, layers, tolerance)
        joins = _without_forbidden(joins, labels, apart)
        if joins.empty:
            return np.unique(np.concatenate(chosen))
        chosen.append(joins["row"].to_numpy())
        labels = components(labels.max() + 1, joins["area"], joins["neighbour"])[labels]


def _joins(sides: pd.DataFrame, labels: Array, layers: Array, tolerance: float) -> pd.DataFrame:
    """Each area and neighbour that should join, the most pressing first, and their largest row."""
    sizes = np.zeros((labels.max() + 1, layers.max() + 1))
    np.add.at(sizes, (labels, layers), 1)
    columns = ["area", "neighbour", "layer", "against"]
    keys = np.ravel_multi_index(sides[columns].to_numpy().T, np.repeat(sizes.shape, 2))
    keys, order = sorting(keys)
    first = np.flatnonzero(np.diff(keys, prepend=-1))
    share = np.add.reduceat(sides["share"].to_numpy()[order], first)
    table = sides.iloc[order[first]].assign(share=share)
    table["share"] = (table["share"] / sizes[table["area"], table["layer"]]).round(2)
    return table[table["share"] > tolerance].sort_values("share", ascending=False, kind="stable")


def _without_forbidden(joins: pd.DataFrame, labels: Array, apart: Array) -> pd.DataFrame:
    """One join for each area, leaving out those that would bring a forbidden pair together."""
    first, second = labels[apart].T
    guarded = np.concatenate([first[first != second], second[first != second]])
    keys = np.concatenate([first << 32 | second, second << 32 | first])
    joins = joins[~np.isin(joins["area"].to_numpy() << 32 | joins["neighbour"].to_numpy(), keys)]
    joins = joins[largest(joins["area"].to_numpy(), joins["share"].to_numpy())]
    if len(guarded) and len(joins):
        merged = components(labels.max() + 1, joins["area"], joins["neighbour"])
        risky = merged[first][(merged[first] == merged[second]) & (first != second)]
        # In a chain that would close on a forbidden pair, take one join and look again.
        chain = pd.Series(merged[joins["area"]], joins.index)
        joins = joins[~(chain.isin(risky) & chain.duplicated())]
    return joins
