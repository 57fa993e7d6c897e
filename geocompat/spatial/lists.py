"""The ground of localities that are given as a list of tracts."""

import pandas as pd

from geocompat.errors import InputError, some
from geocompat.spatial.link import Linkage
from geocompat.spatial.meshes import Meshes
from geocompat.spatial.regions import text
from geocompat.spatial.shapes import dissolve, shapes_of
from geocompat.spatial.split import carve, drop_slivers, overlay


def with_units(table: pd.DataFrame, meshes: Meshes, name: str) -> pd.DataFrame:
    """A user's `year, tract, locality` rows, checked against the meshes, with each one's `unit`."""
    if absent := [column for column in ("year", "tract", "locality") if column not in table]:
        raise InputError(f"The {name} lacks the columns {some(absent)}.")
    table = table.assign(tract=text(table["tract"]), locality=text(table["locality"]))
    blank = table[["year", "tract", "locality"]].isna().any(axis=1)
    if blank.any():
        raise InputError(
            f"The {name} has {blank.sum()} rows without a year, tract or locality "
            f"({some(table['tract'][blank].dropna())}). Complete or delete them."
        )
    table = table.astype({"year": int, "tract": str, "locality": str})
    units = pd.concat({year: mesh.tracts for year, mesh in meshes.by_year.items()})
    table["unit"] = units.reindex(pd.MultiIndex.from_frame(table[["year", "tract"]])).to_numpy()
    unknown = table[table["unit"].isna()]
    if len(unknown):
        raise InputError(
            f"The {name} has {len(unknown)} tracts that are not in their year's mesh: "
            f"{some(unknown['year'].astype(str) + ':' + unknown['tract'])}. The meshes are of "
            f"{some(meshes.by_year)}: check the codes and the year."
        )
    return table.sort_values(["year", "tract", "locality"], ignore_index=True)


def check_list(tracts: pd.DataFrame, meshes: Meshes) -> pd.DataFrame:
    table = with_units(tracts, meshes, "tract list").drop_duplicates(["year", "tract", "locality"])
    twice = table["tract"][table.duplicated(["year", "tract"])]
    if len(twice):
        raise InputError(
            f"The tract list puts these tracts in two localities: {some(twice.unique())}. List "
            "each once, and divide it with `shares` or with polygons."
        )
    return table


def listed_ground(listed: pd.DataFrame, meshes: Meshes, linkage: Linkage) -> pd.DataFrame:
    """`locality, geometry`: the comparable areas of the listed tracts.

    An area whose tracts go to several localities, or are not all listed, is divided along the
    tracts of the latest year that the list gives for it.
    """
    rows = linkage.tracts.merge(listed[["year", "tract", "locality"]], how="left")
    latest = rows["year"].where(rows["locality"].notna()).groupby(rows["comparable_area"])
    rows = rows[rows["year"] == latest.transform("max")].fillna({"locality": ""})
    divided = rows.groupby("comparable_area")["locality"].transform("nunique") > 1
    whole = rows[~divided].drop_duplicates("comparable_area")
    ground = shapes_of(linkage.areas.loc[whole["comparable_area"]])
    parts = [whole[["locality"]].assign(geometry=ground)]
    parts += [_divide(year, part, meshes, linkage) for year, part in rows[divided].groupby("year")]
    table = pd.concat(parts)
    table = table[table["locality"] != ""]
    ids, shapes = dissolve(table["geometry"].to_numpy(), table["locality"])
    return pd.DataFrame({"locality": ids, "geometry": shapes})


def _divide(year: int, rows: pd.DataFrame, meshes: Meshes, linkage: Linkage) -> pd.DataFrame:
    """Areas cut along one year's tracts. The tracts of a range take their first's locality."""
    mesh = meshes.by_year[year]
    rows = rows.assign(unit=mesh.tracts[rows["tract"]].to_numpy()).drop_duplicates("unit")
    keys = rows.groupby(["comparable_area", "locality"])
    groups = keys.size().index.to_frame(index=False)
    targets = dissolve(shapes_of(mesh.units.loc[rows["unit"]]), keys.ngroup())[1]
    owner, ids = pd.factorize(groups["comparable_area"])
    sources = shapes_of(linkage.areas.loc[ids])
    pairs = overlay(sources, targets)
    pairs = drop_slivers(sources, targets, pairs[owner[pairs["target"]] == pairs["source"]])
    pieces = carve(sources, targets, pairs)
    return pd.DataFrame(
        {"locality": groups["locality"].to_numpy()[pairs["target"]], "geometry": pieces}
    )
