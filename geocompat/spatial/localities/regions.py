"""Regions, and localities nested in them: one region for each, and remainders for bare ground."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.spatial.linking.linkage import Linkage
from geocompat.spatial.meshes.datum import reproject_onto
from geocompat.spatial.meshes.fit import Reference
from geocompat.spatial.meshes.prepare import Meshes
from geocompat.spatial.overlay.coverage import resolve_overlaps
from geocompat.spatial.overlay.cuts import Cuts
from geocompat.spatial.overlay.geometry import (
    Array,
    dissolve,
    intersect,
    is_blank,
    largest,
    nearest,
    polygonal,
    shapes_of,
)
from geocompat.spatial.overlay.pieces import (
    ROUNDING,
    SAME_TERRITORY,
    bare_ground,
    beyond_rounding,
    covered,
    cut_pieces,
    drop_slivers,
    is_sliver,
    overlap_table,
    pieces_of,
)
from geocompat.spatial.overlay.workers import each

ALL = "all"
"""The one region of a study that names none."""

OUTSIDE = "outside"
"""The region, and the locality, of the tracts beyond regions that cover part of the mesh."""


@dataclass(frozen=True)
class Regions:
    names: pd.Series
    """By region, in the order of `shapes`."""
    shapes: Array
    notes: list[Note]


def territory(meshes: Meshes, linkage: Linkage) -> pd.DataFrame:
    """`comparable_area, geometry` of the newest units."""
    areas = linkage.area_of_units(meshes, max(meshes.by_year)).to_numpy()
    return pd.DataFrame({"comparable_area": areas, "geometry": shapes_of(meshes.newest.units)})


def labelled_polygons(
    frame: gpd.GeoDataFrame, key: str, name: str, on: Reference, *, beside: bool = False
) -> tuple[pd.DataFrame, list[Note]]:
    """A user's polygons in the working CRS, valid, each with a text id in `key`."""
    if key not in frame:
        raise InputError(
            "{layer} needs a `{key}` column. It has: {columns}.",
            layer=name,
            key=key,
            columns=some(frame.columns, 20),
        )
    placed, notes = reproject_onto(frame, name, on, beside=beside)
    table = pd.DataFrame(placed).assign(geometry=polygonal(shapes_of(placed)))
    table[key] = as_labels(table[key])
    if n := table[key].isna().sum():
        raise InputError(
            "{layer}: {n:,} rows have no `{key}`. Fill it in.", layer=name, n=n, key=key
        )
    flat = is_blank(table["geometry"].to_numpy())
    if lost := some(pd.Index(table[key][flat]).difference(table[key][~flat])):
        raise InputError(
            "{layer} has no polygon for {ids}. Draw or delete them.", layer=name, ids=lost
        )
    return table[~flat].reset_index(drop=True), notes


def as_labels(column: pd.Series) -> pd.Series:
    """Ids or names as stripped text, blank ones missing, and 2.0 as "2"."""
    if pd.api.types.is_float_dtype(column) and (column.dropna() % 1 == 0).all():
        column = column.astype("Int64")
    return column.astype("string").str.strip().replace("", pd.NA)


def prepare_regions(frame: gpd.GeoDataFrame, on: Reference) -> Regions:
    """One polygon a region. Where two overlap, the smaller keeps the ground."""
    table, notes = labelled_polygons(frame, "region", tr("The layer of regions"), on)
    ids, shapes = dissolve(table["geometry"].to_numpy(), table["region"])
    names = as_labels(table.get("name", table["region"])).fillna(table["region"])
    drawn, (shapes, winner, loser, common) = shapes, resolve_overlaps(shapes, np.zeros(len(ids)))
    if (real := ~is_sliver(common, drawn[winner])).any():
        text = tr("Regions overlap on {km2:,.1f} km2, which the smaller keeps. Cut back: {names}.")
        km2, cut = max(shapely.area(common[real]).sum() / 1e6, 0.1), np.unique(ids[loser[real]])
        notes = [*notes, Note("warning", "territory", text.filled(km2=km2, names=some(cut)))]
    if lost := some(ids[is_blank(shapes)]):
        raise InputError("Other regions cover all of {ids}. Redraw them.", ids=lost)
    return Regions(names.groupby(table["region"]).min().astype(str)[ids], shapes, notes)


def cut_by_regions(shapes: Array, regions: Regions | None, *, whole: bool) -> pd.DataFrame:
    """`source, region, geometry`: each shape, in parts if it straddles regions.

    With `whole`, ground beyond the regions is an outline drawn otherwise and goes to the nearest.
    """
    if regions is None:
        return pd.DataFrame({"source": np.arange(len(shapes)), "region": ALL, "geometry": shapes})
    targets, ids = regions.shapes, regions.names.index.to_numpy()
    pairs = overlap_table(shapes, targets)
    if not whole:
        rows, rest = bare_ground(shapes, targets, pairs)
        real = ~is_sliver(rest, shapes[rows])
        rows, rest = rows[real], rest[real]
        extra = {"source": rows, "target": len(targets) + np.arange(len(rows))}
        pairs = pd.concat([pairs, pd.DataFrame(extra).assign(area=gpd.GeoSeries(rest).area)])
        targets, ids = np.concatenate([targets, rest]), np.append(ids, [OUTSIDE] * len(rows))
    lost = np.setdiff1d(np.arange(len(shapes)), pairs["source"])
    near = pd.DataFrame({"source": lost, "target": nearest(shapes[lost], targets), "area": 1.0})
    pairs = pd.concat([drop_slivers(shapes, targets, pairs), near])
    pairs = pairs.sort_values(["source", "target"], ignore_index=True)
    return pairs[["source"]].assign(
        region=ids[pairs["target"]], geometry=cut_pieces(shapes, targets, pairs)
    )


def follow_regions(shapes: Array, homes: Array, regions: Regions) -> Array:
    """Shapes made of whole tracts, each of the region in `homes`, with the regions' own borders.

    What one has in another region goes to the nearest shape of that region, and what it has in
    none is left bare. The crosswalk then sees those pieces, and can weigh them.
    """
    home, pairs = regions.names.index.get_indexer(homes), overlap_table(shapes, regions.shapes)
    own = home[pairs["source"]] == pairs["target"]
    rows = pairs["source"][own & (covered(shapes, pairs[own]) < 1 - 1e-9)[pairs["source"]]]
    result = shapes.copy()
    result[rows] = intersect(shapes[rows], regions.shapes[home[rows]])
    strays = pairs[pairs["source"].isin(rows) & ~own & pairs["target"].isin(home)]
    strays = strays[strays["area"] > ROUNDING**2].sort_values("target", kind="stable")
    strays = strays.assign(geometry=pieces_of(strays, shapes, regions.shapes))
    strays = strays[beyond_rounding(shapes, regions.shapes, strays)]
    parts, stray = shapely.get_parts(strays["geometry"].to_numpy(copy=True), return_index=True)
    region, spots = strays["target"].to_numpy()[stray], shapely.point_on_surface(parts)
    heirs = {number: np.flatnonzero(home == number) for number in np.unique(region)}
    found = each(nearest, [(spots[region == number], result[at]) for number, at in heirs.items()])
    owners = [at[best] for at, best in zip(heirs.values(), found, strict=True)]
    return dissolve(np.append(result, parts), np.concatenate([np.arange(len(shapes)), *owners]))[1]


def span_the_mesh(regions: Regions | None, shapes: Array) -> bool:
    """Whether the regions are the mesh's whole territory, judged on a sample of its tracts."""
    if regions is None:
        return True
    sample = shapes[:: len(shapes) // 1000 + 1]
    return bool(covered(sample, overlap_table(sample, regions.shapes)).mean() >= SAME_TERRITORY)


def defect(kind: str, localities: Array, detail: Array | str, shapes: Array) -> pd.DataFrame:
    table = {"kind": kind, "locality": localities, "detail": detail, "area": shapely.area(shapes)}
    frame = pd.DataFrame({**table, "geometry": shapes})
    return frame.astype(dict.fromkeys(["kind", "locality", "detail"], str))


def remainders(
    frame: pd.DataFrame, tracts: Array, cuts: Cuts, regions: Regions | None, *, named: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The localities and one more for each region's bare ground, and that ground as defects.

    `cuts` are the tracts' by the localities. With `named`, the bare ground is the region's own
    locality and no defect.
    """
    bare = cuts.bare.to_numpy()
    bare = bare[~is_sliver(bare, tracts[cuts.bare.index])]
    whole = not len(bare) or span_the_mesh(regions, tracts)
    if regions and whole and not named and len(bare):
        # Ground beyond the regions too is only an outline drawn otherwise, and needs no locality.
        bare = bare[covered(bare, overlap_table(bare, regions.shapes)) > 0.5]
    if not len(bare):
        return frame, defect("gap", bare, "", bare)
    parcels = cut_by_regions(bare, regions, whole=whole)
    region, ground = dissolve(parcels["geometry"].to_numpy(), parcels["region"])
    if regions and named:
        ground = follow_regions(ground, region, regions)
    zones = pd.Series(region, dtype=str)
    titles = zones.map(regions.names).fillna(zones) if regions else zones
    plain = named | (zones == OUTSIDE)
    ids = zones.where(plain, zones + "-rest").replace(f"{ALL}-rest", "rest")
    names = titles.where(plain, titles + " (rest)").replace(f"{ALL} (rest)", "rest")
    rest = pd.DataFrame({"name": names, "region": zones, "geometry": ground}).set_axis(ids)
    both = pd.concat([frame, rest])
    merged = both.drop(columns="geometry").groupby(level=0).first().rename_axis("locality")
    merged["geometry"] = dissolve(both["geometry"].to_numpy(), both.index)[1]
    outside = (zones == OUTSIDE).to_numpy()
    found = [
        defect(kind, ids.to_numpy()[rows], region[rows], ground[rows])
        for kind, rows in (("gap", ~plain.to_numpy()), ("outside", outside))
    ]
    return merged, pd.concat(found)


def nest(
    frame: pd.DataFrame, regions: Regions | None
) -> tuple[pd.DataFrame, pd.Series, pd.DataFrame]:
    """The localities, each with a name and a region; the regions' names; parts in other regions."""
    frame = frame.assign(name=frame["name"].fillna(frame.index.to_series()).astype(str))
    shapes, given = frame["geometry"].to_numpy(), frame["region"].astype(object)
    if regions is None:
        region = given.fillna(ALL).astype(str)
        names = pd.Series(region.unique(), region.unique())
        return frame.assign(region=region), names, defect("straddle", shapes[:0], "", shapes[:0])
    ids = regions.names.index.to_numpy()
    names = pd.concat([regions.names, pd.Series({OUTSIDE: OUTSIDE})]).groupby(level=0).first()
    by_name = pd.Series(ids, regions.names)[~regions.names.duplicated(keep=False).to_numpy()]
    known = given.where(given.isin(names.index), given.map(by_name))
    if len(unknown := given[given.notna() & known.isna()].unique()):
        raise InputError(
            "Localities name regions that the layer of regions lacks: {unknown}. It has {ids}.",
            unknown=some(unknown),
            ids=some(ids, 10),
        )
    pairs = overlap_table(shapes, regions.shapes)
    main = pairs[largest(pairs["source"].to_numpy(), pairs["area"].to_numpy())]
    home = np.zeros(len(shapes), dtype=int)
    home[main["source"]] = main["target"]
    away = np.setdiff1d(np.flatnonzero(known.isna()), main["source"])
    home[away] = nearest(shapes[away], regions.shapes)
    region = known.fillna(pd.Series(ids[home], frame.index)).astype(str)
    straddles = pairs[ids[pairs["target"]] != region.to_numpy()[pairs["source"]]]
    straddles = drop_slivers(shapes, regions.shapes, straddles, keep_largest=False)
    i, j = straddles["source"].to_numpy(), straddles["target"].to_numpy()
    parts = intersect(shapes[i], regions.shapes[j])
    return frame.assign(region=region), names, defect("straddle", frame.index[i], ids[j], parts)


_DEFECTS = {
    "overlap": tr(
        "Locality polygons overlap on {km2:,.1f} km2, which the smaller keeps. Cut back: {names}."
    ),
    "erased": tr(
        "Other polygons or edits took all the ground of these localities, which are gone: {names}."
    ),
    "gap": tr(
        "No locality covers {km2:,.1f} km2 of the tracts. That ground and its people form: {names}."
    ),
    "outside": tr(
        "The regions leave out {km2:,.1f} km2 of the tracts. That ground and its people form: "
        "{names}."
    ),
    "straddle": tr(
        "These localities reach {km2:,.1f} km2 into other regions, but count wholly in their own: "
        "{names}."
    ),
}


def describe_defects(defects: pd.DataFrame) -> list[Note]:
    notes = []
    for kind, rows in defects.groupby("kind"):
        km2, names = max(float(rows["area"].sum()) / 1e6, 0.1), some(rows["locality"].unique())
        notes.append(Note("warning", "territory", _DEFECTS[kind].filled(km2=km2, names=names)))
    return notes
