"""Bytes to text, in the encodings that Brazilian offices use."""

import codecs
import hashlib
import re
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from geocompat.errors import InputError

PathName: TypeAlias = str | PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]")
_ACCENTED = re.compile("[áàâãçéêíóôõúÁÀÂÃÇÉÊÍÓÔÕÚ]")


def existing_file(path: PathName) -> Path:
    file = Path(path)
    if file.is_dir():
        raise InputError("{file} is a folder. Name a file in it.", file=file)
    if not file.is_file():
        raise InputError("{file} does not exist. Check the path.", file=file)
    if file.stat().st_size == 0:
        raise InputError("{file} is empty. Copy or download it again.", file=file)
    return file


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_text(path: PathName) -> str:
    """A text file's content, with `\\n` ending each line."""
    return decode(existing_file(path).read_bytes(), str(path))


def decode(data: bytes, source: str) -> str:
    """UTF-8, UTF-16 or UTF-32, marked or not; else Windows-1252, or Excel's DOS and Mac pages.

    >>> decode("Guará".encode("cp1252"), "a.csv"), decode("Guará".encode("utf-16"), "a.csv")
    ('Guará', 'Guará')
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 3:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(
                "{file} is damaged {encoding} text. Save it again.", file=source, encoding=encoding
            ) from None
        text = _decode_legacy(data.removeprefix(codecs.BOM_UTF8))
    if "\0" in text.rstrip("\0"):
        raise InputError(
            "{file} is not a text file, nor a format that geocompat reads. "
            "Export it as CSV or xlsx.",
            file=source,
        )
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def as_utf8(data: bytes, source: str) -> bytes:
    """The text that `decode` gives, as bytes. Plain ASCII is that already."""
    plain = data.isascii() and not any(byte in data for byte in b"\0\x1a\r")
    return data if plain else decode(data, source).encode()


def _decode_legacy(data: bytes) -> str:
    """Decode with the code page that gives the most Portuguese letters.

    A file that was pasted together may be UTF-8 in part.
    """
    mixed = data.decode("utf-8", "surrogateescape")
    if 20 * len(_ACCENTED.findall(mixed[:2_000_000])) > len(_STRAY.findall(mixed[:2_000_000])):
        return _STRAY.sub(
            lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), mixed
        )
    high = data[:2_000_000].translate(None, bytes(range(128)))
    weights = {"cp1252": 2, "cp850": 1, "mac_roman": 1}
    page = max(
        weights, key=lambda p: weights[p] * len(_ACCENTED.findall(high.decode(p, "replace")))
    )
    return data.decode(page, "replace")


def as_paths(paths: PathName | Iterable[PathName]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | PathLike) else [Path(path) for path in paths]
