"""What the links add up to: each area's id, kind, mismatch and ground, and the doubts."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocompat.language import some, tr
from geocompat.notes import Level, Note
from geocompat.spatial.linking.links import ENDS, LEAST, largest_overlaps
from geocompat.spatial.meshes.prepare import Meshes
from geocompat.spatial.overlay.geometry import Array, among, dissolve, is_blank, shapes_of, subtract
from geocompat.spatial.overlay.overlaps import overlapping


class Nodes:
    """The units of every mesh in one numbering, by year and then by code."""

    def __init__(self, meshes: Meshes) -> None:
        self.crs = meshes.crs
        self.starts: dict[int, int] = {}
        units, tracts, start = [], [], 0
        for year, mesh in meshes.by_year.items():
            self.starts[year] = start
            node = start + mesh.units.index.get_indexer(mesh.tracts)
            tracts.append(pd.DataFrame({"year": year, "tract": mesh.tracts.index, "node": node}))
            units.append(mesh.units[["urban"]].reset_index(names="unit").assign(year=year))
            start += len(mesh.units)
        self.table = pd.concat(units, ignore_index=True)
        self.tracts = pd.concat(tracts, ignore_index=True)
        self.shapes = np.concatenate([shapes_of(mesh.units) for mesh in meshes.by_year.values()])
        self.layers = pd.factorize(self.table["year"])[0]

    def find(self, years: pd.Series, codes: pd.Series) -> Array:
        """The node of each tract, or of each range by its own code; -1 if there is none."""
        if codes.empty:
            return np.array([], dtype="int64")
        ranges = self.table.rename(columns={"unit": "tract"}).reset_index(names="node")
        known = pd.concat([self.tracts, ranges[self.tracts.columns]])
        known = known[among(known["tract"], codes)].drop_duplicates(["year", "tract"])
        asked = pd.DataFrame({"year": years, "tract": codes})
        return asked.merge(known, how="left")["node"].fillna(-1).to_numpy("int64")


def describe_areas(
    nodes: Nodes, labels: Array, pairs: pd.DataFrame
) -> tuple[gpd.GeoDataFrame, Array]:
    """The comparable areas, and each node's area id.

    An id is the year and code of the area's first tract, so it changes only if that area does.
    """
    tracts = nodes.tracts.assign(label=labels[nodes.tracts["node"]])
    first = tracts.drop_duplicates("label").sort_values("label")
    ids = (first["year"].astype(str) + "-" + first["tract"]).to_numpy()
    shape = (len(ids), nodes.layers.max() + 1)
    counts, ground = np.zeros(shape, dtype=int), np.zeros(shape)
    np.add.at(counts, (tracts["label"], nodes.layers[tracts["node"]]), 1)
    np.add.at(ground, (labels, nodes.layers), shapely.area(nodes.shapes))
    latest = shape[1] - 1 - np.argmax(counts[:, ::-1] > 0, axis=1)
    shown = nodes.layers == latest[labels]
    urban = nodes.table["urban"][shown].astype("Float64").groupby(labels[shown]).mean() >= 0.5
    areas = gpd.GeoDataFrame(
        {
            "kind": _kinds(counts),
            "mismatch": _mismatch(ground, labels, nodes.layers, pairs),
            "urban": urban.array,
        },
        geometry=_ground(nodes.shapes[shown], labels[shown], latest < shape[1] - 1),
        index=pd.Index(ids, name="comparable_area"),
        crs=nodes.crs,
    )
    return areas.sort_index(), ids[labels]


def _kinds(counts: Array) -> Array:
    """Each area's kind, from its number of tracts in each mesh.

    >>> _kinds(np.array([[1, 1, 1], [1, 2, 5], [2, 1, 1], [1, 2, 1], [0, 1, 1]])).tolist()
    ['1:1', '1:n', 'n:1', 'm:n', 'unmatched']
    """
    steps = np.diff(counts, axis=1)
    rules = {
        "unmatched": (counts == 0).any(axis=1),
        "1:1": (counts == 1).all(axis=1),
        "1:n": (counts[:, 0] == 1) & (steps >= 0).all(axis=1),
        "n:1": (counts[:, -1] == 1) & (steps <= 0).all(axis=1),
    }
    return np.select(list(rules.values()), list(rules), "m:n")


def _mismatch(ground: Array, labels: Array, layers: Array, pairs: pd.DataFrame) -> Array:
    """The share of an area's ground that is in only one of two consecutive meshes, at worst."""
    inside = pairs[labels[pairs["source"]] == labels[pairs["target"]]]
    common = np.zeros((len(ground), ground.shape[1] - 1))
    np.add.at(common, (labels[inside["source"]], layers[inside["source"]]), inside["area"])
    union = ground[:, :-1] + ground[:, 1:] - common
    same = np.divide(common, union, out=np.ones_like(common), where=union > 0)
    return np.clip(1 - same.min(axis=1, initial=1), 0, 1).round(4)


def _ground(shapes: Array, labels: Array, vanished: Array) -> Array:
    """Each area's polygon. One that the newest mesh lacks keeps what no other area covers."""
    merged = dissolve(shapes, labels)[1]
    if vanished.any():
        rows, others, _ = overlapping(merged[vanished], merged[~vanished])
        left = subtract(merged[vanished], rows, merged[~vanished][others])
        merged[vanished] = np.where(is_blank(left), merged[vanished], left)
    return merged


def find_doubts(
    nodes: Nodes, labels: Array, links: pd.DataFrame, pairs: pd.DataFrame
) -> gpd.GeoDataFrame:
    """The units whose place in their area is in doubt, each with the first reason that applies."""
    inside = labels[pairs["source"]] == labels[pairs["target"]]
    outside = pd.concat(pairs[~inside].groupby(end)[f"{end}_share"].sum() for end in ENDS)
    official = links[links["evidence"] == "official"]
    official = official[nodes.layers[official["target"]] - nodes.layers[official["source"]] == 1]
    apart = official[["source_share", "target_share"]].max(axis=1) < LEAST
    parents = largest_overlaps(pairs[pairs["target"].isin(official["target"])], "target")
    elsewhere = parents["target"][labels[parents["source"]] != labels[parents["target"]]]
    years = pd.Series(nodes.layers).groupby(labels).transform("nunique").to_numpy()
    reasons = {
        "unmatched": np.flatnonzero(years <= nodes.layers.max()),
        "official_disagrees": np.concatenate([official["target"][apart], elsewhere]),
        "code_only": links["target"][links["evidence"] == "code"],
        "mostly_outside": outside.index[outside > 0.5],
    }
    table = pd.concat(
        pd.DataFrame({"node": np.asarray(rows, dtype=int), "reason": reason})
        for reason, rows in reasons.items()
    )
    table = table.drop_duplicates("node").sort_values("node")
    units = nodes.table.loc[table["node"]].rename(columns={"unit": "tract"})[["year", "tract"]]
    units["reason"] = table["reason"].to_numpy()
    frame = gpd.GeoDataFrame(units, geometry=nodes.shapes[table["node"]], crs=nodes.crs)
    return frame.reset_index(drop=True)


_DOUBTS = {
    "unmatched": tr(
        "have no counterpart in some mesh, so their areas cannot be compared across all years"
    ),
    "official_disagrees": tr("were linked by the correspondence table, against their geometry"),
    "code_only": tr("were linked by their kept code, though they overlap another tract more"),
    "mostly_outside": tr("lie mostly in other comparable areas in the mesh before or after"),
}


def area_notes(
    tracts: pd.DataFrame, areas: gpd.GeoDataFrame, doubtful: gpd.GeoDataFrame
) -> list[Note]:
    sizes = tracts.groupby(["comparable_area", "year"]).size()
    text = tr("{n:,} comparable areas. The largest has {size:,} tracts in one mesh ({area}).")
    text = text.filled(n=len(areas), size=int(sizes.max()), area=sizes.idxmax()[0])
    notes = [Note("info", "territory", text)]
    for reason, rows in doubtful.groupby("reason"):
        level: Level = "warning" if reason in ("unmatched", "official_disagrees") else "info"
        codes = some(rows["year"].astype(str) + ":" + rows["tract"], 3)
        text = tr("{n:,} tracts {doubt}: {codes}.", n=len(rows), doubt=_DOUBTS[reason], codes=codes)
        notes.append(Note(level, "territory", text))
    return notes
