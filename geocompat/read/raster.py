"""A GeoTIFF as weights or as a mask, read a window at a time."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.files.text import PathName
from geocompat.read.values.numbers import Floats

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_TILE = 256
_STRAIGHT = 500
"""Metres. A longer edge is divided, since it may curve in the other CRS."""


def is_raster(path: PathName) -> bool:
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as file:
        return file.read(4) in _TIFF


@dataclass(frozen=True)
class Raster:
    """Each cell holds its value, or the weight of its class, spread evenly over it.

    A cell without data, or of a class that is not listed, holds nothing. `crs` replaces the file's.
    """

    path: Path
    classes: Mapping[int, float] | None = None
    crs: Any = None

    def check(self, near: gpd.GeoSeries) -> list[Note]:
        """Refuse a file that cannot weigh the shapes `near`, and say where it may mislead."""
        with self._open() as file:
            if file.count > 1 + (file.colorinterp[-1].name == "alpha"):
                raise InputError(
                    "{file} has {n} bands. Export the one that you want from QGIS.",
                    file=self.path,
                    n=file.count,
                )
            if file.colorinterp[0].name == "palette" and not self.classes:
                raise InputError(
                    "{file} is a map of classes. Name those where people live, with "
                    "--weights-classes or --mask-classes, or `classes` in a study.",
                    file=self.path,
                )
            covered = _covered(self._in_cells(near, file), file)
            said = []
            if file.dtypes[0] == "uint8" and not self.classes:
                text = tr(
                    "{file} was read by value. If its values are classes of land cover, name those "
                    "where people live, with --weights-classes or --mask-classes, or `classes` in "
                    "a study."
                )
                said.append(Note("warning", "input", text.filled(file=self.path)))
            if file.nodata is not None:
                text = tr("{file}: cells without data were taken to have nobody.")
                said.append(Note("info", "input", text.filled(file=self.path)))
        if not covered.any():
            raise InputError(
                "{file} does not lie on the tracts. Check its territory and CRS.", file=self.path
            )
        if len(beyond := near.index[covered < 0.99].unique()):
            text = tr("{file} does not cover the whole of {n:,} tracts: {codes}.")
            text = text.filled(file=self.path, n=len(beyond), codes=some(beyond))
            said.append(Note("warning", "input", text))
        return said

    def sums(self, shapes: gpd.GeoSeries, least: float) -> Floats:
        """What each shape holds, with its share of the cells that it cuts; NaN beyond the file.

        A cell counts only if the shape has at `least` that share of it.
        """
        with self._open() as file:
            from exactextract import RasterSource, exact_extract

            window = self._window

            class Cells(RasterSource):  # exactextract's y runs up, and a file's rows run down.
                def res(self) -> tuple[float, float]:
                    return 1, 1

                def extent(self) -> tuple[float, ...]:
                    return 0, -file.height, file.width, 0

                def nodata_value(self) -> None:
                    return None

                def read_window(self, column: int, row: int, width: int, height: int) -> Floats:
                    return window(file, column, row, width, height)

            placed, sums = self._in_cells(shapes, file), np.zeros(len(shapes))
            rows = np.flatnonzero(shapely.area(placed) > 0)
            flipped = shapely.transform(placed[rows], lambda xy: xy * (1, -1))
            features = [{"geometry": shape.__geo_interface__} for shape in flipped]
            found = (
                exact_extract(Cells(), features, f"held=sum(min_coverage_frac={least})")
                if features
                else []
            )
            sums[rows] = [each["properties"]["held"] for each in found]
            sums[rows[_covered(placed[rows], file) < 0.99]] = np.nan
            return sums

    def polygons(self, near: gpd.GeoSeries) -> gpd.GeoDataFrame:
        """The cells that hold something around the shapes `near`, joined, in those shapes' CRS."""
        with self._open() as file:
            from rasterio import Affine, features

            placed, found = self._in_cells(near, file), []
            tree = shapely.STRtree(placed)
            left, top, right, bottom = np.clip(
                shapely.total_bounds(placed), 0, (file.width, file.height) * 2
            )
            starts = (
                range(int(a), int(np.ceil(b)), _TILE) for a, b in ((left, right), (top, bottom))
            )
            for column, row in product(*starts):
                if len(tree.query(shapely.box(column, row, column + _TILE, row + _TILE))):
                    size = min(_TILE, file.width - column), min(_TILE, file.height - row)
                    held = self._window(file, column, row, *size) > 0
                    shift = Affine.translation(column, row)
                    rings = features.shapes(held.astype("uint8"), held, transform=shift)
                    found += [shapely.geometry.shape(ring) for ring, _ in rings]
            if not found:
                raise InputError(
                    "{file} has no cell where people can live near the tracts. Check its classes.",
                    file=self.path,
                )
            shapes = _affine(shapely.segmentize(found, 16), file.transform)
            cells = gpd.GeoSeries(shapes, crs=self.crs or file.crs.to_wkt())
        return gpd.GeoDataFrame(geometry=cells.to_crs(near.crs))

    @contextmanager
    def _open(self) -> Iterator[Any]:
        if not all(map(find_spec, ("rasterio", "exactextract"))):
            raise InputError(
                "{file} is a raster, which needs two more libraries. Install them with: {command}",
                file=self.path,
                command="python -m pip install rasterio exactextract",
            )
        import rasterio

        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                # GDAL's other drivers can open further files and addresses.
                with rasterio.open(self.path.resolve(), driver="GTiff") as file:
                    yield file
        except rasterio.errors.RasterioError:
            raise InputError(
                "{file} is damaged or incomplete. Get it again.", file=self.path
            ) from None

    def _in_cells(self, shapes: gpd.GeoSeries, file: Any) -> np.ndarray:
        """The shapes in columns and rows of the file."""
        crs = self.crs or (file.crs and file.crs.to_wkt())
        if not crs or shapes.crs is None or file.transform.is_identity:
            raise InputError(
                "{file} or the tracts have no CRS. Give each its own in QGIS.", file=self.path
            )
        placed = shapes.segmentize(_STRAIGHT).to_crs(crs).to_numpy()
        return _affine(placed, ~file.transform)

    def _window(self, file: Any, column: int, row: int, width: int, height: int) -> Floats:
        cells = file.read(1, window=((row, row + height), (column, column + width)), masked=True)
        if self.classes:
            values = sum((cells.data == key) * float(each) for key, each in self.classes.items())
        else:
            values = cells.data.astype(float) * file.scales[0] + file.offsets[0]
        values = np.where(np.ma.getmaskarray(cells) | np.isnan(values), 0.0, values)
        # The most that a type can hold is a usual mark for no data. In a byte, it may mean "yes".
        most = (np.iinfo if cells.dtype.kind in "iu" else np.finfo)(cells.dtype).max
        marked = (values > 0) & (cells.data == most) & (cells.itemsize > 1 and not self.classes)
        if (wrong := values[(values < 0) | np.isinf(values) | marked]).size:
            raise InputError(
                "{file} has cells of {value:g}, which cannot be a weight. If that stands for no "
                "data, declare it so in the file, with QGIS's Translate.",
                file=self.path,
                value=wrong[0],
            )
        return values


def _affine(shapes: np.ndarray, transform: Any) -> np.ndarray:
    a, b, c, d, e, f = transform[:6]
    return shapely.transform(shapes, lambda xy: xy @ np.array([[a, d], [b, e]]) + (c, f))


def _covered(placed: np.ndarray, file: Any) -> Floats:
    """The share of each shape, in columns and rows, that is within the file."""
    left, top, right, bottom = shapely.bounds(placed).T
    inside = (left >= 0) & (top >= 0) & (right <= file.width) & (bottom <= file.height)
    rows = np.flatnonzero(~inside & np.isfinite(left + top + right + bottom))
    parts = shapely.make_valid(placed[rows]) & shapely.box(0, 0, file.width, file.height)
    shares = inside.astype(float)
    shares[rows] = shapely.area(parts) / shapely.area(placed[rows])
    return shares
