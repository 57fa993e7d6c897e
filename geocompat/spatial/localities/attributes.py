"""Localities or regions from an attribute of the tracts, such as IBGE's `NM_BAIRRO`."""

import numpy as np
import pandas as pd

from geocompat.language import Language, some, tr, translate, trc
from geocompat.notes import Level, Note
from geocompat.spatial.meshes.crs import are_ibge


def group_tracts(
    tracts: pd.DataFrame, column: str, *, urban_rural: bool, language: Language
) -> tuple[pd.DataFrame, list[Note]]:
    """`code, name` of each tract's group.

    `tracts` is indexed by code. It has `urban`, and as text that may be blank: the `value` of the
    `column`, its `name`, the publisher's `key` for it, and the `town` and `district` of the tract.
    """
    ibge = are_ibge(tracts.index)
    tracts = tracts.assign(
        municipality=tracts.index.str[:7] if ibge else tracts["town"],
        district_code=tracts.index.str[:9] if ibge else tracts["district"],
    )
    blank = tracts["value"] == ""
    named, notes = _named(tracts, column)
    rest = _by_district(tracts, urban_rural, language)[blank]
    if blank.any():
        level: Level = "warning" if blank.all() else "info"
        text = tr("{n:,} tracts have no {name}, and were grouped by district: {names}.")
        names = some(sorted(set(rest["name"])), 10)
        notes.append(Note(level, "territory", text.filled(n=len(rest), name=column, names=names)))
    return pd.concat([named, rest]).sort_index(), notes


def _named(tracts: pd.DataFrame, column: str) -> tuple[pd.DataFrame, list[Note]]:
    """The tracts that have a value. Every town has its Centro, so namesakes are kept apart.

    One value is two places if it has two keys, or else lies in parts of two municipalities.
    """
    whole = tracts.groupby("municipality")["value"].transform("nunique") == 1
    spans = whole.groupby(tracts["value"]).transform("all")
    keyed = (tracts["key"] != "").groupby(tracts["value"]).transform("all")
    place = tracts["key"].where(keyed, tracts["municipality"].mask(spans, ""))
    rows = tracts.assign(place=place)[tracts["value"] != ""]
    places = rows.groupby(["value", "place"], as_index=False)[["name", "town", "district"]].max()
    places["name"] = places["name"].mask(places["name"] == "", places["value"])
    places["code"] = _told_apart(places, "value")
    places["name"] = _told_apart(places, "name")
    found = rows[["value", "place"]].merge(places, how="left").set_axis(rows.index)
    apart = places["code"][places["code"] != places["value"]]
    text = tr("Places with the same {name} were kept apart: {names}.")
    note = Note("info", "territory", text.filled(name=column, names=some(apart)))
    return found[["code", "name"]], [note] if len(apart) else []


def _told_apart(places: pd.DataFrame, label: str) -> pd.Series:
    """The labels, each repeated one followed by its town, or else its district or its `place`."""
    result = places[label]
    for column in ("place", "district", "town"):
        telling = (places[column] != "") & ~places.duplicated([label, column], keep=False)
        telling &= places[label].duplicated(keep=False)
        result = result.mask(telling, places[label] + " (" + places[column] + ")")
    return result


def _by_district(tracts: pd.DataFrame, urban_rural: bool, language: Language) -> pd.DataFrame:
    """The group that each tract joins if it has no value: its district, or a part of that."""
    rows = tracts.assign(part="")
    if urban_rural and rows["urban"].notna().any():
        rows["part"] = np.where(rows["urban"].fillna(False), "urban", "rural")
    # Subdistricts with names of their own divide a district.
    several = rows.groupby("district_code")["district"].transform("nunique") > 1
    first = rows.index.to_series().groupby([rows["district_code"], rows["district"]])
    rows["place"] = rows["district_code"].mask(several, first.transform("min").str[:11])
    rows["place"] = rows["place"].replace("", "other")
    rows["title"] = rows["district"].mask(rows["district"] == "", rows["place"])
    places = rows.groupby("place", as_index=False)[["title", "town", "district"]].max()
    title = rows["place"].map(_told_apart(places, "title").set_axis(places["place"]))
    words = {"urban": trc("part of a region", "urban"), "rural": trc("part of a region", "rural")}
    part = rows["part"].map({key: translate(word, language) for key, word in words.items()})
    shared = (rows["value"] != "").groupby([rows["place"], rows["part"]]).transform("any")
    other = translate(tr("other tracts"), language)
    part = part.astype(object).fillna("").astype(str)
    detail = (part + np.where(shared, f", {other}", "")).str.removeprefix(", ")
    return pd.DataFrame(
        {
            "code": (rows["place"] + "-" + rows["part"]).str.removesuffix("-"),
            "name": (title + " (" + detail + ")").str.removesuffix(" ()"),
        }
    )
