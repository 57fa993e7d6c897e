"""Comparable areas: the smallest unions of tracts that are the same ground in every mesh."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.spatial.linking.comparable_areas import (
    Nodes,
    area_notes,
    describe_areas,
    find_doubts,
)
from geocompat.spatial.linking.graph import components, join_exchanges
from geocompat.spatial.linking.links import ENDS, Overlay, first_links, is_in, overlay, without
from geocompat.spatial.meshes.crs import are_ibge
from geocompat.spatial.meshes.prepare import Meshes
from geocompat.spatial.overlay.geometry import Array, among, shapes_of
from geocompat.spatial.overlay.pieces import bare_ground, overlap_table
from geocompat.spatial.overlay.workers import release_memory

TOLERANCE = 0.25

Pair = tuple[int, str, int, str]
"""Year and code of one tract, then of another."""

_PAIR = ["source_year", "source", "target_year", "target"]


@dataclass(frozen=True)
class Linkage:
    tracts: pd.DataFrame
    """`year, tract, comparable_area`: every tract once."""
    links: pd.DataFrame
    """The links that make the areas, between units, each with its evidence and overlap."""
    areas: gpd.GeoDataFrame
    """By comparable area: `kind, mismatch, urban` and its ground in the newest mesh."""
    doubtful: gpd.GeoDataFrame
    """`year, tract, reason`, geometry: what deserves a look on the map."""
    notes: list[Note]
    beyond: dict[int, gpd.GeoSeries]
    """For each older year, by unit position: the ground, as placed, that the newest mesh lacks."""

    def area_of(self, year: int) -> pd.Series:
        """The comparable area of each tract of a year."""
        return self.tracts[self.tracts["year"] == year].set_index("tract")["comparable_area"]

    def area_of_units(self, meshes: Meshes, year: int) -> pd.Series:
        """The comparable area of each of a year's units, in their order."""
        mesh = meshes.by_year[year]
        first = mesh.tracts.drop_duplicates()
        return self.area_of(year)[first.index].set_axis(first)[mesh.units.index]


def link_meshes(
    meshes: Meshes,
    *,
    official: pd.DataFrame | None = None,
    force: Iterable[Pair] = (),
    forbid: Iterable[Pair] = (),
    tolerance: float = TOLERANCE,
    find_beyond: bool = True,
) -> Linkage:
    """Link each mesh to the next, and take the connected groups as comparable areas.

    `official` (`source_year, source, target_year, target`) replaces geometry for the tracts it
    names. `tolerance` is the share of an area that may lie in one neighbour in another mesh
    before the two are joined: lower gives fewer, larger and more exact areas.
    """
    if not 0 < tolerance <= 1:
        raise InputError("The tolerance is a share above 0 and up to 1, not {n:g}.", n=tolerance)
    nodes = Nodes(meshes)
    forced, barred = _user_links(nodes, force, "force"), _user_links(nodes, forbid, "forbid")
    if is_in(forced, barred).any():
        both = some(nodes.table["unit"].to_numpy()[forced["target"][is_in(forced, barred)]])
        raise InputError("A link is both forced and forbidden, for {codes}. Keep one.", codes=both)
    given, notes = _official_links(nodes, official)
    given = without(given, barred)
    settled = given[nodes.layers[given["target"]] - nodes.layers[given["source"]] == 1]

    found = _overlay_all(meshes, nodes)
    links = pd.concat(
        [
            forced.assign(evidence="forced"),
            given.assign(evidence="official"),
            first_links(found, settled=settled, barred=barred),
        ]
    ).drop_duplicates(ENDS)
    open_ = found.pairs[~found.pairs["target"].isin(settled["target"])]
    labels = components(len(nodes.table), links["source"], links["target"])
    rows = join_exchanges(labels, nodes.layers, open_, barred.to_numpy(), tolerance=tolerance)
    links = pd.concat([links, open_.iloc[rows][ENDS].assign(evidence="exchange")])
    labels = components(len(nodes.table), links["source"], links["target"])

    links = links.sort_values(ENDS).merge(found.pairs, how="left", on=ENDS).fillna(0.0)
    drift = np.hypot(*np.concatenate([mesh.drift for mesh in meshes.by_year.values()]).T)
    links["drift"] = drift[links["source"]]
    release_memory()
    areas, ids = describe_areas(nodes, labels, found.pairs)
    doubtful = find_doubts(nodes, labels, links, found.pairs)
    tracts = nodes.tracts[["year", "tract"]].assign(comparable_area=ids[nodes.tracts["node"]])
    notes += area_notes(tracts, areas, doubtful) + _forbidden_notes(nodes, labels, barred)
    older = list(meshes.by_year)[:-1] if find_beyond else []
    beyond = {year: _beyond(meshes, year, nodes, found.pairs) for year in older}
    return Linkage(tracts, _links_by_code(links, nodes, ids), areas, doubtful, notes, beyond)


def _beyond(meshes: Meshes, year: int, nodes: Nodes, pairs: pd.DataFrame) -> gpd.GeoSeries:
    shapes, newest = meshes.by_year[year].placed(), shapes_of(meshes.newest.units)
    *_, previous, last = meshes.by_year
    if year == previous:
        pairs = pairs[pairs["target"] >= nodes.starts[last]]
        pairs = pairs[[*ENDS, "area"]] - [nodes.starts[year], nodes.starts[last], 0]
    else:
        pairs = overlap_table(shapes, newest)
    rows, ground = bare_ground(shapes, newest, pairs)
    return gpd.GeoSeries(ground, rows, meshes.crs)


def _overlay_all(meshes: Meshes, nodes: Nodes) -> Overlay:
    """The overlays of consecutive meshes as one, between nodes."""
    none = pd.DataFrame({end: np.array([], dtype=int) for end in ENDS})
    empty = none.assign(area=0.0, source_share=0.0, target_share=0.0)
    pairs, codes = [empty], [none]
    for old, new in pairwise(meshes.by_year):
        found = overlay(meshes.by_year[old], meshes.by_year[new])
        for tables, table in (pairs, found.pairs), (codes, found.codes):
            moved = table[ENDS] + [nodes.starts[old], nodes.starts[new]]
            tables.append(table.assign(source=moved["source"], target=moved["target"]))
    return Overlay(pd.concat(pairs, ignore_index=True), pd.concat(codes, ignore_index=True))


def _to_nodes(nodes: Nodes, table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The pairs as nodes, the older first, and the tracts that no mesh has."""
    ends, unknown = [], []
    for end in ENDS:
        years, codes = table[f"{end}_year"].astype(int), table[end].astype(str)
        ends.append(nodes.find(years, codes))
        unknown += list((years.astype(str) + ":" + codes)[ends[-1] < 0])
    pairs = np.sort(np.column_stack(ends), axis=1)
    pairs = pairs[(pairs[:, 0] >= 0) & (pairs[:, 0] != pairs[:, 1])]
    return pd.DataFrame(pairs, columns=ENDS).drop_duplicates(), sorted(set(unknown))


def _user_links(nodes: Nodes, pairs: Iterable[Pair], option: str) -> pd.DataFrame:
    table, unknown = _to_nodes(nodes, pd.DataFrame(list(pairs), columns=_PAIR))
    if unknown:
        raise InputError(
            "`{option}` names tracts that the meshes do not have: {codes}. Check each code and its "
            "year.",
            option=option,
            codes=some(unknown),
        )
    return table


def _official_links(nodes: Nodes, official: pd.DataFrame | None) -> tuple[pd.DataFrame, list[Note]]:
    table = pd.DataFrame(columns=_PAIR) if official is None else official.dropna(subset=_PAIR)
    # A table of the whole country says nothing, in its other municipalities, about these meshes.
    if are_ibge(nodes.tracts["tract"]):
        towns = nodes.tracts["tract"].str[:7]
        here = np.any([among(table[end].astype(str).str[:7], towns) for end in ENDS], axis=0)
        table = table[here] if here.any() else table
    given, unknown = _to_nodes(nodes, table)
    if official is not None and given.empty:
        raise InputError(
            "No row of the correspondence table joins two tracts of the meshes ({codes}). "
            "Check which column holds which year.",
            codes=some(unknown),
        )
    text = tr("{n:,} codes of the correspondence table are in no mesh, and were left out: {codes}.")
    note = Note("warning", "input", text.filled(n=len(unknown), codes=some(unknown)))
    return given, [note] if unknown else []


def _forbidden_notes(nodes: Nodes, labels: Array, barred: pd.DataFrame) -> list[Note]:
    together = barred[labels[barred["source"]] == labels[barred["target"]]]
    units = nodes.table["unit"].to_numpy()
    pairs = some(f"{units[source]}/{units[target]}" for source, target in together.to_numpy())
    text = tr("These forbidden pairs still share a comparable area, through other links: {pairs}.")
    return [Note("warning", "overridden", text.filled(pairs=pairs))] if pairs else []


def _links_by_code(links: pd.DataFrame, nodes: Nodes, ids: Array) -> pd.DataFrame:
    columns = {}
    for end in ENDS:
        columns[f"{end}_year"] = nodes.table["year"].to_numpy()[links[end]]
        columns[end] = nodes.table["unit"].to_numpy()[links[end]]
    measures = links[["evidence", "area", "source_share", "target_share", "drift"]]
    digits = {"area": 1, "source_share": 4, "target_share": 4, "drift": 1}
    table = pd.concat([pd.DataFrame(columns), measures.round(digits)], axis=1)
    return table.assign(comparable_area=ids[links["source"]])
