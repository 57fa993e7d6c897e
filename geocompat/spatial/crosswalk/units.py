"""Where the units of a study's mesh may go: to the localities of their heirs, or outside."""

import numpy as np
import pandas as pd
import shapely

from geocompat.spatial.crosswalk.parts import (
    bare_parts,
    keep_largest,
    redrawn_outline,
    to_nearest,
    uninhabited,
)
from geocompat.spatial.crosswalk.weights import Guide
from geocompat.spatial.linking.graph import components
from geocompat.spatial.linking.linkage import Linkage
from geocompat.spatial.linking.links import is_in
from geocompat.spatial.meshes.prepare import Mesh, Meshes
from geocompat.spatial.overlay.geometry import Array, largest, shapes_of, subtract
from geocompat.spatial.overlay.pieces import bare_ground, overlap_table, pieces_of, slivers


def lost_ground(
    year: int, meshes: Meshes, linkage: Linkage, shapes: Array, added: Array, guide: Guide
) -> pd.DataFrame:
    """The parts of a year's units that lie beyond the newest mesh, and any ground `added` to it."""
    last = max(meshes.by_year)
    if year == last:
        return bare_parts(shapes, np.arange(0), shapes[:0])
    rows, rest = linkage.beyond[year].index.to_numpy(), shapes_of(linkage.beyond[year])
    if len(added):
        ground = np.concatenate([shapes_of(meshes.newest.units), added])
        still, rest = bare_ground(shapes[rows], ground, overlap_table(shapes[rows], ground))
        rows = rows[still]
    lost = bare_parts(shapes, rows, rest)
    # A comparable area that kept its size lost no ground: it was drawn elsewhere.
    areas = {each: linkage.area_of_units(meshes, each) for each in (year, last)}
    then, now = (meshes.by_year[each].units.area.groupby(areas[each]).sum() for each in areas)
    change = then.sub(now, fill_value=0).abs()[areas[year].iloc[lost["source"]]].to_numpy()
    lost["minor"] = redrawn_outline(lost) | (change < lost["area"] / 4)
    lost["minor"] = uninhabited(lost, shapes, added, guide, mostly=True)
    return lost


def without_lost(shapes: Array, lost: pd.DataFrame) -> Array:
    gone = lost[~lost["minor"]]
    return subtract(shapes, gone["source"].to_numpy(), gone["geometry"].to_numpy())


def linked_localities(
    year: int, mesh: Mesh, later: tuple[int, Mesh, pd.DataFrame] | None, linkage: Linkage
) -> pd.DataFrame:
    """`source, target`: for each unit, the localities of the next mesh's units linked with it."""
    if later is None:
        return pd.DataFrame({"source": [], "target": []}, dtype=int)
    next_year, next_mesh, homes = later
    count, links = len(mesh.units), linkage.links
    links = links[links["source_year"].ge(year) & links["target_year"].le(next_year)]
    ends = [
        np.where(
            links[f"{end}_year"] == year,
            mesh.units.index.get_indexer(links[end]),
            next_mesh.units.index.get_indexer(links[end]) + count,
        )
        for end in ("source", "target")
    ]
    labels = components(count + len(next_mesh.units), *ends)
    groups = pd.DataFrame({"group": labels[homes["source"] + count], "target": homes["target"]})
    units = pd.DataFrame({"group": labels[:count], "source": np.arange(count)})
    return units.merge(groups.drop_duplicates())[["source", "target"]]


def parts_of_units(
    shapes: Array,
    kept: Array,
    targets: Array,
    inside: pd.DataFrame,
    allowed: pd.DataFrame,
    lost: pd.DataFrame,
    guide: Guide,
    *,
    timely: bool,
) -> pd.DataFrame:
    """Each unit's parts, from those `inside` targets of what it has `kept` of its ground.

    A unit with `allowed` localities goes to no other, unless `timely` weights show people there.
    """
    gone = lost[~lost["minor"]]
    linked = inside["source"].isin(allowed["source"]).to_numpy()
    foreign = linked & ~is_in(inside, allowed)
    own, others = inside[~foreign], inside[foreign].assign(minor=True)
    cut = own["source"].duplicated(keep=False) | own["source"].isin(gone["source"])
    own.loc[cut, "geometry"] = pieces_of(own[cut], kept, targets)
    if not guide.keep_slivers:
        own.loc[cut, "minor"] = slivers(shapes, targets, own[cut])
    own["minor"] = uninhabited(own, kept, targets, guide)
    placed = np.concatenate([own["source"], gone["source"]])
    options = allowed[~allowed["source"].isin(placed)].sort_values("target")
    i, j = (options[end].to_numpy() for end in ("source", "target"))
    choice, distance = options["source"].duplicated(keep=False).to_numpy(), np.zeros(len(i))
    distance[choice] = shapely.distance(shapes[i[choice]], targets[j[choice]])
    options = options[largest(i, -distance)]
    beyond = np.setdiff1d(np.arange(len(shapes)), np.concatenate([placed, i]))
    if timely:
        others["minor"] = uninhabited(others, kept, targets, guide, mostly=True)
    found = [
        own,
        options.assign(area=0.0, minor=False, geometry=None),
        to_nearest(shapes, beyond, targets),
        lost,
    ]
    parts = keep_largest(pd.concat(found, ignore_index=True))
    return pd.concat([parts, others], ignore_index=True)
