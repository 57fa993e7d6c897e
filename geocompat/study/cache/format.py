"""Frames, records and plain values into a zip archive and back, types and all.

Output folders get shared, so unlike a pickle this holds data only: numbers in NumPy's .npy, text
and geometry in Arrow's IPC streams, and a tree in JSON that says how they fit together. Loading
calls nothing that the archive names.

The tree is there because Feather alone holds one table, where a step gives records of many, and
does not give it back as it was. With pyarrow 26 it refuses a column of mixed objects, and changes
a column of object text and a column named by a year.
"""

import dataclasses
import hashlib
import json
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from itertools import count
from pathlib import Path, PurePath
from types import SimpleNamespace
from typing import Any, NamedTuple
from zipfile import ZipFile

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from geopandas.array import GeometryArray
from pydantic import BaseModel
from pyproj import CRS

from geocompat.language import Message

_PACKAGES = {"geocompat", "projection"}
_PLAIN = {type(None), bool, int, float, str}
_TREE = "tree.json"
_SHAPES_AT_ONCE = 10_000


def dump(value: object, archive: ZipFile) -> None:
    """Plain values, containers, paths, arrays, frames, geometry, and the project's records.

    >>> from io import BytesIO
    >>> archive = ZipFile(BytesIO(), "w")
    >>> dump({2010: ("a", np.arange(2))}, archive)
    >>> load(archive)
    {2010: ('a', array([0, 1]))}
    """
    _Writer(lambda name: archive.open(name, "w", force_zip64=True)).write(value)


def checksum(value: object) -> str:
    """The SHA-256 of what `dump` would store."""
    digest = hashlib.sha256()
    _Writer(lambda _: nullcontext(SimpleNamespace(write=digest.update))).write(value)
    return digest.hexdigest()


def load(archive: ZipFile) -> Any:
    """The value given to `dump`. Raises ValueError if it is damaged, or `dump` did not make it."""
    try:
        return _decode(json.loads(archive.read(_TREE)), archive)
    except MemoryError:
        raise
    except Exception as error:  # Any of six libraries may be the one to object.
        raise ValueError("not a stored value") from error


class _Shapes(NamedTuple):
    """A batch of geometry, which is WKB only while it is written or read."""

    shapes: np.ndarray


class _Writer:
    """Turns a value into JSON in which each list is `[kind, *parts]`, and arrays into members."""

    def __init__(self, opener: Callable[[str], AbstractContextManager[Any]]) -> None:
        self.opener, self.numbers = opener, count()

    def write(self, value: object) -> None:
        tree = json.dumps(self.encode(value)).encode()
        with self.opener(_TREE) as file:
            file.write(tree)

    def encode(self, value: Any) -> Any:
        if type(value) in _PLAIN:
            return value
        if type(value) is list:
            plain = set(map(type, value)) <= _PLAIN
            return ["plain", value] if plain else ["list", *map(self.encode, value)]
        if isinstance(value, np.ndarray) and value.dtype != object:
            with self.opener(name := f"{next(self.numbers)}.npy") as file:
                np.lib.format.write_array(file, value, allow_pickle=False)
            return ["array", name, value.flags.writeable]
        if isinstance(value, _Shapes):
            return ["wkb", self.encode(pa.array(shapely.to_wkb(value.shapes), pa.large_binary()))]
        if isinstance(value, pa.Array):
            batch, buffer = pa.record_batch([value], ["values"]), pa.BufferOutputStream()
            with pa.ipc.new_stream(buffer, batch.schema) as stream:
                stream.write(batch)
            with self.opener(name := f"{next(self.numbers)}.arrows") as file:
                file.write(memoryview(buffer.getvalue()))
            return ["arrow", name]
        kind, *parts = _take_apart(value)
        return [kind, *map(self.encode, parts)]


def _decode(node: Any, archive: ZipFile) -> Any:
    match node:
        case ["array", name, writeable]:
            with archive.open(name) as file:
                array = np.lib.format.read_array(file, allow_pickle=False)
                if file.read():  # The archive checks a member as its end is reached.
                    raise ValueError(f"{name} is longer than its array")
            array.flags.writeable = writeable
            return array
        case ["arrow", name]:
            values = pa.ipc.open_stream(archive.read(name)).read_next_batch()[0]
            values.validate(full=True)
            return values
        case ["plain", values]:
            return values
        case [kind, *parts]:
            return _BUILDERS[kind](*(_decode(part, archive) for part in parts))
    return node


def _take_apart(value: Any) -> tuple[Any, ...]:
    """The name of a builder, and the arguments from which it makes the value again."""
    if dataclasses.is_dataclass(value) or isinstance(value, BaseModel) or _is_named(value):
        return "record", type(value).__module__, type(value).__qualname__, _fields(value)
    match value:
        case Message():
            return "message", *value.__getnewargs__()
        case Mapping():
            return "dict", list(value), list(value.values())
        case tuple():
            return "tuple", list(value)
        case set() | frozenset():
            return type(value).__name__, sorted(value, key=repr)
        case bytes():
            return "bytes", value.hex()
        case PurePath():
            return "path", str(value)
        case CRS():
            return "crs", value.srs
        case shapely.Geometry():
            return "shape", value.wkb
        case np.generic():
            return "scalar", np.asarray(value)
        case pd.DataFrame():
            columns = [_values(column) for _, column in value.items()]
            spatial = isinstance(value, gpd.GeoDataFrame)
            geometry = value.active_geometry_name if spatial else None
            return "frame", columns, value.index, value.columns, geometry, value.attrs
        case pd.Series():
            spatial = isinstance(value, gpd.GeoSeries)
            return "series", _values(value), value.index, value.name, spatial
        case pd.RangeIndex():
            return "range", value.start, value.stop, value.step, value.name
        case pd.MultiIndex():
            return "levels", list(value.levels), list(value.codes), list(value.names)
        case pd.Index():
            return "index", _values(value), value.name
    return ("missing",) if value is pd.NA else _take_array_apart(value)


def _take_array_apart(value: Any) -> tuple[Any, ...]:
    match value:
        case GeometryArray():
            return "geometry", _in_batches(np.asarray(value)), value.crs
        case pd.Categorical():
            return "categorical", value.codes, value.categories, value.ordered
        case pd.arrays.ArrowStringArray():
            texts = pa.chunked_array(pa.array(value)).combine_chunks()
            return "texts", texts, value.dtype.na_value is pd.NA
        case pd.api.extensions.ExtensionArray():
            codes, distinct = value.factorize()
            return "extension", codes.astype(np.int32), distinct.tolist(), str(value.dtype)
        case np.ndarray() if _holds_shapes(value):
            return "shapes", _in_batches(value.ravel()), value.shape
        case np.ndarray():
            return "objects", value.ravel().tolist(), value.shape
    raise TypeError(f"A {type(value).__name__} cannot be cached.")


def _holds_shapes(objects: np.ndarray) -> bool:
    return bool(shapely.is_geometry(objects).any() and shapely.is_valid_input(objects).all())


def _in_batches(shapes: np.ndarray) -> list[_Shapes]:
    cuts = range(_SHAPES_AT_ONCE, len(shapes), _SHAPES_AT_ONCE)
    return list(map(_Shapes, np.split(shapes, cuts)))


def _values(column: pd.Series | pd.Index) -> Any:
    return column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array


def _is_named(value: object) -> bool:
    return isinstance(value, tuple) and hasattr(value, "_fields")


def _fields(record: Any) -> dict[str, Any]:
    if dataclasses.is_dataclass(record):
        return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
    return record._asdict() if _is_named(record) else dict(record)


def _record(module: str, name: str, fields: dict[str, Any]) -> Any:
    """One of the project's own dataclasses or named tuples, filled without calling it."""
    if module.partition(".")[0] not in _PACKAGES or "__" in module:
        raise ValueError(f"{module} is not part of the project")
    kind = vars(import_module(module))[name]
    if issubclass(kind, tuple):
        return tuple.__new__(kind, [fields[field] for field in kind._fields])
    record = object.__new__(kind)
    for field in dataclasses.fields(kind):
        object.__setattr__(record, field.name, fields[field.name])
    return record


def _frame(
    columns: list[Any], index: pd.Index, names: pd.Index, geometry: str | None, attrs: dict
) -> pd.DataFrame:
    series = {at: pd.Series(column, dtype=column.dtype) for at, column in enumerate(columns)}
    frame = pd.DataFrame(series, index=pd.RangeIndex(len(index)))
    frame.index, frame.columns = index, names
    if geometry is not None:
        frame = gpd.GeoDataFrame(frame, geometry=geometry)
    frame.attrs = attrs
    return frame


def _series(values: Any, index: pd.Index, name: Any, spatial: bool) -> pd.Series:
    if spatial:
        return gpd.GeoSeries(values, index=index, name=name)
    return pd.Series(values, index=index, name=name, dtype=values.dtype, copy=True)


def _texts(texts: pa.Array, nullable: bool) -> Any:
    dtype = pd.StringDtype("pyarrow") if nullable else pd.StringDtype("pyarrow", np.nan)
    return dtype.__from_arrow__(pa.chunked_array([texts]))


def _objects(items: list[Any], shape: tuple[int, ...]) -> np.ndarray:
    return np.fromiter(items, object, len(items)).reshape(shape)


_BUILDERS: dict[str, Any] = {
    "list": lambda *items: list(items),
    "dict": lambda keys, values: dict(zip(keys, values, strict=True)),
    "tuple": tuple,
    "set": set,
    "frozenset": frozenset,
    "bytes": bytes.fromhex,
    "path": Path,
    "message": Message,
    "record": _record,
    "crs": CRS,
    "shape": shapely.from_wkb,
    "wkb": lambda wkb: shapely.from_wkb(wkb.to_numpy(zero_copy_only=False)),
    "shapes": lambda batches, shape: np.concatenate(batches).reshape(shape),
    "geometry": lambda batches, crs: GeometryArray(np.concatenate(batches), crs=crs),
    "missing": lambda: pd.NA,
    "scalar": lambda array: array[()],
    "texts": _texts,
    "objects": _objects,
    "extension": lambda at, values, dtype: pd.array(values, dtype).take(at, allow_fill=True),
    "categorical": lambda codes, names, ordered: pd.Categorical.from_codes(codes, names, ordered),
    "range": lambda start, stop, step, name: pd.RangeIndex(start, stop, step, name=name),
    "index": lambda values, name: pd.Index(values, values.dtype, name=name, tupleize_cols=False),
    "levels": lambda levels, codes, names: pd.MultiIndex(levels, codes, names=names),
    "series": _series,
    "frame": _frame,
}
