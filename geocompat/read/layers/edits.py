"""What a user changed in edits.gpkg, as polygons that override a study's localities."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.notes import Note
from geocompat.read.layers.equal_sizes import Unedited, moved_borders
from geocompat.read.layers.vector import Layer, openable

FORMAT = 2

_FACTS = ["name", "region", "since"]
_ORIGINALS = [f"original_{fact}" for fact in _FACTS]
_OUTLINE = ["original_length", "original_x", "original_y"]
_COLUMNS = {
    "geocompat": ["format", "areas"],
    "areas": ["comparable_area", "locality", "original", "original_area", "geometry"],
    "drawn": ["locality", "geometry"],
    "locality_list": ["locality", *_FACTS, *_ORIGINALS],
}
_TEXT = ("locality", "original", *_FACTS, *_ORIGINALS)


def read_edits(path: Path, unedited: Callable[[], Unedited] | None = None) -> Layer:
    """The overrides `locality, name, region, since, geometry`. A later one beats an earlier.

    First come areas that were reshaped or split; then areas given to another locality; then drawn
    polygons, in the order of drawing. Last, with no geometry, come localities whose row in the list
    was changed. A name that the user did not change is missing, so that the study's own
    stands. A polygon always has its listed region, lest new ground draw its locality to another.

    Format 1 records only each area's size, so its shapes are compared with the `unedited` study's.
    """
    about = _edits_layer(path, "geocompat")
    if about["format"].tolist() not in ([1], [FORMAT]):
        raise InputError(
            "{path} has format {found}, and this version of geocompat reads format {known}. "
            "Upgrade geocompat.",
            path=path,
            found=some(about["format"]),
            known=FORMAT,
        )
    areas, drawn = _polygons(path, "areas"), _polygons(path, "drawn")
    deleted = int(about["areas"].iloc[0]) - areas["comparable_area"].nunique()
    same, file, doubts = _same_shape(areas), Path(path).name, list[Note]()
    if unedited and about["format"].iloc[0] == 1:
        moved, doubts = moved_borders(areas, same, unedited(), file)
        same &= ~moved
    areas = areas[areas["locality"].notna()]  # Lost ground has none, until the user gives it one.
    listed = _localities(path)
    changed = {f: listed[f].where(_differs(listed[f], listed[f"original_{f}"])) for f in _FACTS}
    facts = pd.DataFrame(changed).dropna(how="all")
    retyped = _differs(areas["locality"], areas["original"])
    reshaped = ~retyped & ~same[areas.index]
    parts = [areas[reshaped], areas[retyped], drawn.to_crs(areas.crs)]
    frame = pd.concat([part[["locality", "geometry"]] for part in parts], ignore_index=True)
    frame = frame.join(facts["name"], on="locality").join(listed["region"], on="locality")
    frame = pd.concat([frame, facts.reset_index()], ignore_index=True)
    applied = Note(
        "info",
        "overridden",
        "Edits in {file}: areas reassigned, {retyped:,}; areas reshaped, {reshaped:,}; polygons "
        "drawn, {drawn:,}; localities added or changed in the list, {listed:,}.",
        file=file,
        retyped=int(retyped.sum()),
        reshaped=int(reshaped.sum()),
        drawn=len(drawn),
        listed=len(facts),
    )
    ignored = Note(
        "warning",
        "overridden",
        "Areas deleted or merged in {file}: {deleted:,}. Deleting moves nobody: ground that no "
        "polygon covers keeps the locality that the study gives it.",
        file=file,
        deleted=deleted,
    )
    notes = (applied,) * (len(frame) > 0) + (ignored,) * (deleted > 0)
    return Layer(frame[["locality", *_FACTS, "geometry"]], (*notes, *doubts))


def _same_shape(areas: gpd.GeoDataFrame) -> pd.Series:
    """By size, perimeter and centre, which a vertex added along a border does not change."""
    same = np.isclose(areas.area, areas["original_area"].astype(float), rtol=1e-9, atol=1)
    centres = areas.centroid
    for column, now in zip(_OUTLINE, (areas.length, centres.x, centres.y), strict=True):
        if column in areas:
            same &= np.isclose(now, areas[column].astype(float), rtol=0, atol=0.005)
    return pd.Series(same, areas.index)


def _edits_layer(path: Path, name: str) -> pd.DataFrame:
    try:
        with TemporaryDirectory() as scratch:
            file = openable(Path(path), Path(scratch))
            table = pyogrio.read_dataframe(file, layer=name, fid_as_index=True).sort_index()
    except (DataSourceError, DataLayerError) as error:
        raise InputError(
            "{path} is not a file of edits, or has lost its layer {name!r}. "
            "Rename the file, and the next run makes a new one.",
            path=path,
            name=name,
        ) from error
    if lacking := [column for column in _COLUMNS[name] if column not in table]:
        raise InputError(
            "{path}: layer {name!r} has lost {columns}. "
            "Rename the file, and the next run makes a new one.",
            path=path,
            name=name,
            columns=some(lacking),
        )
    for column in table.columns.intersection(_TEXT):
        table[column] = table[column].astype("string").str.strip().replace("", pd.NA)
    return table


def _polygons(path: Path, name: str) -> gpd.GeoDataFrame:
    layer = _edits_layer(path, name)
    layer = layer[~(layer.geometry.isna() | layer.is_empty)]
    blank = layer["locality"].isna()
    if "original" in layer:
        blank &= layer["original"].notna() | layer["original_area"].isna()
    if blank.any():
        raise InputError(
            "{path}: in layer {name!r}, the features {features} have no locality. "
            "Choose one for each in QGIS, or delete them, and save.",
            path=path,
            name=name,
            features=some(layer.index[blank]),
        )
    return layer


def _localities(path: Path) -> pd.DataFrame:
    listed = _edits_layer(path, "locality_list").dropna(subset="locality")
    listed = listed.drop_duplicates(["locality", *_FACTS]).set_index("locality")
    if listed.index.has_duplicates:
        raise InputError(
            "{path}: the list of localities has {codes} more than once. "
            "Give each locality its own code, and save.",
            path=path,
            codes=some(listed.index[listed.index.duplicated()]),
        )
    return listed


def _differs(now: pd.Series, before: pd.Series) -> pd.Series:
    return (now.fillna("") != before.fillna("")).astype(bool)
