"""Outputs that appear whole or not at all.

Files are written to a scratch folder inside their destination. When all are on disk the earlier
files are moved aside and then the new ones moved in, so two runs are never mixed. A failure among
those renames undoes them. If the process is killed there, the next one undoes them from a journal.
"""

import json
import os
import shutil
import sqlite3
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from geocompat.errors import OutputError, system_cause
from geocompat.language import Message, tr

MANIFEST = "manifest.json"
"""Leaves first and arrives last: a folder that has it is complete."""

_SCRATCH = ".geocompat-"
_SQLITE_SIDECARS = ("-wal", "-shm", "-journal")
_CLOSE_IT = tr("Close it in QGIS, Excel or whatever has it open, and run again")
_WAITS = (0.02, 0.1, 0.3, 0.6, 1, 1, 2)

Value = TypeVar("Value")


def patiently(action: Callable[..., Value], *args: object) -> Value:
    """Try again for five seconds: an antivirus or OneDrive briefly locks each file that is new."""
    for wait in _WAITS:
        with suppress(PermissionError):
            return action(*args)
        time.sleep(wait)
    return action(*args)


@contextmanager
def staged(out: Path, *, inputs: Iterable[Path] = (), remove: Iterable[str] = ()) -> Iterator[Path]:
    """A scratch folder whose files then replace those in `out`, all or none.

    Other files in `out` are left alone, but for the relative names in `remove`. None of `inputs`
    is ever replaced or removed.
    """
    out = Path(out)
    missing = [folder for folder in (out, *out.parents) if not os.path.lexists(folder)]
    scratch = out / f"{_SCRATCH}{uuid.uuid4().hex[:8]}"
    try:
        recover(out)
        scratch.mkdir(parents=True)
        with _locked(scratch / "lock"):
            (scratch / "new").mkdir()
            yield scratch / "new"
            _commit(scratch, [Path(path) for path in inputs], remove)
    except (OSError, sqlite3.Error) as error:
        raise OutputError(
            "Could not write in {out}: {cause}. Check that it is a folder you may write in, that "
            "its disk has room and that no program has its files open. No output was changed.",
            out=out,
            cause=_cause(error),
        ) from error
    finally:
        if not os.path.lexists(scratch / "journal"):
            _clear(scratch)
        for folder in missing:
            with suppress(OSError):
                folder.rmdir()


def _cause(error: OSError | sqlite3.Error) -> Message:
    if isinstance(error, sqlite3.Error):
        return tr("a database could not be written ({code})", code=error.sqlite_errorname)
    return next((arg for arg in error.args if isinstance(arg, Message)), system_cause(error))


@contextmanager
def staged_file(path: Path, *, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """A scratch path whose file then replaces `path`, together with any written beside it."""
    path = Path(path)
    if path.is_dir():
        raise OutputError("{path} is a folder. Give the name of a file to write.", path=path)
    with staged(path.parent, inputs=inputs) as folder:
        yield folder / path.name


def recover(out: Path) -> None:
    """Clear what killed runs left in `out`, putting back any file they had moved aside."""
    for new in out.glob(f"{_SCRATCH}*/new"):
        if not in_use(new.parent / "lock"):
            _undo(new.parent)
            _clear(new.parent)


def _clear(scratch: Path) -> None:
    with suppress(OSError):
        patiently(shutil.rmtree, scratch)
    shutil.rmtree(scratch, ignore_errors=True)


def in_use(database: Path) -> bool:
    """Whether a living process has a lock on this SQLite file."""
    try:
        with _locked(database):
            return False
    except sqlite3.Error as error:
        return error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY


def has_journal(path: Path) -> bool:
    """Whether a program has this GeoPackage open for writing, or had when it crashed."""
    return any(Path(f"{path}{suffix}").exists() for suffix in _SQLITE_SIDECARS)


@contextmanager
def _locked(database: Path) -> Iterator[None]:
    """SQLite's lock, which works on every system and dies with its process."""
    with closing(sqlite3.connect(database, timeout=0)) as connection:
        connection.execute("PRAGMA locking_mode = EXCLUSIVE")
        connection.execute("BEGIN EXCLUSIVE")
        yield


def _commit(scratch: Path, inputs: list[Path], remove: Iterable[str]) -> None:
    out, new = scratch.parent, scratch / "new"
    written = [path.relative_to(new).as_posix() for path in new.rglob("*") if path.is_file()]
    arriving = sorted(written, key=lambda name: (name == MANIFEST, name))
    stale = [name for name in remove if name not in written and not _among(out / name, inputs)]
    for name in (*arriving, *stale):
        _check_replaceable(out / name, inputs)
    for name in arriving:
        patiently(flush, new / name)
    # A journal left by a crash would be replayed into the new GeoPackage, and corrupt it.
    stale += [name + end for name in arriving if name.endswith(".gpkg") for end in _SQLITE_SIDECARS]
    leaving = [name for name in (*reversed(arriving), *stale) if os.path.lexists(out / name)]
    if len(arriving) == 1 and leaving in ([], arriving):
        _move(new, out, arriving[0])
        return
    (scratch / "plan").write_text(json.dumps([arriving, leaving]), encoding="utf-8")
    patiently(flush, scratch / "plan")
    try:
        patiently((scratch / "plan").rename, scratch / "journal")
        for name in leaving:
            _move(out, scratch / "old", name)
        for name in arriving:
            _move(new, out, name)
        patiently((scratch / "journal").unlink)
    except BaseException:
        _undo(scratch)
        raise
    for folder in {(out / name).parent for name in leaving} - {out}:
        with suppress(OSError):  # Only if it was left empty.
            folder.rmdir()


def _among(path: Path, others: list[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


def _check_replaceable(path: Path, inputs: list[Path]) -> None:
    if _among(path, inputs):
        raise OutputError(
            "{path} is an input, and would be overwritten. Choose another --out.", path=path
        )
    if path.is_dir():
        raise OutputError(
            "{path} is a folder, where a file must go. Rename or remove it.", path=path
        )
    if path.suffix == ".gpkg" and path.exists() and has_journal(path) and in_use(path):
        raise OutputError(
            "{path} is in use. {remedy}. No output was changed.", path=path, remedy=_CLOSE_IT
        )


def flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _move(source: Path, target: Path, name: str) -> None:
    (target / name).parent.mkdir(parents=True, exist_ok=True)
    try:
        patiently((source / name).replace, target / name)
    except PermissionError as error:  # Windows will not rename a file that is open.
        raise OutputError(
            "{name} could not be replaced ({cause}). {remedy}. No output was changed.",
            name=name,
            cause=system_cause(error),
            remedy=_CLOSE_IT,
        ) from error


def _undo(scratch: Path) -> None:
    """Reverse the renames in the journal. Safe to interrupt, and to repeat."""
    out, journal = scratch.parent, scratch / "journal"
    if not journal.exists():
        return
    arriving, leaving = json.loads(journal.read_text(encoding="utf-8"))
    for name in filter(is_inside, reversed(arriving)):
        if not (scratch / "new" / name).exists() and (out / name).exists():
            _move(out, scratch / "new", name)
    for name in filter(is_inside, reversed(leaving)):
        if os.path.lexists(scratch / "old" / name):
            _move(scratch / "old", out, name)
    patiently(journal.unlink)


def is_inside(name: str) -> bool:
    """Whether a name read from a file stays within its folder.

    >>> is_inside("gis/crosswalk.shp"), is_inside("../notes.txt"), is_inside("/etc/hosts")
    (True, False, False)
    """
    return not Path(name).anchor and ".." not in Path(name).parts
