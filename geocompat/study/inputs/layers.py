"""The files that the spatial steps take, read alike for a study and for a single command."""

from collections.abc import Iterable
from itertools import combinations
from pathlib import Path
from typing import Any

import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.notes import Note
from geocompat.read.files.text import PathName
from geocompat.read.layers.mesh import read_mesh_file
from geocompat.read.tables.named_columns import Column, read_named_columns
from geocompat.spatial.meshes.prepare import Meshes, MeshFile
from geocompat.spatial.overlay.geometry import among
from geocompat.study.inputs.notes import Noted

_CODES = ("setor", "codsetor", "cd_setor", "geocodigo", "cd_geocodi", "code_tract")
_EDITIONS = ("divulgacao", "", "preliminar", "intermediaria")
_YEAR = Column("year", ("ano", "censo"), "year", required=False)
_TRACT = Column("tract", ("source", "origem", *_CODES), "code")
_LOCALITY = Column("locality", ("target", "destino", "localidade"), "code")
_SHARE = Column("share", ("weight", "peso", "fracao"), "number")
_FACTS = (
    Column("name", ("nome",), required=False),
    Column("region", ("regiao", "ra"), "code", required=False),
    Column("since", ("desde",), "year", required=False),
)


def read_mesh_files(
    paths: Iterable[PathName],
    *,
    code: str | None = None,
    layer: str | None = None,
    crs: Any = None,
    option: str = "`code`",
) -> Noted[list[MeshFile]]:
    files: list[MeshFile] = []
    notes: list[Note] = []
    for path in paths:
        read = read_mesh_file(path, code=code, layer=layer, option=option)
        files.append(MeshFile(Path(path).name, read.frame, crs))
        notes += read.notes
    return files, notes


def read_official(path: PathName, meshes: Meshes) -> pd.DataFrame:
    """`source_year, source, target_year, target`, from columns headed like `CODSETOR2010`.

    IBGE's table of 2010-2022 has a column for each edition of 2022's codes. The one that has
    most of the mesh's tracts is taken.
    """
    years, words = list(meshes.by_year), ("tract", *_CODES)
    columns = [
        Column(name, tuple(f"{word} {name}" for word in words), "code", required=False)
        for name in (f"{year} {edition}".strip() for year in years for edition in _EDITIONS)
    ]
    read, table = read_named_columns(path, columns), pd.DataFrame()
    for year, mesh in meshes.by_year.items():
        names = [name for name in read if name.startswith(str(year))]
        found = {name: among(mesh.tracts.index, read[name]).sum() for name in names}
        if found:
            table[str(year)] = read[max(found, key=found.__getitem__)]
    if len(table.columns) < 2:
        raise InputError(
            "{path} needs a column of tract codes for at least two of {years}, each headed with "
            "its year, as in tract_{first}.",
            path=path,
            years=some(years),
            first=years[0],
        )
    pairs = pd.concat(
        pd.DataFrame({"source": table[old], "target": table[new]}).assign(
            source_year=int(old), target_year=int(new)
        )
        for old, new in combinations(sorted(table.columns), 2)
    )
    return pairs[(pairs["source"] != "") & (pairs["target"] != "")]


def read_shares(path: PathName, *, year: int | None = None) -> pd.DataFrame:
    """`year, tract, locality, share`. `year` is that of the rows that give none."""
    return _dated(read_named_columns(path, (_YEAR, _TRACT, _LOCALITY, _SHARE)), path, year)


def read_tract_list(path: PathName, *, year: int | None = None) -> pd.DataFrame:
    """`year, tract, locality`, and any of `name, region, since` that the table has."""
    return _dated(read_named_columns(path, (_YEAR, _TRACT, _LOCALITY, *_FACTS)), path, year)


def _dated(table: pd.DataFrame, path: PathName, year: int | None) -> pd.DataFrame:
    years = table.get("year", pd.Series(float("nan"), table.index))
    if year is None and years.isna().any():
        raise InputError(
            "{path} needs a column `year`, with the year of each tract's mesh.", path=path
        )
    return table.assign(year=years.fillna(year or 0).astype(int))
