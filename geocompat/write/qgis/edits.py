"""edits.gpkg: the layers in which users redraw their localities. `read.edits` reads them back."""

import sqlite3
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

import geopandas as gpd
import pandas as pd

from geocompat.language import Language, some, tr
from geocompat.notes import Note
from geocompat.write.content import palette
from geocompat.write.content.findings import Territory
from geocompat.write.files.geopackage import polygonal
from geocompat.write.qgis.style import Category, MapLayer, Paint, write_styled

EDITS = "edits.gpkg"
FORMAT = 2

_RETYPED = '"locality" IS NOT "original"'
_HIGHLIGHT = {
    "outlineColor": f"if({_RETYPED}, '{palette.ALERT}', NULL)",
    "outlineWidth": f"if({_RETYPED}, 0.8, NULL)",
}


def write_edits(
    territory: Territory, names: pd.DataFrame, language: Language, folder: Path
) -> None:
    layers = edit_layers(territory, names, _areas_by_locality(territory))
    write_styled(layers, folder / EDITS, language)


def edit_layers(
    territory: Territory, names: pd.DataFrame, areas: gpd.GeoDataFrame | None = None
) -> list[MapLayer]:
    """Free polygons, `areas` to retype, the drop-down's list, and a table about the file.

    `names` is indexed by locality. The `original` columns are how a change is recognised. The
    project needs only the fields and the styles, and gives no `areas`.
    """
    if areas is None:
        areas = gpd.GeoDataFrame({"comparable_area": [], "locality": []}, geometry=[])
    since = territory.localities.reindex(names.index, columns=["since"]).astype("Int64")
    facts = names[["name", "region"]].join(since).astype("string")
    originals = facts.add_prefix("original_")
    choices = MapLayer(
        "locality_list",
        tr("List of localities"),
        facts.join(originals).reset_index(),
        editable=("locality", *facts),
        hidden=list(originals),
    )
    centres = areas.centroid
    shape = {"area": areas.area, "length": areas.length, "x": centres.x, "y": centres.y}
    shapes = pd.DataFrame(shape).add_prefix("original_")
    areas = areas.assign(original=areas["locality"]).join(shapes)
    drawn = MapLayer(
        "drawn",
        tr("Drawn polygons"),
        areas[["locality", "geometry"]].iloc[:0],
        Paint(palette.ALERT, palette.ALERT, 0.7, pattern="b_diagonal"),
        editable=("locality",),
        choices=choices,
    )
    retyped = MapLayer(
        "areas",
        tr("Areas by locality"),
        areas,
        by="locality",
        categories=locality_categories(
            territory.localities.geometry, names["name"], Paint(formulas=_HIGHLIGHT)
        ),
        editable=("locality",),
        hidden=list(shapes),
        choices=choices,
    )
    about = pd.DataFrame({"format": [FORMAT], "areas": [areas["comparable_area"].nunique()]})
    return [drawn, retyped, choices, MapLayer("geocompat", "geocompat", about)]


def unlisted_localities(kept: Path, localities: Iterable[str]) -> tuple[Note, ...]:
    """A warning if the user's file lacks localities that a new one would list."""
    address = "file:///" + quote(kept.resolve().as_posix().removeprefix("/")) + "?mode=ro"
    try:
        with closing(sqlite3.connect(address, uri=True)) as database:
            listed = {code for (code,) in database.execute("SELECT locality FROM locality_list")}
    except sqlite3.Error:  # Reading the edits is what refuses such a file.
        return ()
    lacking = sorted(set(localities) - listed)
    if not lacking:
        return ()
    note = Note(
        "warning",
        "overridden",
        "{file} does not list the localities {codes}. Add them to its list, or rename the file to "
        "get a new one without your edits.",
        file=EDITS,
        codes=some(lacking),
    )
    return (note,)


def locality_categories(polygons: gpd.GeoSeries, names: pd.Series, paint: Paint) -> list[Category]:
    """A tint for each locality, through which imagery shows, and one for those yet to be made."""
    named = [
        Category(code, names.get(code, code), replace(paint, fill=f"#66{tint[1:]}"))
        for code, tint in palette.tints(polygons).items()
    ]
    other = replace(paint, fill=f"#50{palette.ALERT[1:]}")
    return [*named, Category("", tr("New locality"), other)]


def _areas_by_locality(territory: Territory) -> gpd.GeoDataFrame:
    """The comparable areas, with those that a border cuts in one part for each locality."""
    areas = territory.areas.rename_axis("comparable_area")[["locality", "geometry"]].reset_index()
    shares = territory.crosswalk.merge(territory.comparable_areas, on=["year", "tract"])
    pairs = shares.loc[shares["locality"] != "", ["comparable_area", "locality"]].drop_duplicates()
    cut = pairs[pairs.duplicated("comparable_area", keep=False)]
    parts = areas.drop(columns="locality").merge(cut, on="comparable_area")
    borders = territory.localities.geometry.reindex(parts["locality"])
    parts = parts.set_geometry(polygonal(parts.geometry.intersection(borders, align=False)))
    parts = parts[parts.area > 0]
    whole = areas[~areas["comparable_area"].isin(parts["comparable_area"])]
    together = pd.concat([whole, parts]).astype({"comparable_area": "string", "locality": "string"})
    return together.sort_values(["comparable_area", "locality"], ignore_index=True)
