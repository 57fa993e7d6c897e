"""A dBase table that stands alone, as DATASUS publishes them."""

import struct

import numpy as np

from geocompat.errors import InputError
from geocompat.read.files.limits import check_limit
from geocompat.read.files.text import decode
from geocompat.read.values.cells import Content

_VERSIONS = b"\x03\x04\x05\x30\x31\x83\x8b\xf5"
_ENTRY = 32  # bytes of the file's header, and of each field's


def is_dbase(data: bytes) -> bool:
    return len(data) > 2 * _ENTRY and data[0] in _VERSIONS and data[43:44] in b"CNFDLMI"


def read_dbase(data: bytes, source: str) -> Content:
    """Every field as text, without the records that are marked as deleted."""
    rows, start, width = struct.unpack_from("<IHH", data, 4)
    check_limit(source, "rows", rows)
    if len(data) < start + rows * width:
        raise InputError(
            "{file} is a dBase table that is cut short, or compressed as .dbc. "
            "Copy it again, or expand it to .dbf with TabWin.",
            file=source,
        )
    fields = []
    for at in range(_ENTRY, start - _ENTRY, _ENTRY):
        if data[at] == 0x0D:
            break
        fields.append((data[at : at + 11].partition(b"\0")[0], data[at + 16]))
    records = np.frombuffer(data, np.uint8, rows * width, start).reshape(rows, width)
    records = records[records[:, 0] != ord("*")]
    cells, offset = np.empty((len(records) + 1, len(fields)), dtype=object), 1
    for at, (name, size) in enumerate(fields):
        column = np.ascontiguousarray(records[:, offset : offset + size])
        distinct, which = np.unique(column.view(f"S{column.shape[1]}"), return_inverse=True)
        lines = (b" ".join(text.replace(b"\0", b" ").split()) for text in (name, *distinct))
        texts = np.array(decode(b"\n".join(lines), source).split("\n"), dtype=object)
        cells[:, at] = texts[np.r_[0, which.ravel() + 1]]
        offset += size
    return Content(cells)
