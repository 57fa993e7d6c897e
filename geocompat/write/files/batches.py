"""Frames as Arrow arrays, a batch at a time, so that a long one is never held twice.

Arrow works without Python's lock, which is what lets files be written side by side.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextvars import ContextVar
from functools import cache
from threading import Event

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

TEXT = pa.large_string()

abandoned: ContextVar[Event | None] = ContextVar("abandoned", default=None)
"""In a thread that writes for a run, what tells it that the run has failed or was stopped."""

_PLAIN = "^[0-9A-Za-z][0-9A-Za-z.+-]*$"
_ROWS_AT_ONCE = 50_000
_SHAPES_AT_ONCE = 10_000
_GATHER = {0: shapely.multipoints, 1: shapely.multilinestrings, 3: shapely.multipolygons}


def slices(rows: int, size: int) -> Iterator[slice]:
    for start in range(0, rows, size):
        if (event := abandoned.get()) and event.is_set():
            raise CancelledError
        yield slice(start, start + size)


def to_arrow(column: pd.Series | pd.Index) -> pa.Array:
    """With what is missing as null, categories spelled out, and any object as text."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.array.codes
        return to_arrow(column.array.categories).take(pa.array(codes, mask=codes < 0))
    values = pa.array(column.astype("string") if column.dtype == object else column)
    return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values


def escaped(texts: pa.Array, escape: Callable[[str], str]) -> pa.Array:
    """Each text through `escape`, but for plain words and codes, which no format escapes.

    >>> escaped(pa.array(["5-9", "a b", None]), repr).to_pylist()
    ['5-9', "'a b'", None]
    """
    texts = texts.cast(TEXT)
    odd = pc.invert(pc.match_substring_regex(texts, _PLAIN)).fill_null(False)
    if not odd.true_count:
        return texts
    distinct = texts.filter(odd).dictionary_encode()
    spelled = pa.array(map(escape, distinct.dictionary.to_pylist()), TEXT)
    return pc.replace_with_mask(texts, odd, spelled.take(distinct.indices))


def joined(*parts: pa.Array | str, between: str = "", missing: str = "replace") -> pa.Array:
    """The parts of each row as one text. A null part is empty, or with "emit_null" voids it."""
    typed = (_scalar(part) if isinstance(part, str) else part for part in (*parts, between))
    return pc.binary_join_element_wise(*typed, null_handling=missing)


@cache
def _scalar(text: str) -> pa.Scalar:
    return pa.scalar(text, TEXT)


def utf8(texts: pa.Array) -> memoryview:
    """The bytes of what `joined` gave, end to end."""
    _, ends, content = texts.buffers()
    return memoryview(content)[: np.frombuffer(ends, np.int64)[len(texts)]]


def record_batches(frame: pd.DataFrame, *, multi: bool = False) -> Iterator[pa.RecordBatch]:
    """At least one batch. Geometry becomes WKB, and with `multi` is all of the Multi kinds."""
    size = _SHAPES_AT_ONCE if isinstance(frame, gpd.GeoDataFrame) else _ROWS_AT_ONCE
    columns = [column for _, column in frame.items()]
    for rows in slices(max(len(frame), 1), size):
        arrays = [
            _wkb(np.array(column.array[rows]), multi)
            if column.dtype == "geometry"
            else to_arrow(column.iloc[rows])
            for column in columns
        ]
        yield pa.record_batch(arrays, [str(name) for name in frame.columns])


def _wkb(shapes: np.ndarray, multi: bool) -> pa.Array:
    kinds = shapely.get_type_id(shapes)
    for kind, gather in _GATHER.items():
        if multi and (single := kinds == kind).any():
            shapes[single] = gather(shapes[single, None])
    return pa.array(shapely.to_wkb(shapes), pa.binary())
