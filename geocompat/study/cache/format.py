"""Frames, records and plain values as bytes and back, types and all.

Output folders get shared, so unlike a pickle this holds data only: a tree in JSON, then the
arrays that it points into. Loading calls nothing that the bytes name.
"""

import dataclasses
import json
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path, PurePath
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from geopandas.array import GeometryArray
from pydantic import BaseModel
from pyproj import CRS

from geocompat.language import Message

_PACKAGES = {"geocompat", "projection"}
_PLAIN = {type(None), bool, int, float, str}
_SIZE_BYTES = 8


def dumps(value: object) -> bytes:
    """Plain values, containers, paths, arrays, frames, geometry, and the project's records.

    >>> loads(dumps({2010: ("a", np.arange(2))}))
    {2010: ('a', array([0, 1]))}
    """
    writer = _Writer()
    tree = json.dumps(writer.encode(value)).encode()
    return b"".join([len(tree).to_bytes(_SIZE_BYTES, "little"), tree, *writer.blocks])


def loads(content: bytes | memoryview) -> Any:
    """The value given to `dumps`. Raises ValueError for bytes that it did not make."""
    end = _SIZE_BYTES + int.from_bytes(content[:_SIZE_BYTES], "little")
    try:
        tree = json.loads(bytes(content[_SIZE_BYTES:end]))
        return _Reader(memoryview(content)[end:]).decode(tree)
    except Exception as error:  # Any of five libraries may be the one to object.
        raise ValueError("not a stored value") from error


class _Writer:
    """Turns a value into JSON in which each list is `[kind, *parts]`."""

    def __init__(self) -> None:
        self.blocks: list[bytes] = []
        self.size = 0

    def encode(self, value: Any) -> Any:
        if type(value) in _PLAIN:
            return value
        if isinstance(value, bytes):
            self.blocks.append(value)
            self.size += len(value)
            return ["bytes", self.size - len(value), self.size]
        if type(value) is list:
            plain = set(map(type, value)) <= _PLAIN
            return ["plain", value] if plain else ["list", *map(self.encode, value)]
        kind, *parts = _take_apart(value)
        return [kind, *map(self.encode, parts)]


class _Reader:
    def __init__(self, blocks: memoryview) -> None:
        self.blocks = blocks

    def decode(self, node: Any) -> Any:
        match node:
            case ["bytes", start, end]:
                return bytes(self.blocks[start:end])
            case ["plain", values]:
                return values
            case [kind, *parts]:
                return _BUILDERS[kind](*map(self.decode, parts))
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
            return "shapes", shapely.to_wkb(np.asarray(value)).tolist(), value.crs
        case pd.Categorical():
            return "categorical", value.codes, value.categories, value.ordered
        case pd.api.extensions.ExtensionArray():
            codes, distinct = value.factorize()
            return "extension", codes.astype(np.int32), distinct.tolist(), str(value.dtype)
        case np.ndarray() if value.dtype == object:
            return "objects", value.ravel().tolist(), value.shape
        case np.ndarray():
            return "array", value.tobytes(), value.dtype.str, value.shape, value.flags.writeable
    raise TypeError(f"A {type(value).__name__} cannot be cached.")


def _values(column: pd.Series | pd.Index) -> Any:
    return column.to_numpy(copy=True) if isinstance(column.dtype, np.dtype) else column.array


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
    return pd.Series(values, index=index, name=name, dtype=values.dtype)


def _array(content: bytes, dtype: str, shape: tuple[int, ...], writeable: bool) -> np.ndarray:
    array = np.frombuffer(content, dtype).reshape(shape)
    return array.copy() if writeable else array


def _objects(items: list[Any], shape: tuple[int, ...]) -> np.ndarray:
    return np.fromiter(items, object, len(items)).reshape(shape)


_BUILDERS: dict[str, Any] = {
    "list": lambda *items: list(items),
    "dict": lambda keys, values: dict(zip(keys, values, strict=True)),
    "tuple": tuple,
    "set": set,
    "frozenset": frozenset,
    "path": Path,
    "message": Message,
    "record": _record,
    "crs": CRS,
    "shape": shapely.from_wkb,
    "shapes": lambda wkb, crs: GeometryArray(shapely.from_wkb(np.array(wkb, object)), crs=crs),
    "missing": lambda: pd.NA,
    "scalar": lambda array: array[()],
    "array": _array,
    "objects": _objects,
    "extension": lambda at, values, dtype: pd.array(values, dtype).take(at, allow_fill=True),
    "categorical": lambda codes, names, ordered: pd.Categorical.from_codes(codes, names, ordered),
    "range": lambda start, stop, step, name: pd.RangeIndex(start, stop, step, name=name),
    "index": lambda values, name: pd.Index(values, values.dtype, name=name, tupleize_cols=False),
    "levels": lambda levels, codes, names: pd.MultiIndex(levels, codes, names=names),
    "series": _series,
    "frame": _frame,
}
