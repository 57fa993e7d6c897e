"""Which column is the code, what its text means, and how a layer is named."""

import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from geocompat import InputError
from geocompat.read.files import limits
from geocompat.read.layers.identity import code_column, name_column
from geocompat.read.layers.numbers import layer_numbers
from geocompat.read.layers.vector import is_layer, read_layer

NAMES = ["Guará", "São João", "Lago"]


def places(**columns):
    shapes = [shapely.box(k, 0, k + 1, 1) for k in range(3)]
    return gpd.GeoDataFrame(columns or {"nome": NAMES}, geometry=shapes, crs=4674)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"CD_MUN": "5300108", "CD_BAIRRO": [7, 8, 9], "NM_BAIRRO": NAMES}, "CD_BAIRRO"),
        ({"CD_MUN": ["1", "1", "2"], "NM_MUN": ["a", "a", "b"], "CD_DIST": [7, 8, 9]}, "CD_DIST"),
        ({"CD_MUN": ["1", "1", "2"], "NM_MUN": ["a", "a", "b"], "id": [7, 8, 9]}, "id"),
        ({"CD_MUN": ["1", "1", "2"], "NM_MUN": ["a", "A", "b"], "km2": [7, 8, 9]}, "CD_MUN"),
        ({"id": 0, "nome": NAMES}, "nome"),
        ({"id": [None, None, None], "bairro": NAMES}, "bairro"),
        ({"id": [1, 2, 2], "nome": NAMES}, "nome"),
        ({"area": [500, 400, 300], "nome": NAMES}, "nome"),
        ({"area": ["a", "b", "c"], "nome": NAMES}, "area"),
        ({"code": ["a", "a", "b"], "nome": ["x", None, "y"], "obs": NAMES}, "code"),
    ],
)
def test_a_guessed_column_tells_the_features_apart(columns, expected):
    assert code_column(places(**columns), "a.gpkg") == expected


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"codigo": [1, 1, 2], "nome": NAMES}, "code 1 stands for Guará, São João"),
        ({"cod": 5300108, "zona": NAMES}, "code 5300108 stands for"),
        ({"CD_MUN": "5300108", "zona": NAMES}, "Name one of: CD_MUN, zona"),
        ({"id": [0, 0, 0]}, "cannot tell"),
    ],
)
def test_merging_needs_the_users_word(columns, message):
    with pytest.raises(InputError, match=f"a.gpkg.*{message}.*--code"):
        code_column(places(**columns), "a.gpkg", option="--code")


def test_the_names_are_those_of_the_code():
    frame = places(NM_MUN="Brasília", CD_BAIRRO=[1, 2, 3], NM_BAIRRO=NAMES, id=[1, 2, 3])
    assert name_column(frame, "CD_BAIRRO") == name_column(frame, "id") == "NM_BAIRRO"


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234", "980", "12"], [1234, 980, 12]),
        (["1.234,5", "-", "X"], [1234.5, 0, np.nan]),
        (["1.234", "0.5", None], [1.234, 0.5, np.nan]),
        ([1.234, 2, None], [1.234, 2, np.nan]),
    ],
)
def test_numbers_stored_as_text(cells, expected):
    values = layer_numbers(places(n=cells), "n", "a.gpkg")[0]
    assert values.tolist() == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (pd.date_range("2020", periods=3), "holds dates"),
        (pd.date_range("2020", periods=3).date, "holds dates"),
        (["1", "01/02/2020", "2"], "feature 2, column n: '01/02/2020' is not a number"),
    ],
)
def test_a_date_is_no_number(cells, message):
    with pytest.raises(InputError, match=message):
        layer_numbers(places(n=cells), "n", "a.gpkg")


@pytest.mark.parametrize(("encoding", "page"), [("cp850", 2), ("cp860", 0x24), ("cp1252", 0x57)])
def test_a_dbf_with_its_own_code_page(tmp_path, encoding, page):
    places().to_file(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").unlink()
    dbf = bytearray((tmp_path / "a.dbf").read_bytes())
    dbf[29] = page
    (tmp_path / "a.dbf").write_bytes(dbf)
    assert read_layer(tmp_path / "a.shp").frame["nome"].tolist() == NAMES


def test_headers_that_are_equal_once_trimmed_are_both_kept(tmp_path):
    places(**{"Nome ": "x", "Nome": NAMES, " geometry": "y"}).to_parquet(tmp_path / "a.parquet")
    frame = read_layer(tmp_path / "a.parquet").frame
    assert frame.iloc[0, :3].to_dict() == {"Nome_2": "x", "Nome": "Guará", "geometry_2": "y"}


@pytest.mark.parametrize("file", ["a.gpkg", "data/a.gdb", "data", "a.zip"])
@pytest.mark.parametrize("mark", [":", "|layername="])
def test_a_layer_is_named_after_its_file(tmp_path, file, mark):
    (tmp_path / "data").mkdir()
    for path, driver in ("a.gpkg", "GPKG"), ("data/a.gdb", "OpenFileGDB"):
        places(nome=["a", "b", "c"]).to_file(tmp_path / path, layer="zonas", driver=driver)
        places().to_file(tmp_path / path, layer="bairros", driver=driver)
    shutil.make_archive(tmp_path / "a", "zip", tmp_path / "data")
    with pytest.raises(InputError, match=r"several layers.*Write \S+:zonas"):
        read_layer(tmp_path / file)
    with pytest.raises(InputError, match="no layer 'rios'"):
        read_layer(f"{tmp_path / file}{mark}rios")
    assert is_layer(f"{tmp_path / file}{mark}bairros")
    assert read_layer(f"{tmp_path / file}{mark}bairros").frame["nome"].tolist() == NAMES


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "parquet"])
def test_too_many_vertices_are_refused_before_loading(tmp_path, monkeypatch, suffix):
    path = tmp_path / f"a.{suffix}"
    places().to_parquet(path) if suffix == "parquet" else places().to_file(path)
    monkeypatch.setitem(limits.LIMITS, "vertices", 15)
    assert len(read_layer(path).frame) == 3
    monkeypatch.setitem(limits.LIMITS, "vertices", 14)
    monkeypatch.delattr(pyogrio, "read_dataframe")
    monkeypatch.delattr(gpd, "read_parquet")
    with pytest.raises(InputError, match="15 vertices, over the limit"):
        read_layer(path)
