"""Turn the rows of a mesh's files into polygons that tile the ground, losing no tract."""

import numpy as np
import pandas as pd
import shapely

from geocompat.spatial.meshes.range_codes import expand_ranges, is_range, range_sizes
from geocompat.spatial.overlay.coverage import Coverage
from geocompat.spatial.overlay.geometry import (
    Array,
    among,
    dissolve,
    intersect,
    is_blank,
    largest,
    nearest,
    polygonal,
    subtract,
    width,
)
from geocompat.spatial.overlay.workers import batches, each

NARROW_GAP = 20.0
"""Metres. A wider hole may be a lake or another municipality, and is left as it is."""


def _logged(kind: str, codes: Array | pd.Index, shapes: Array) -> pd.DataFrame:
    """`tract, kind, area, geometry`: rows for the layer of repairs."""
    tracts, kinds = (pd.array(each, dtype=str) for each in (codes, np.full(len(codes), kind)))
    table = {"tract": tracts, "kind": kinds, "area": shapely.area(shapes)}
    return pd.DataFrame({**table, "geometry": pd.Series(shapes, dtype=object)})


def make_polygons_valid(shapes: Array) -> tuple[Array, Array]:
    """Valid polygons for the shapes, and the kind of each one's defect ("" for none).

    A shape with no area, such as a collapsed ring, becomes a small polygon at its place.
    """
    mended, kinds, parts = shapes.copy(), np.full(len(shapes), "", dtype=object), batches(shapes)
    results = each(_mend, [(shapes[part],) for part in parts])
    for part, (rows, polygons, defects) in zip(parts, results, strict=True):
        mended[part][rows], kinds[part][rows] = polygons, defects
    return mended, kinds


def _mend(shapes: Array) -> tuple[Array, Array, Array]:
    """The positions of the shapes with a defect, their valid polygons, and the kind of each."""
    valid = shapely.is_valid(shapes)
    rows = np.flatnonzero(~valid | ~np.isin(shapely.get_type_id(shapes), (3, 6)) | is_blank(shapes))
    mended = polygonal(shapes[rows])
    flat = is_blank(mended)
    mended[flat] = shapely.buffer(shapely.convex_hull(shapes[rows[flat]]), 1.0, quad_segs=2)
    return rows, mended, np.select([flat, valid[rows]], ["collapsed", "collection"], "invalid")


def repair(
    rows: pd.DataFrame, *, fill: bool = True
) -> tuple[pd.DataFrame, pd.Series, pd.DataFrame]:
    """One mesh's units (by code: `urban, geometry`), the unit of each tract, and the repairs.

    `rows` has `code, urban, geometry` and `scale`, which is smaller for more finely drawn files.
    Gaps are closed only with `fill`.
    """
    blank = is_blank(rows["geometry"].to_numpy())
    missing, rows = rows["code"][blank], rows[~blank]
    shapes, kinds = make_polygons_valid(rows["geometry"].to_numpy())
    codes = rows["code"].to_numpy()
    changes = [
        _logged(kind, codes[kinds == kind], shapes[kinds == kind]) for kind in set(kinds) - {""}
    ]

    members = expand_ranges(rows["code"])
    outline = ~among(rows["code"], members["unit"])
    repeated = rows["code"].duplicated().to_numpy() & ~outline
    changes.append(_logged("outline", codes[outline], shapes[outline]))
    changes.append(_logged("repeated", codes[repeated], shapes[repeated]))
    units = rows[~outline].groupby("code").agg(urban=("urban", "max"), scale=("scale", "min"))
    ground = dissolve(shapes[~outline], codes[~outline])[1]

    # A range that other rows detail in part yields to them, whatever file they are in.
    sizes = members["unit"].value_counts().reindex(units.index).to_numpy()
    partial = is_range(units.index.to_series()).to_numpy(copy=True)
    partial[partial] = sizes[partial] < range_sizes(units.index[partial])
    scale = np.where(partial, np.inf, units["scale"].to_numpy())
    coverage = Coverage(ground)
    ground, host, cut = _resolve_overlaps(units.index, coverage, scale)
    hosts = pd.Series(units.index[host], units.index)
    own = host == np.arange(len(host))
    units, ground, scale = units[own], ground[own], scale[own]
    filled: list[pd.DataFrame] = []
    if fill:
        coverage = Coverage(ground) if any(map(len, cut)) else coverage
        ground, filled = _fill_gaps(units.index, coverage, scale, shapes[outline])

    tracts = pd.Series(hosts[members["unit"]].to_numpy(), pd.Index(members["tract"]), name="unit")
    units = units[["urban"]].assign(geometry=ground)
    units, tracts = _name_lone_tracts(units, tracts)
    tracts, placed = _place_missing(expand_ranges(missing)["tract"], tracts, units)
    log = pd.concat([*changes, *cut, *filled, placed])
    return units, tracts, log.sort_values(["kind", "tract", "area"], ignore_index=True)


def _resolve_overlaps(
    codes: pd.Index, coverage: Coverage, scale: Array
) -> tuple[Array, Array, list[pd.DataFrame]]:
    """Give disputed ground to one tract: the one from the finer file, or the smaller.

    A tract that lies mostly inside a larger one keeps its ground regardless. One that would be
    left with none shares the polygon that covers it: `host` gives that position.
    """
    shapes, (i, j, common) = coverage.shapes, coverage.overlaps()
    area, disputed = shapely.area(shapes), shapely.area(common)
    smaller = np.where(area[j] < area[i] * (1 - 1e-6), j, i)
    enclosed = disputed > 0.5 * area[smaller]
    finer = np.where(scale[j] < scale[i], j, i)
    winner = np.where(enclosed | (scale[i] == scale[j]), smaller, finer)
    loser = i + j - winner
    result = subtract(shapes, loser, shapes[winner])
    erased = shapely.area(result) < 1e-3 * area
    erased[erased] = width(result[erased]) < 1
    host = np.arange(len(shapes))
    if erased.any():
        kept = np.flatnonzero(~erased)
        host[erased] = kept[nearest(shapely.point_on_surface(shapes[erased]), result[kept])]
    shown = ~erased[loser]
    changes = [
        _logged(kind, codes[loser[rows]], common[rows])
        for kind, rows in (("enclosed", shown & enclosed), ("overlap", shown & ~enclosed))
    ]
    return result, host, [*changes, _logged("covered", codes[erased], shapes[erased])]


def _fill_gaps(
    codes: pd.Index, coverage: Coverage, scale: Array, outlines: Array
) -> tuple[Array, list[pd.DataFrame]]:
    """Give each narrow gap, and each inside a dropped outline, to a neighbour.

    The neighbour is from the coarsest file there, whose line is the likelier to be wrong, and
    has the longest border with the gap.
    """
    shapes, gaps = coverage.shapes, coverage.gaps()
    rims = shapely.buffer(gaps, 0.01, quad_segs=1)
    gap, unit = coverage.tree.query(rims, "intersects")
    order = np.lexsort((unit, gap))
    gap, unit = gap[order], unit[order]
    border = shapely.area(intersect(rims[gap], shapes[unit]))
    coarsest = scale[unit] == pd.Series(scale[unit]).groupby(gap).transform("max").to_numpy()
    best = largest(gap, np.where(coarsest, border, -1.0))
    gaps, unit = gaps[gap[best]], unit[best]
    fill = (width(gaps) < NARROW_GAP) & (shapely.area(gaps) < 0.1 * shapely.area(shapes[unit]))
    fill[shapely.STRtree(outlines).query(shapely.point_on_surface(gaps), "within")[0]] = True
    result = shapes.copy()
    if fill.any():
        grown, added = dissolve(gaps[fill], unit[fill])
        result[grown] = polygonal(shapely.union(shapes[grown], added))
    return result, [
        _logged("gap", codes[unit[fill]], gaps[fill]),
        _logged("hole", codes[unit[~fill]], gaps[~fill]),
    ]


def _name_lone_tracts(units: pd.DataFrame, tracts: pd.Series) -> tuple[pd.DataFrame, pd.Series]:
    """Code a range that holds a single tract as that tract."""
    lone = tracts[~tracts.duplicated(keep=False) & (tracts != tracts.index)]
    names = dict(zip(lone, lone.index, strict=True))
    tracts = tracts.mask(tracts.index.isin(lone.index), tracts.index.to_series())
    return (units.rename(index=names).sort_index() if names else units), tracts


def _place_missing(
    codes: pd.Series, tracts: pd.Series, units: pd.DataFrame
) -> tuple[pd.Series, pd.DataFrame]:
    """Put each tract that has no geometry with its neighbour in code order."""
    lost = pd.Index(codes).difference(tracts.index)
    hosts = tracts.to_numpy()[np.maximum(tracts.index.searchsorted(lost) - 1, 0)]
    log = _logged("missing", lost, units["geometry"][hosts].to_numpy()).assign(area=0.0)
    if len(lost):
        tracts = pd.concat([tracts, pd.Series(hosts, lost, name="unit")]).sort_index()
    return tracts.rename_axis("tract"), log
