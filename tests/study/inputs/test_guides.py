"""Weights and masks from tables of coordinates and from GeoTIFFs, all synthetic."""

import gzip
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from rasterio import Affine

import geocompat
from geocompat.read import raster
from tests.spatial.ground import UTM, X, Y, box, layer, point, town
from tests.study.strip import people

CNEFE = "COD_UF;COD_MUN;COD_ESPECIE;LATITUDE;LONGITUDE;NV_GEO_COORD"


@pytest.fixture(autouse=True)
def tract(write):
    """One tract of 1 km, of which A has the western 250 m."""
    layer({"1": box(0, 0, 1000, 1000)}).to_file("s.gpkg")
    layer({"A": box(0, 0, 250, 1000), "B": box(250, 0, 1000, 1000)}).to_file("t.gpkg")


def share(**options):
    found = geocompat.crosswalk("s.gpkg", "t.gpkg", **options)
    said = " ".join(f"{note.level}: {note.text()}" for note in found.notes)
    return found.table.set_index("target")["weight"].get("A", 0), said


def degrees(x):
    place = gpd.GeoSeries([point(x, 500)], crs=UTM).to_crs(4674)[0]
    return f"{place.y:.6f};{place.x:.6f}"


def geotiff(cells, transform=None, name="w.tif", crs=UTM, palette=None, **options):
    """By default, of 100 m cells from the tract's north-west corner."""
    cells = np.array(cells, ndmin=3)
    shape = dict(zip(("count", "height", "width"), cells.shape, strict=True))
    place = {"crs": crs, "transform": transform or Affine(100, 0, X, 0, -100, Y + 1000)}
    with rasterio.open(name, "w", "GTiff", dtype=cells.dtype, **shape, **place, **options) as file:
        file.write(cells)
        if palette:
            file.write_colormap(1, palette)
    return name


def columns(*values, dtype="float32"):
    return np.tile(np.array(values, dtype), (10, 1))


@pytest.mark.parametrize("form", ["plain", "zip", "gzip", "commas", "titled", "layer"])
def test_cnefe_counts_dwellings_with_coordinates_of_their_own(write, form):
    rows = [(1, 100, 1), (1, 600, 2), (1, 600, 2), (2, 900, 4), (6, 100, 1), (7, 100, 1)]
    rows += [(1, 200, 6), (1, 200, 5), (1, 90_000, 1)]
    lines = [CNEFE, *(f"53;5300108;{kind};{degrees(x)};{level}" for kind, x, level in rows)]
    text = "\r\n".join(["Endereços;;;;;"] * (form == "titled") + lines) + "\r\n"
    path = Path(write("w.dat", text.replace(".", ",") if form == "commas" else text))
    if form == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("5300108.csv", text)
    elif form == "gzip":
        path.write_bytes(gzip.compress(text.encode()))
    elif form == "layer":
        kinds, xs, levels = zip(*rows, strict=True)
        points = layer([(k, point(x, 500)) for k, x in enumerate(xs)])
        points.assign(COD_ESPECIE=kinds, NV_GEO_COORD=levels).to_file(path := "w.gpkg")
    weight, said = share(weights=path)
    assert weight == 0.25
    assert "2 other addresses, and 2 dwellings" in said


@pytest.mark.parametrize("cells", [("1000", "3000"), ("1.000", "3.000"), ("0,5", "1,5")])
def test_coordinates_with_a_column_of_values(write, cells):
    text = f"lat;lon;Ligações\n{degrees(100)};{cells[0]}\n{degrees(600)};{cells[1]}\n;;7\n"
    weight, said = share(weights=write("w.csv", text), weights_column="Ligações")
    assert (weight, "1 rows have no coordinates" in said) == (0.25, True)


def test_a_mistyped_column_is_not_taken_for_a_layer():
    layer({"1": point(100, 500)}, homes=[3]).to_file("w.shp")
    with pytest.raises(geocompat.InputError, match="no column 'hmoes'"):
        share(weights="w.shp", weights_column="hmoes")


def test_coordinates_in_metres(write):
    text = "x,y\n" + "".join(f"{X + x},{Y + 500}\n" for x in (100, 300, 400, 500))
    assert share(weights=write("w.csv", text), weights_crs="EPSG:31983")[0] == 0.25


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"longitude;latitude\n{degrees(100)}\n", "not swapped"),
        ("a;b\n1;2\n", "no columns LONGITUDE"),
        ("lat;lon\n15°48'S;47°53'W\n", "B2.* is not a coordinate"),
        (f"{CNEFE}\n53;5300108;1;{degrees(100)};6\n", "no dwelling"),
    ],
)
def test_refusals_of_coordinates(write, text, message):
    with pytest.raises(geocompat.InputError, match=message):
        share(weights=write("w.csv", text))


def test_a_raster_by_value_with_partial_cells_and_no_data():
    cells = columns(4, -200, 2, np.nan, 0, 0, 0, 0, 0, 4)
    assert share(weights=geotiff(cells, nodata=-200))[0] == pytest.approx((4 + 1) / 10)
    south_up = Affine(100, 0, X, 0, 100, Y)
    assert share(weights=geotiff(cells, south_up, nodata=-200))[0] == pytest.approx(0.5)


def test_a_raster_by_classes_as_weights_and_as_a_mask():
    cover = geotiff(columns(24, 3, 21, 3, 3, 3, 3, 24, 24, 33, dtype="uint8"))
    assert share(weights=cover, weights_classes=24)[0] == pytest.approx(1 / 3)
    assert share(weights=cover, weights_classes="24,21=0.5")[0] == pytest.approx(1.25 / 3.5)
    assert share(mask=cover, mask_classes=[21, 24])[0] == pytest.approx(1.5 / 4)
    assert share(mask=cover, mask_classes="24", weights=cover)[0] == pytest.approx(1 / 3)
    assert "warning: w.tif was read by value" in share(weights=cover)[1]


def test_a_source_that_the_raster_covers_in_part_is_split_without_it():
    weight, said = share(weights=geotiff(columns(1, 1, 1, 1)))
    assert (weight, "does not cover the whole of 1" in said) == (0.25, True)


@pytest.mark.parametrize("crs", ["EPSG:31983", "EPSG:4326", "ESRI:54009"])
def test_a_raster_agrees_with_its_cells_as_polygons(crs, monkeypatch):
    monkeypatch.setattr(raster, "_TILE", 7)
    sources = town(1, 12)
    sources.to_file("s.gpkg")
    town(2, 5).assign(code=list("ABCDE")).to_file("t.gpkg")
    west, south, east, north = sources.buffer(50).to_crs(crs).total_bounds
    place = Affine((east - west) / 30, 0, west, 0, (south - north) / 30, north)
    values = np.random.default_rng(3).poisson(1.5, (30, 30)).astype("float32")
    row, column = np.nonzero(values)
    x, y = west + column * place.a, north + row * place.e
    cells = shapely.box(x, y + place.e, x + place.a, y)
    gpd.GeoDataFrame({"n": values[row, column]}, geometry=cells, crs=crs).to_file("w.gpkg")
    tif = geotiff(values, place, crs=crs)
    for one, other in (
        ({"weights": tif}, {"weights": "w.gpkg", "weights_column": "n"}),
        ({"mask": tif}, {"mask": "w.gpkg"}),
    ):
        tables = (geocompat.crosswalk("s.gpkg", "t.gpkg", **each).table for each in (one, other))
        both = next(tables).merge(next(tables), "outer", on=["source", "target"]).fillna(0)
        np.testing.assert_allclose(both["weight_x"], both["weight_y"], atol=1e-4)


@pytest.mark.parametrize(
    ("made", "options", "message"),
    [
        ({"cells": columns(*[-200] * 10)}, {}, "cells of -200"),
        ({"cells": columns(*[1] * 9, 65535, dtype="uint16")}, {}, "cells of 65535"),
        ({"cells": [columns(1)] * 3}, {}, "has 3 bands"),
        ({"cells": columns(1, dtype="uint8"), "palette": {1: (0, 0, 0)}}, {}, "map of classes"),
        ({"cells": columns(1), "crs": None}, {}, "no CRS"),
        ({"cells": columns(1), "crs": 31982}, {}, "does not lie on"),
        ({"cells": columns(1)}, {"weights_classes": "urban"}, "not a list of classes"),
        ({"cells": columns(1)}, {"weights_column": "24"}, "--weights-classes"),
        ({"cells": columns(1)}, {"mask": "w.tif", "mask_classes": 9}, "no cell where"),
        ({"cells": columns(1)}, {"mask": "t.gpkg", "mask_classes": 9}, "has no classes"),
        ({"cells": columns(1)}, {"mask_classes": 9}, "needs --mask"),
    ],
)
def test_refusals_of_rasters(made, options, message):
    with pytest.raises(geocompat.InputError, match=message):
        share(weights=geotiff(**made), **options)


def test_a_damaged_raster_and_a_missing_library(monkeypatch):
    path = Path(geotiff(columns(*range(10))))
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(geocompat.InputError, match="damaged"):
        share(weights=path)
    monkeypatch.setattr(raster, "find_spec", lambda name: None)
    with pytest.raises(geocompat.InputError, match="pip install rasterio exactextract"):
        share(weights=path)


@pytest.mark.parametrize(
    "split",
    [
        'weights = { file = { path = "w.csv", crs = "EPSG:31982" } }',
        'weights = { file = { path = "w.tif", classes = [24] }, year = 2010 }',
        'mask = { path = "w.tif", classes = 24 }',
    ],
)
def test_a_study_takes_them(strip, write, split):
    """Tract 2 has three quarters of its homes in locality a."""
    write("w.csv", "x,y\n" + "".join(f"{681_000 + x},8150500\n" for x in (50, 150, 250, 750)))
    cover = columns(*[3] * 10, 24, 24, 24, 3, 3, 3, 3, 24, *[3] * 22, dtype="uint8")
    geotiff(cover, Affine(100, 0, 680_000, 0, -100, 8_151_000), crs=31982)
    strip.add(f"[split]\n{split}")
    assert people(strip.run().population, 2010)["a"] == 60 + 90 + 180
