"""A layer's attributes as a sheet, to be read like any table."""

from pathlib import Path

from geocompat.read.files.archives import Archive, is_zip
from geocompat.read.files.sheets import TABLE_SUFFIXES, frame_cells, open_sheets
from geocompat.read.files.text import PathName, existing_file
from geocompat.read.layers.vector import is_layer, read_layer, split_layer
from geocompat.read.values.cells import Content, Sheet


def open_tables(path: PathName, *, sheet: str | None = None) -> list[Sheet]:
    """The sheets of a table, or the attributes of a layer, which `sheet` then names."""
    if not _is_only_a_layer(path):
        return open_sheets(path, sheet=sheet)
    layer = read_layer(path, layer=sheet)
    cells = frame_cells(layer.frame.drop(columns=layer.frame.geometry.name))
    return [Sheet(str(path), lambda: Content(cells, notes=layer.notes, features=True))]


def is_lone_dbf(path: PathName) -> bool:
    """Whether a file is a dBase table, and not part of a shapefile."""
    file = Path(path)
    beside = (file.with_suffix(suffix) for suffix in (".shp", ".SHP"))
    return file.suffix.lower() == ".dbf" and not any(map(Path.exists, beside))


def _is_only_a_layer(path: PathName) -> bool:
    named = split_layer(path)[0]
    if Path(named).is_dir():
        return is_layer(path) and Path(named).suffix.lower() == ".gdb"
    with existing_file(named).open("rb") as file:
        head = file.read(4)
    if head == b"PAR1" or is_lone_dbf(path) or not is_layer(path):
        return False
    names = Archive(Path(named), str(path)).names if is_zip(head) else []
    return not any(name.suffix.lower() in TABLE_SUFFIXES - {".txt", ".dbf"} for name in names)
