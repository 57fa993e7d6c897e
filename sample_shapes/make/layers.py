"""The synthetic layers, in IBGE's layouts and with the defects of its files."""

import tempfile
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from sample_shapes.make.tracts import VILLAGE

# The .prj of an urban file of 2000 names no datum, and GDAL reads it as the northern hemisphere.
_OLD_PRJ = "PROJECTION UTM\nUNITS METERS\nZONE 23S\nPARAMETERS\n"


def write_zip(layer: gpd.GeoDataFrame, path: Path, *, prj: str | None = None) -> None:
    """A zipped Latin-1 shapefile with no .cpg. `prj` replaces the .prj; empty, it removes it."""
    with tempfile.TemporaryDirectory() as folder:
        shapefile = Path(folder, path.stem + ".shp")
        layer.to_file(shapefile, encoding="latin1", DBF_DATE_LAST_UPDATE="2020-07-01")
        shapefile.with_suffix(".cpg").unlink()
        if prj is not None:
            shapefile.with_suffix(".prj").write_bytes(prj.encode())
        with zipfile.ZipFile(path, "w") as archive:
            for part in sorted(Path(folder).iterdir()):
                if content := part.read_bytes():
                    archive.writestr(zipfile.ZipInfo(part.name), content, zipfile.ZIP_DEFLATED)


def _mesh(plots: gpd.GeoDataFrame, tracts: pd.DataFrame, drift: float) -> gpd.GeoDataFrame:
    """Tract polygons, drawn up to `drift` metres off: the slivers between years."""

    def redraw(xy: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.round(xy + drift * np.sin(xy[:, ::-1] / (37 * (1 + drift))), 2)

    mesh = plots[["geometry"]].join(tracts).dissolve("code").reset_index()
    return mesh.set_geometry(shapely.transform(mesh.geometry.to_numpy(), redraw), crs=plots.crs)


def _twisted(polygon: shapely.Polygon) -> shapely.Polygon:
    """The polygon with a small loop at one corner, as a slip of the digitizer leaves it."""
    ring = shapely.get_coordinates(polygon.exterior)
    onward, back = ((ring[i] - ring[2]) / np.hypot(*(ring[i] - ring[2])) for i in (3, 1))
    loop = ring[2] - 4 * np.array([back, onward])
    return shapely.Polygon(np.concatenate([ring[:2], loop, ring[3:]]))


def _as_range(tracts: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    code = f"{tracts['code'].min()}-{tracts['code'].max()[-4:]}"
    return gpd.GeoDataFrame({"code": [code]}, geometry=[tracts.union_all()], crs=tracts.crs)


def write_2000(plots: gpd.GeoDataFrame, tracts: pd.DataFrame, folder: Path) -> None:
    """An urban file in SAD69 metres, and a rural one in degrees that gives towns as ranges."""
    mesh = _mesh(plots, tracts, 3.0)
    village = mesh["code"].isin(tracts["code"][plots["locality"] == VILLAGE])
    town = mesh[mesh["urban"] & ~village]
    ranges = [_as_range(part) for _, part in town.groupby(town["code"].str[:11])]
    rural = pd.concat([mesh[~mesh["urban"]], *ranges, _as_range(mesh[village])])
    rural = pd.concat([rural, rural[:1]]).to_crs("EPSG:4618")
    rural["SITUACAO"] = np.where(rural["code"].str.contains("-"), "1", "8")
    rural = rural.rename(columns={"code": "GEOCODIGO"})[["GEOCODIGO", "SITUACAO", "geometry"]]
    write_zip(rural, folder / "mesh_2000_rural.zip", prj="")

    urban = town.to_crs("EPSG:29193").rename(columns={"code": "ID_"})[["ID_", "geometry"]]
    urban.loc[urban.index[7], "geometry"] = _twisted(urban.geometry.iloc[7])
    write_zip(urban, folder / "mesh_2000_urban.zip", prj=_OLD_PRJ)


def write_mesh(plots: gpd.GeoDataFrame, tracts: pd.DataFrame, path: Path, *, drift: float) -> None:
    """The layout of 2010 and 2016."""
    mesh = _mesh(plots, tracts, drift).to_crs("EPSG:4674")
    columns = {
        "ID": np.arange(1, len(mesh) + 1),
        "CD_GEOCODI": mesh["code"],
        "TIPO": np.where(mesh["urban"], "URBANO", "RURAL"),
        "CD_GEOCODM": mesh["code"].str[:7],
        "NM_MUNICIP": "VILA SINTÉTICA",
    }
    write_zip(gpd.GeoDataFrame(columns, geometry=mesh.geometry), path)
