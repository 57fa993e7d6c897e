"""What a user changed in edits.gpkg, as polygons that override a study's localities."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.notes import Note
from geocompat.read.layers.vector import Layer

FORMAT = 1

_FACTS = ["name", "region", "since"]
_ORIGINALS = [f"original_{fact}" for fact in _FACTS]
_COLUMNS = {
    "geocompat": ["format", "areas"],
    "areas": ["comparable_area", "locality", "original", "original_area", "geometry"],
    "drawn": ["locality", "geometry"],
    "locality_list": ["locality", *_FACTS, *_ORIGINALS],
}
_TEXT = ("locality", "original", *_FACTS, *_ORIGINALS)
_START_AGAIN = "Rename the file, and the next run makes a new one."


def read_edits(path: Path) -> Layer:
    """The overrides `locality, name, region, since, geometry`. A later one beats an earlier.

    First come areas that were reshaped or split; then areas given to another locality; then drawn
    polygons, in the order of drawing. Last, with no geometry, come localities whose row in the list
    was changed. A name that the user did not change is missing, so that the study's own
    stands. A polygon always has its listed region, lest new ground draw its locality to another.
    """
    about = _table(path, "geocompat")
    if about["format"].tolist() != [FORMAT]:
        raise InputError(
            f"{path} has format {some(about['format'])}, and this version of geocompat reads "
            f"format {FORMAT}. Upgrade geocompat."
        )
    areas, drawn = _polygons(path, "areas"), _polygons(path, "drawn")
    listed = _localities(path)
    facts = pd.DataFrame(
        {
            column: listed[column].where(_differs(listed[column], listed[f"original_{column}"]))
            for column in _FACTS
        }
    ).dropna(how="all")
    retyped = _differs(areas["locality"], areas["original"])
    same_size = np.isclose(areas.area, areas["original_area"].astype(float), rtol=1e-9, atol=1)
    reshaped = ~retyped & ~same_size
    parts = [areas[reshaped], areas[retyped], drawn.to_crs(areas.crs)]
    frame = pd.concat([part[["locality", "geometry"]] for part in parts], ignore_index=True)
    frame = frame.join(facts["name"], on="locality").join(listed["region"], on="locality")
    frame = pd.concat([frame, facts.reset_index()], ignore_index=True)
    deleted = int(about["areas"].iloc[0]) - areas["comparable_area"].nunique()
    counts = {
        "retyped": int(retyped.sum()),
        "reshaped": int(reshaped.sum()),
        "drawn": len(drawn),
        "listed": len(facts),
    }
    notes = _notes(Path(path).name, counts, deleted)
    return Layer(frame[["locality", *_FACTS, "geometry"]], notes)


def _table(path: Path, name: str) -> pd.DataFrame:
    try:
        table = pyogrio.read_dataframe(path, layer=name, fid_as_index=True).sort_index()
    except (DataSourceError, DataLayerError) as error:
        raise InputError(
            f"{path} is not a file of edits, or has lost its layer {name!r}. {_START_AGAIN}"
        ) from error
    if lacking := [column for column in _COLUMNS[name] if column not in table]:
        raise InputError(f"{path}: layer {name!r} has lost {some(lacking)}. {_START_AGAIN}")
    for column in table.columns.intersection(_TEXT):
        table[column] = table[column].astype("string").str.strip().replace("", pd.NA)
    return table


def _polygons(path: Path, name: str) -> gpd.GeoDataFrame:
    layer = _table(path, name)
    layer = layer[~(layer.geometry.isna() | layer.is_empty)]
    blank = layer["locality"].isna()
    if "original" in layer:
        blank &= layer["original"].notna() | layer["original_area"].isna()
    if blank.any():
        raise InputError(
            f"{path}: in layer {name!r}, the features {some(layer.index[blank])} have no locality. "
            "Choose one for each in QGIS, or delete them, and save."
        )
    return layer[layer["locality"].notna()]


def _localities(path: Path) -> pd.DataFrame:
    listed = _table(path, "locality_list").dropna(subset="locality")
    listed = listed.drop_duplicates(["locality", *_FACTS]).set_index("locality")
    if listed.index.has_duplicates:
        raise InputError(
            f"{path}: the list of localities has {some(listed.index[listed.index.duplicated()])} "
            "more than once. Give each locality its own code, and save."
        )
    return listed


def _differs(now: pd.Series, before: pd.Series) -> pd.Series:
    return (now.fillna("") != before.fillna("")).astype(bool)


def _notes(file: str, counts: dict[str, int], deleted: int) -> tuple[Note, ...]:
    applied = Note(
        "info",
        "overridden",
        "Edits in {file}: areas reassigned, {retyped}; areas reshaped, {reshaped}; polygons drawn, "
        "{drawn}; localities added or changed in the list, {listed}.",
        "Edições em {file}: áreas reatribuídas, {retyped}; áreas redesenhadas, {reshaped}; "
        "polígonos desenhados, {drawn}; localidades criadas ou alteradas na lista, {listed}.",
        {"file": file, **counts},
    )
    ignored = Note(
        "warning",
        "overridden",
        "Areas deleted or merged in {file}: {deleted}. Deleting moves nobody: ground that no "
        "polygon covers keeps the locality that the study gives it.",
        "Áreas excluídas ou mescladas em {file}: {deleted}. Excluir não move ninguém: o terreno "
        "que nenhum polígono cobre fica na localidade que o estudo lhe dá.",
        {"file": file, "deleted": deleted},
    )
    return (applied,) * any(counts.values()) + (ignored,) * (deleted > 0)
