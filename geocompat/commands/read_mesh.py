"""`read_mesh`: a mesh's files as one clean frame."""

import warnings
from typing import Any

import geopandas as gpd

from geocompat.errors import InputError
from geocompat.read.files.text import PathName
from geocompat.spatial.meshes.prepare import single_mesh
from geocompat.study.inputs.layers import read_mesh_files


def read_mesh(
    *paths: PathName, code: str | None = None, layer: str | None = None, crs: Any = None
) -> gpd.GeoDataFrame:
    """The tracts in one or more files of a mesh, indexed by code, valid and not overlapping.

    The columns are `urban`, `unit` and `geometry`. Tracts that exist only inside one of 2000's
    range codes share its polygon, and have that code as their `unit`.

    The frame is in the CRS of its most detailed file. `crs` states the files' CRS; without it, one
    that is absent or impossible is guessed with a warning, since only a newer mesh can show the
    datum (see `link`). `attrs["notes"]` lists what was guessed and repaired.
    """
    if not paths:
        raise InputError("Give at least one file of the mesh.")
    files, notes = read_mesh_files(paths, code=code, layer=layer, crs=crs)
    frame, repairs = single_mesh(files)
    for note in notes + repairs:
        if note.level == "warning":
            warnings.warn(note.text(), stacklevel=2)
    frame.attrs["notes"] = [note.text() for note in notes + repairs]
    return frame
