"""Fit localities to the territory: a remainder for bare ground, and one region for each."""

import numpy as np
import pandas as pd
import shapely

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.notes import Note
from geocompat.spatial.localities.regions import (
    ALL,
    OUTSIDE,
    Regions,
    cut_by_regions,
    span_the_mesh,
)
from geocompat.spatial.overlay.geometry import Array, dissolve, intersect, largest, nearest
from geocompat.spatial.overlay.pieces import covered, drop_slivers, overlap_table, uncovered


def defect(kind: str, localities: Array, detail: Array | str, shapes: Array) -> pd.DataFrame:
    table = {"kind": kind, "locality": localities, "detail": detail, "area": shapely.area(shapes)}
    frame = pd.DataFrame({**table, "geometry": shapes})
    return frame.astype(dict.fromkeys(["kind", "locality", "detail"], str))


def remainders(
    frame: pd.DataFrame, tiles: Array, regions: Regions | None, *, named: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The localities and one more for each region's bare ground, and that ground as defects.

    With `named`, that is the region's own locality and no defect.
    """
    shapes = frame["geometry"].to_numpy()
    pairs = overlap_table(tiles, shapes)
    rows, bare = uncovered(tiles, shapes, pairs)
    whole = not len(rows) or span_the_mesh(regions, tiles)
    if regions and whole and not named and len(rows):
        # Ground beyond the regions too is only an outline drawn otherwise, and needs no locality.
        bare = bare[covered(bare, overlap_table(bare, regions.shapes)) > 0.5]
    if not len(bare):
        return frame, defect("gap", bare, "", bare)
    parcels = cut_by_regions(bare, regions, whole=whole)
    region, ground = dissolve(parcels["geometry"].to_numpy(), parcels["region"])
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
            f"Localities are given regions that the layer of regions lacks: {some(unknown)}. "
            f"It has {some(ids, 10)}."
        )
    pairs = overlap_table(shapes, regions.shapes)
    main = pairs[largest(pairs["source"].to_numpy(), pairs["area"].to_numpy())]
    home = np.zeros(len(shapes), dtype=int)
    home[main["source"]] = main["target"]
    away = np.setdiff1d(np.flatnonzero(known.isna()), main["source"])
    home[away] = nearest(shapes[away], regions.shapes)
    region = known.fillna(pd.Series(ids[home], frame.index)).astype(str)
    strays = pairs[ids[pairs["target"]] != region.to_numpy()[pairs["source"]]]
    strays = drop_slivers(shapes, regions.shapes, strays, keep_largest=False)
    i, j = strays["source"].to_numpy(), strays["target"].to_numpy()
    parts = intersect(shapes[i], regions.shapes[j])
    return frame.assign(region=region), names, defect("straddle", frame.index[i], ids[j], parts)


_DEFECTS = {
    "overlap": (
        "Locality polygons overlap on {km2} km2, which the smaller keeps. Cut back: {names}.",
        "Polígonos de localidades se sobrepõem em {km2} km2, que ficam com o menor. Cortados: "
        "{names}.",
    ),
    "erased": (
        "Other polygons or edits took all the ground of these localities, which are gone: {names}.",
        "Outros polígonos ou edições tomaram toda a área destas localidades, excluídas: {names}.",
    ),
    "gap": (
        "No locality covers {km2} km2 of the tracts. That ground and its people form: {names}.",
        "Nenhuma localidade cobre {km2} km2 dos setores. Esse terreno e seus moradores formam: "
        "{names}.",
    ),
    "outside": (
        "The regions leave out {km2} km2 of the tracts. That ground and its people form: {names}.",
        "As regiões deixam de fora {km2} km2 dos setores. Esse terreno e seus moradores formam: "
        "{names}.",
    ),
    "straddle": (
        "These localities reach {km2} km2 into other regions, but count wholly in their own: "
        "{names}.",
        "Estas localidades avançam {km2} km2 sobre outras regiões, mas contam inteiras na sua: "
        "{names}.",
    ),
}


def describe_defects(defects: pd.DataFrame) -> list[Note]:
    return [
        Note(
            "warning",
            "territory",
            *_DEFECTS[kind],
            {
                "km2": max(float(rows["area"].sum()) / 1e6, 0.1),
                "names": some(rows["locality"].unique()),
            },
        )
        for kind, rows in defects.groupby("kind")
    ]
