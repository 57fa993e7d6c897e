"""One file of census tracts: their codes, whether urban, and their polygons."""

import geopandas as gpd
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.files.text import PathName
from geocompat.read.layers.identity import code_column
from geocompat.read.layers.vector import Layer, read_layer
from geocompat.read.values.classes import is_urban
from geocompat.read.values.codes import called, clean, match_key, normalize_code

_SITUATION_HEADERS = ("situacao", "situacao setor", "cd sit", "cd situacao")
# In 2000 TIPO is a number that tells barracks from prisons; in 2010 it is the situation's word.
_WORD_HEADERS = ("zone", "urban", "tipo")


def read_mesh_file(
    path: PathName, *, code: str | None = None, layer: str | None = None, option: str = "`code`"
) -> Layer:
    """Columns `code`, `urban` and `geometry`. Repeated codes and range codes are kept.

    The code column is `code`, or else the one that holds 15-digit codes, or has a usual name.
    `option` is what the user names it with.
    """
    read = read_layer(path, layer=layer)
    frame, notes = read.frame, list(read.notes)
    column = (
        find_column(frame, code, str(path))
        if code
        else code_column(frame, str(path), option=option)
    )
    codes = layer_codes(frame, column, str(path))
    if not frame.geom_type.str.contains("Polygon|Collection").any():
        kind = frame.geom_type.iloc[0]
        raise InputError("{path} holds {kind}s, and a mesh needs polygons.", path=path, kind=kind)
    blank = codes == ""
    if blank.all():
        raise InputError(
            "{path}: the column {name} is empty. Name the column of codes.", path=path, name=column
        )
    if blank.any():
        text = tr(
            "{file}: features with no code in {column} were left out ({n:,}): {rows}.",
            file=str(path),
            column=column,
            n=int(blank.sum()),
            rows=some(frame.index[blank] + 1),
        )
        notes.append(Note("warning", "input", text))
    mesh = gpd.GeoDataFrame({"code": codes, "urban": _urban(frame)}, geometry=frame.geometry)
    return Layer(mesh[~blank].reset_index(drop=True), tuple(notes))


def find_column(frame: pd.DataFrame, name: str, source: str) -> str:
    """The column that the user named, across case and accents."""
    columns = [column for column in frame.columns if column != "geometry"]
    found = called(name, columns)
    if len(found) != 1:
        raise InputError(
            "{file} has no column {name!r}. It has: {columns}.",
            file=source,
            name=name,
            columns=some(columns, 30),
        )
    return str(found[0])


def layer_codes(frame: pd.DataFrame, column: str, source: str) -> pd.Series:
    """A column as normalised text codes, empty where null."""
    codes = []
    for row, cell in enumerate(frame[column].tolist(), start=1):
        try:
            codes.append(normalize_code(cell))
        except ValueError as error:
            at = tr("{file}, feature {row}, column {name}", file=source, row=row, name=column)
            raise InputError("{at}: {error}.", at=at, error=error) from None
    return pd.Series(codes, index=frame.index, dtype=str)


def _urban(frame: pd.DataFrame) -> pd.Series:
    columns = {match_key(column): column for column in frame.columns}
    for header in (*_SITUATION_HEADERS, *_WORD_HEADERS):
        if header in columns:
            cells = frame[columns[header]].map(clean)
            if header in _WORD_HEADERS and cells.str.fullmatch(r"\d*").all():
                continue
            return cells.map({cell: is_urban(cell) for cell in cells.unique()}).astype("boolean")
    return pd.Series(pd.NA, index=frame.index, dtype="boolean")
