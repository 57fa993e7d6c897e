"""The files in folders and archives, and what was made of each."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePath
from tempfile import mkdtemp
from typing import TypeVar

from geocompat.errors import InputError, system_cause
from geocompat.language import Message, tr
from geocompat.read.files.archives import Archive
from geocompat.read.files.sheets import NoTableError
from geocompat.read.layers.shapefile import SIDECARS
from geocompat.write.files.atomic import MANIFEST

Name = TypeVar("Name", bound=PurePath)

_PARTS = (*SIDECARS, ".qix", ".sbn", ".sbx", ".qmd", ".csvt", ".gpkg-wal", ".gpkg-shm")
_DATA = {".shp", ".gpkg", ".geojson", ".json", ".kml", ".kmz", ".fgb", ".gdb", ".parquet", ".zip"}
_DATA |= {".csv", ".tsv", ".xls", ".xlsx", ".xlsm", ".ods", ".gz"}
_PERHAPS = ("", ".txt", ".dat")
_UNREAD = dict.fromkeys((".crdownload", ".part"), tr("a download that has not finished"))
_UNREAD |= dict.fromkeys((".rar", ".7z", ".tar"), tr("not a zip: unpack it first"))
_HIDDEN = (".", "~$", "__MACOSX", "Thumbs.db")
# Básico has the same name in both censuses, so it is always read.
_IBGE_TABLES = {
    2000: re.compile(r"(?:domicilio|instrucao|morador|pessoa|responsavel)\d?_(\w+)"),
    2010: re.compile(r"(?:domicilio|entorno|pessoa|responsavel)(?:renda|\d\d)_(\w+)"),
}
_BY_SEX = {"male": r"pessoa(11|2)(\D.*)?", "female": r"pessoa(12|3)(\D.*)?"}
_DEPTH = 3

NOT_NEEDED = tr("not needed")
_OTHER_TABLE = tr("no table of population that geocompat knows: the command `check` says why")


@dataclass(frozen=True)
class File:
    """`label` is its path within the folder, through any archive. An `unpacked` one is a copy."""

    label: str
    path: Path
    unpacked: bool = False

    @property
    def ibge_sex(self) -> str | None:
        return _ibge_sex(PurePath(self.label))


class Listing:
    """Finds files, unpacking into `scratch`, and keeps by label what each was `taken_for`."""

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.taken_for: dict[str, Message] = {}
        self.used: set[str] = set()
        self.causes: dict[str, object] = {}  # Of the files that could not be read.

    def use(self, file: File, what: Message) -> None:
        self.taken_for[file.label] = what
        self.used.add(file.label)

    def leave(self, label: str, why: Message) -> None:
        self.taken_for[label] = why

    def refuse(self, file: File, error: InputError | OSError) -> None:
        cause = error.args[0] if isinstance(error, InputError) else system_cause(error)
        self.causes[file.label] = why = _renamed(cause, file)
        said = tr("not read: {why}", why=why)
        self.leave(file.label, _OTHER_TABLE if isinstance(error, NoTableError) else said)

    def folder(self, folder: Path, *, skipping: Path) -> Iterator[File]:
        """The files below a folder, less hidden ones, a run's outputs and those in `skipping`."""
        names = []
        for root, folders, files in os.walk(folder):
            here = Path(root)
            if here.resolve() == skipping.resolve() or (MANIFEST in files and here != folder):
                folders[:] = files[:] = []
            files += filter(_is_geodatabase, folders)
            folders[:] = [n for n in folders if not (n.startswith(_HIDDEN) or _is_geodatabase(n))]
            names += [here.relative_to(folder) / n for n in files if not n.startswith(_HIDDEN)]
        for name in self._worth_reading(sorted(names), ""):
            yield from self.opened(File(name.as_posix(), folder / name))

    def opened(self, file: File, depth: int = 0) -> Iterator[File]:
        """The file itself or, of a zip that is more than one layer, the files in it."""
        if not file.label.lower().endswith(".zip") or depth == _DEPTH:
            yield file
            return
        try:
            archive = Archive(file.path, str(file.path))
            data = [name.suffix.lower() for name in archive.names if name.suffix.lower() in _DATA]
            if data == [".shp"] or any(_is_geodatabase(n.parent.name) for n in archive.names):
                yield file
                return
            if not archive.names:
                self.leave(file.label, tr("an empty archive"))
            for name in self._worth_reading(archive.names, f"{file.label}/"):
                copy = Path(mkdtemp(dir=self.scratch)) / re.sub(r"[^\w.-]", "_", name.name)
                for part in archive.names if name.suffix.lower() == ".shp" else ():
                    if (
                        part.with_suffix("") == name.with_suffix("")
                        and part.suffix.lower() in _PARTS
                    ):
                        copy.with_suffix(part.suffix).write_bytes(archive.read(part))
                copy.write_bytes(archive.read(name))
                yield from self.opened(File(f"{file.label}/{name}", copy, True), depth + 1)
        except InputError as error:
            self.refuse(file, error)

    def _worth_reading(self, names: Iterable[Name], prefix: str) -> Iterator[Name]:
        """CSV comes first. IBGE's dozens of other tables are passed over beside those by sex."""
        names = sorted(names, key=lambda name: name.suffix.lower() != ".csv")
        shapefiles = {name.with_suffix("") for name in names if name.suffix.lower() == ".shp"}
        sexes = {(_ibge_set(name), _ibge_sex(name)) for name in names}
        for name in names:
            label, suffix = prefix + name.as_posix(), name.suffix.lower()
            has_both = _ibge_set(name) and all((_ibge_set(name), s) in sexes for s in _BY_SEX)
            if suffix not in (*_DATA, *_PERHAPS, *_PARTS):
                self.leave(label, _UNREAD.get(suffix) or tr("neither a layer nor a table"))
            elif suffix in SIDECARS and name.with_suffix("") not in shapefiles:
                self.leave(label, tr("part of a shapefile whose .shp is missing"))
            elif has_both and not _ibge_sex(name):
                self.leave(label, NOT_NEEDED)
            elif suffix not in _PARTS:
                yield name


def _is_geodatabase(folder: str) -> bool:
    return folder.lower().endswith(".gdb")


def _ibge_set(name: PurePath) -> tuple[PurePath, int, str] | None:
    """The folder, census and state of one of IBGE's tables, by its name."""
    for year, pattern in _IBGE_TABLES.items():
        if found := pattern.fullmatch(name.stem.lower()):
            return name.parent, year, found[1]
    return None


def _ibge_sex(name: PurePath) -> str | None:
    """Whom one of IBGE's tables by sex and age counts, by its name. Its reader checks that."""
    named = (sex for sex, pattern in _BY_SEX.items() if re.fullmatch(pattern, name.stem.lower()))
    return next(named, None)


def _renamed(said: object, file: File) -> object:
    """A refusal, or one of its values, with the file's name for its whole path."""
    said = said.args[0] if isinstance(said, Exception) else said
    if isinstance(said, Message):
        return said.filled(**{key: _renamed(each, file) for key, each in said.values.items()})
    path = str(file.path)
    return str(said).replace(path, PurePath(file.label).name) if path in str(said) else said
