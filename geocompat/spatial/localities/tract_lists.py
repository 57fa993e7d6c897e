"""The ground of localities that are given as a list of tracts."""

import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.spatial.linking.linkage import Linkage
from geocompat.spatial.localities.regions import OUTSIDE, as_labels
from geocompat.spatial.meshes.prepare import Meshes
from geocompat.spatial.overlay.geometry import dissolve, shapes_of
from geocompat.spatial.overlay.pieces import cut_pieces, drop_slivers, overlap_table

_KEYS = ["year", "tract", "locality"]


def with_units(table: pd.DataFrame, meshes: Meshes, name: str) -> pd.DataFrame:
    """A user's `year, tract, locality` rows, checked against the meshes, with each one's `unit`."""
    if absent := [column for column in _KEYS if column not in table]:
        raise InputError("{table} lacks the columns {names}.", table=name, names=some(absent))
    table = table.assign(tract=as_labels(table["tract"]), locality=as_labels(table["locality"]))
    blank = table[_KEYS].isna().any(axis=1)
    if blank.any():
        raise InputError(
            "{table} has {n:,} rows without a year, tract or locality ({codes}). Complete or "
            "delete them.",
            table=name,
            n=blank.sum(),
            codes=some(table["tract"][blank].dropna()),
        )
    table = table.astype({"year": int, "tract": str, "locality": str})
    units = pd.concat({year: mesh.tracts for year, mesh in meshes.by_year.items()})
    table["unit"] = units.reindex(pd.MultiIndex.from_frame(table[["year", "tract"]])).to_numpy()
    unknown = table[table["unit"].isna()]
    if len(unknown):
        year = unknown["year"].iloc[0]
        raise InputError(
            "{table} has {n:,} tracts that are not in {mesh}: {codes}. Check the codes and their "
            "year.",
            table=name,
            n=len(unknown),
            mesh=tr("the mesh of {year}", year=year) if year else tr("the mesh of the source"),
            codes=some(unknown["tract"][unknown["year"] == year]),
        )
    return table.sort_values(_KEYS, ignore_index=True)


def check_list(tracts: pd.DataFrame, meshes: Meshes) -> pd.DataFrame:
    table = with_units(tracts, meshes, tr("The tract list")).drop_duplicates(_KEYS)
    twice = table["tract"][table.duplicated(["year", "tract"])]
    if len(twice):
        raise InputError(
            "The tract list puts these tracts in two localities: {codes}. List each once, and "
            "divide it with `shares` or with polygons.",
            codes=some(twice.unique()),
        )
    return table


def listed_ground(listed: pd.DataFrame, meshes: Meshes, linkage: Linkage) -> pd.DataFrame:
    """`locality, geometry`: the comparable areas of the listed tracts.

    An area whose tracts go to several localities, or are not all listed, is divided along the
    tracts of the latest year that the list gives for it.
    """
    rows = linkage.tracts.merge(listed[_KEYS], how="left")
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
    targets = dissolve(mesh.placed(rows["unit"]), keys.ngroup())[1]
    owner, ids = pd.factorize(groups["comparable_area"])
    sources = shapes_of(linkage.areas.loc[ids])
    pairs = overlap_table(sources, targets)
    pairs = drop_slivers(sources, targets, pairs[owner[pairs["target"]] == pairs["source"]])
    pieces = cut_pieces(sources, targets, pairs)
    return pd.DataFrame(
        {"locality": groups["locality"].to_numpy()[pairs["target"]], "geometry": pieces}
    )


def check_shares(shares: pd.DataFrame, localities: pd.Index, meshes: Meshes) -> pd.DataFrame:
    """`year, tract, locality, weight, method` from a user's `share` column.

    Unless it is a locality, `outside` stands for none, and becomes "".
    """
    table = with_units(shares, meshes, tr("The table of shares"))
    nowhere = table["locality"].isin([OUTSIDE, "fora"]) & ~table["locality"].isin(localities)
    table.loc[nowhere, "locality"] = ""
    if len(unknown := pd.Index(table["locality"][~nowhere]).difference(localities)):
        raise InputError("The table of shares names unknown localities: {ids}.", ids=some(unknown))
    share = pd.to_numeric(table["share"], errors="coerce").astype(float)
    total = share.groupby([table["year"], table["tract"]]).transform("sum")
    whole = ((total - 1).abs() < 0.011) | ((total - 100).abs() < 1.1)
    wrong = ~(share >= 0) | ~whole | table.duplicated(_KEYS)
    if wrong.any():
        raise InputError(
            "A tract's shares must be 0 or more, name each locality once and add up to 1 (or 100). "
            "Mend those of {codes}.",
            codes=some(table["tract"][wrong].unique()),
        )
    return table[_KEYS].assign(weight=share / total, method="shares")
