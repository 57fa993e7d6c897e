"""A shapefile's sidecars: which are missing, and which encoding the attributes really have."""

import struct
from collections.abc import Mapping
from pathlib import Path

from geocompat.errors import InputError
from geocompat.language import tr
from geocompat.notes import Note

SIDECARS = (".dbf", ".shx", ".prj", ".cpg", ".cst")
_HEADER = 100
_NO_CODE_PAGE = 0, 0x57  # None, and "that of the machine".


def stage_shapefile(shp: Path, sidecars: Mapping[str, bytes], source: str) -> list[Note]:
    """Write beside a scratch copy of a .shp the files that GDAL needs to read it right."""
    if ".dbf" not in sidecars:
        raise InputError(
            "{file} has no .dbf file beside it, which holds its codes and names. "
            "Copy all of the shapefile's files (.shp, .shx, .dbf, .prj).",
            file=source,
        )
    dbf = sidecars[".dbf"]
    rebuilt = _index(shp.read_bytes(), source)
    index = sidecars.get(".shx") or rebuilt
    rows, start, width = struct.unpack_from("<IHH", dbf.ljust(12, b"\xff"), 4)
    if len(dbf) < start + rows * width or rows != (len(index) - _HEADER) // 8:
        raise InputError(
            "{file}: the .dbf or .shx file is cut short or belongs to another shapefile. "
            "Copy all of the shapefile's files again.",
            file=source,
        )
    declared = sidecars.get(".cpg") or sidecars.get(".cst") or b""
    files = {".dbf": dbf, ".shx": index, ".cpg": _encoding(dbf[start:], declared.strip(), dbf[29])}
    files[".prj"] = sidecars.get(".prj", b"").removeprefix(b"\xef\xbb\xbf")
    for suffix, content in files.items():
        if content:
            shp.with_suffix(suffix).write_bytes(content)
    text = tr("{file} has no .shx file. Its index was rebuilt in memory.", file=source)
    return [] if ".shx" in sidecars else [Note("info", "repaired", text)]


def _index(shp: bytes, source: str) -> bytes:
    """The .shx of a .shp. Making it also shows a .shp that was cut short."""
    end = 2 * struct.unpack_from(">I", shp.ljust(_HEADER, b"\xff"), 24)[0]
    entries, at = [], _HEADER
    while at + 8 <= min(end, len(shp)):
        words = struct.unpack_from(">I", shp, at + 4)[0]
        entries.append(struct.pack(">II", at // 2, words))
        at += 8 + 2 * words
    if max(at, end) > len(shp):
        raise InputError("{file} is cut short. Copy or download it again.", file=source)
    length = struct.pack(">I", _HEADER // 2 + 4 * len(entries))
    return shp[:24] + length + shp[28:_HEADER] + b"".join(entries)


def _encoding(records: bytes, declared: bytes, page: int) -> bytes:
    """UTF-8 where the bytes are that, whatever is declared: other text almost never is.

    Else what is declared, or nothing if the .dbf has a code `page` of its own, which GDAL follows.
    """
    text = records.decode(errors="replace")
    broken = text.count("\ufffd") - records.count("\ufffd".encode())
    if broken <= len(records) - len(text):  # a field's width may cut a letter in two
        return b"UTF-8"
    if declared and b"UTF" not in declared.upper():
        return declared
    return b"CP1252" if page in _NO_CODE_PAGE else b""
