"""Files from a web server, kept in a cache: retried, resumed and checked."""

import hashlib
import json
import os
import re
import sys
import time
from dataclasses import dataclass
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from socket import gaierror
from ssl import SSLCertVerificationError, SSLError
from urllib.error import HTTPError, URLError
from urllib.parse import unquote
from urllib.request import Request, urlopen

from geocompat.errors import InputError, system_cause
from geocompat.language import Message, tr
from geocompat.notes import Note, Progress
from geocompat.read.files.archives import Archive
from geocompat.read.files.limits import check_limit
from geocompat.read.files.text import digest
from geocompat.read.layers.vector import layer_format
from geocompat.version import __version__

PAUSES = (1, 2, 4, 8)
"""Seconds before each further attempt. One that brings new bytes starts the count again."""

_TIMEOUT = 60
_CHUNK = 2**16
_REPORT_EVERY = 10 * 2**20
_PASSING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
_CAUSES = {
    SSLCertVerificationError: tr("the server's certificate could not be verified"),
    SSLError: tr("the secure connection failed"),
    gaierror: tr("the server's name was not found"),
    TimeoutError: tr("the server took too long to answer"),
    ConnectionRefusedError: tr("the connection was refused"),
    ConnectionError: tr("the connection broke"),
    HTTPException: tr("the connection broke"),
}


def default_cache() -> Path:
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    return Path(os.environ.get(variable) or Path.home() / ".cache") / "geocompat"


@dataclass(frozen=True)
class Download:
    url: str
    path: Path
    sha256: str

    @property
    def name(self) -> str:
        return _name(self.url)


class _UnreachableError(InputError):
    """The server did not answer, or not with the whole file."""

    def __init__(self, message: str, *, cause: Message, **values: object) -> None:
        super().__init__(message, cause=cause, **values)
        self.cause = cause


class Downloader:
    """Once the server has failed to answer, whatever the cache holds is used without asking."""

    def __init__(self, cache: Path, progress: Progress) -> None:
        self._cache, self._progress = cache, progress
        self.notes: list[Note] = []  # The one warning that the server failed, once it has.

    def names_in(self, folder: str) -> list[str]:
        """The entries of a directory listing, folders ending in `/`. Other links are ignored."""
        page = self.get(folder).path.read_text("latin-1")
        links = map(unquote, re.findall(r'href="([^"]+)"', page, re.IGNORECASE))
        return sorted({link for link in links if re.fullmatch(r"\w[\w .()-]*/?", link)})

    def get(self, url: str) -> Download:
        """The file, downloaded unless the cache has it whole and the server has no newer one."""
        self._cache.mkdir(parents=True, exist_ok=True)
        path = self._cache / f"{hashlib.sha256(url.encode()).hexdigest()[:12]}-{_name(url)}"
        known = _record(path)
        if not (path.exists() and known.get("sha256") == digest(path)):
            known = {}
        if not (known and self.notes):
            try:
                known = self._retrying(url, path, known)
            except _UnreachableError as error:
                if not known:
                    raise
                text = tr(
                    "{url} did not answer ({cause}), so the cache was used without looking for "
                    "newer files.",
                    url=url,
                    cause=error.cause,
                )
                self.notes.append(Note("warning", "input", text))
        return Download(url, path, known["sha256"])

    def _retrying(self, url: str, path: Path, known: dict[str, str]) -> dict[str, str]:
        part = path.with_name(f"{path.name}.part")
        failures, most = 0, _size(part)
        while True:
            try:
                return self._attempt(url, path, part, known)
            except (OSError, HTTPException) as error:
                cause = _cause(error)
                if cause is _CAUSES[SSLCertVerificationError]:  # Which no new attempt mends.
                    raise _UnreachableError(
                        "{url} was not downloaded: {cause}. Check this computer's date. If your "
                        "network inspects secure connections, ask for its certificate and name "
                        "that file in the environment variable SSL_CERT_FILE. Or download the "
                        "files with a browser, and use `init --from`.",
                        url=url,
                        cause=cause,
                    ) from None
                if isinstance(error, HTTPError):
                    error.close()
                    if error.code == HTTPStatus.NOT_MODIFIED and known:
                        return known
                    if error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                        part.unlink(missing_ok=True)
                    elif error.code < 500 and error.code not in _PASSING:
                        raise InputError(
                            "{url}: {cause}. IBGE may have moved it: download the files by hand, "
                            "and use `init --from`.",
                            url=url,
                            cause=cause,
                        ) from None
                if _size(part) > most:
                    failures, most = 0, _size(part)
                if failures == len(PAUSES):
                    raise _UnreachableError(
                        "{url} could not be downloaded ({cause}). Check the connection and the "
                        "free space in {cache}, and run again: it resumes where it stopped.",
                        url=url,
                        cause=cause,
                        cache=self._cache,
                    ) from None
                self._progress(tr("Retrying {name} ({cause})", name=_name(url), cause=cause))
                time.sleep(PAUSES[failures])
                failures += 1

    def _attempt(self, url: str, path: Path, part: Path, known: dict[str, str]) -> dict[str, str]:
        headers = {"User-Agent": f"geocompat/{__version__}"}
        if _size(part) and (begun := _record(part).get("version")):
            headers |= {"Range": f"bytes={_size(part)}-", "If-Range": begun}
        elif version := known.get("version"):
            headers["If-None-Match" if version.startswith('"') else "If-Modified-Since"] = version
        with urlopen(Request(url, headers=headers), timeout=_TIMEOUT) as response:
            tag = response.headers.get("ETag", "")
            version = tag if tag.startswith('"') else response.headers.get("Last-Modified", "")
            if response.status != HTTPStatus.PARTIAL_CONTENT:
                part.write_bytes(b"")
                _remember(part, {"version": version})
            elif not response.headers.get("Content-Range", "").startswith(f"bytes {_size(part)}-"):
                part.unlink(missing_ok=True)
                raise HTTPException(tr("the server sent another part of the file"))
            self._receive(response, part, url)
        if fault := _fault(part, _name(url)):
            part.unlink()
            raise HTTPException(fault)
        record = {"url": url, "version": version, "sha256": digest(part)}
        part.replace(path)
        _remember(path, record)
        _record_file(part).unlink(missing_ok=True)
        return record

    def _receive(self, response: HTTPResponse, part: Path, url: str) -> None:
        whole = None if response.length is None else _size(part) + response.length
        check_limit(url, "unpacked bytes", whole or 0)
        shown, size = -1, (whole or 0) / 1e6
        step = tr("Downloading {name}: {done:,.1f} of {size:,.1f} MB")
        step = step if whole else tr("Downloading {name}: {done:,.1f} MB")
        with part.open("ab") as file:
            while chunk := response.read1(_CHUNK):
                if file.tell() // _REPORT_EVERY > shown and not url.endswith("/"):
                    shown = file.tell() // _REPORT_EVERY
                    self._progress(step.filled(name=_name(url), done=file.tell() / 1e6, size=size))
                file.write(chunk)
                check_limit(url, "unpacked bytes", file.tell())
        if whole not in (None, _size(part)):
            raise ConnectionError


def _cause(error: object) -> Message:
    """Why a request failed, in words that the catalogue has."""
    if isinstance(error, HTTPError):
        return tr("the server answered with HTTP error {code}", code=error.code)
    if isinstance(error, URLError):
        return _cause(error.reason)
    if isinstance(error, HTTPException) and error.args and isinstance(error.args[0], Message):
        return error.args[0]
    if cause := next((text for kind, text in _CAUSES.items() if isinstance(error, kind)), None):
        return cause
    if status := re.search(r"(?<=: )[45]\d\d\b", str(error)):  # A refused tunnel has no type.
        return tr("the proxy answered with HTTP error {code}", code=status[0])
    return system_cause(error) if isinstance(error, OSError) else tr("the address is not valid")


def _fault(file: Path, name: str) -> Message | None:
    """IBGE publishes no checksums, but a zip, and so an xlsx, carries those of its members."""
    if name.lower().endswith((".zip", ".xlsx")):
        try:
            Archive(file, name).verify()
        except InputError:
            return tr("the archive arrived damaged")
    elif name.lower().endswith(".gpkg"):
        with file.open("rb") as opened:
            if layer_format(opened.read(64)) != ".gpkg":
                return tr("it is not a GeoPackage")
    return None


def _name(url: str) -> str:
    return re.sub(r"[^\w.-]", "_", unquote(url.rstrip("/").rpartition("/")[2]).replace(" ", ""))


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _record_file(path: Path) -> Path:
    return path.with_name(f"{path.name}.json")


def _record(path: Path) -> dict[str, str]:
    try:
        return json.loads(_record_file(path).read_text("utf-8"))
    except (OSError, ValueError):
        return {}


def _remember(path: Path, record: dict[str, str]) -> None:
    _record_file(path).write_text(json.dumps(record), "utf-8")
