"""Zip and gzip archives. A member's name is never used as a path, so none can escape."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from geocompat.errors import InputError
from geocompat.language import tr
from geocompat.read.files.limits import LIMITS, check_limit

ZIP, GZIP = b"PK", b"\x1f\x8b"


@contextmanager
def _unpacking(source: str) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError):
        raise InputError("{file} is damaged or incomplete. Get it again.", file=source) from None
    except RuntimeError as error:
        unknown = isinstance(error, NotImplementedError)
        cause = (
            tr("its kind of compression is not supported") if unknown else tr("it has a password")
        )
        raise InputError(
            "{file} cannot be unpacked ({cause}). Unpack it first.", file=source, cause=cause
        ) from None


def is_zip(head: bytes) -> bool:
    return head[:4] in (ZIP + b"\x03\x04", ZIP + b"\x05\x06")


class Archive:
    """The files of a zip, by name with `/` between folders, less macOS's and Office's own."""

    def __init__(self, content: Path | bytes, source: str) -> None:
        self._source = source
        with _unpacking(source):  # One in memory stays open: its list of members is read once.
            self._content = (
                zipfile.ZipFile(io.BytesIO(content)) if isinstance(content, bytes) else content
            )
        with self._open() as archive:
            entries = archive.infolist()
        check_limit(source, "archive members", len(entries))
        check_limit(source, "unpacked bytes", sum(entry.file_size for entry in entries))
        named = {PurePosixPath(e.filename.replace("\\", "/")): e for e in entries if not e.is_dir()}
        self._entries = {
            name: entry
            for name, entry in sorted(named.items())
            if "__MACOSX" not in name.parts and not name.name.startswith((".", "~$"))
        }
        self.names = list(self._entries)

    @contextmanager
    def _open(self) -> Iterator[zipfile.ZipFile]:
        with _unpacking(self._source):
            if isinstance(self._content, zipfile.ZipFile):
                yield self._content
            else:
                with zipfile.ZipFile(self._content) as archive:
                    yield archive

    def read(self, name: PurePosixPath, size: int = -1) -> bytes:
        with self._open() as archive, archive.open(self._entries[name]) as member:
            return member.read(size)

    def measure(self, name: PurePosixPath) -> None:
        """Refuse a member of too many rows, without keeping it."""
        if self._entries[name].file_size > LIMITS["rows"]:
            with self._open() as archive, archive.open(self._entries[name]) as member:
                _measure(member, self._source)

    def verify(self) -> None:
        """Check each member against the checksum that the archive holds for it."""
        with self._open() as archive:
            if damaged := archive.testzip():
                raise zipfile.BadZipFile(damaged)

    @property
    def is_workbook(self) -> bool:
        marks = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
        return any(str(name) in marks for name in self.names)


def gunzip_head(head: bytes) -> bytes:
    """What the first bytes of a gzip file unpack to, if anything."""
    try:
        return zlib.decompressobj(wbits=31).decompress(head, 2048)
    except zlib.error:
        return b""


def _measure(stream: IO[bytes] | gzip.GzipFile, source: str) -> None:
    rows = 0
    while chunk := stream.read(2**24):
        rows += chunk.count(b"\n") or chunk.count(b"\r")
        check_limit(source, "unpacked bytes", stream.tell())
        check_limit(source, "rows", rows)


def gunzip(data: bytes, source: str) -> bytes:
    """Unpack, having first measured without keeping anything."""
    with _unpacking(source), gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
        _measure(file, source)
        file.seek(0)
        return file.read()
