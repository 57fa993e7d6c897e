import gzip
import json
import shutil

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely

from geocompat import InputError
from geocompat.read.files import limits
from geocompat.read.layers.mesh import read_mesh_file
from geocompat.read.layers.vector import is_layer, read_layer
from tests.read.files import as_xlsx, as_zip, told

CODES = ["530010805060001", "530010805060002"]
NAMES = ["Guará", "São Sebastião"]
SQUARES = [shapely.box(-48, -16, -47.5, -15.5), shapely.box(-47.5, -16, -47, -15.5)]


def tracts(geometry=SQUARES, **columns):
    columns = columns or {"CD_GEOCODI": CODES, "NOME": NAMES}
    return gpd.GeoDataFrame(columns, geometry=geometry, crs=4326)


@pytest.fixture
def shapefile(tmp_path):
    """The files of a Latin-1 shapefile, by suffix."""
    tracts().to_file(tmp_path / "a.shp", encoding="cp1252")
    return {file.suffix: file.read_bytes() for file in tmp_path.glob("a.*")}


def without(parts, *suffixes):
    return {suffix: content for suffix, content in parts.items() if suffix not in suffixes}


def loose(save, parts, case=str.lower):
    paths = {s: save(content, f"Área de trabalho/malha 1{case(s)}") for s, content in parts.items()}
    return paths[".shp"]


def assert_whole(path, **options):
    frame = read_layer(path, **options).frame
    assert is_layer(path)
    assert frame.NOME.tolist() == NAMES
    assert shapely.equals(frame.geometry.to_numpy(), SQUARES).all()
    assert not frame.has_z.any()
    assert read_mesh_file(path, **options).frame.code.tolist() == CODES
    return frame


@pytest.mark.parametrize("case", [str.lower, str.upper])
@pytest.mark.parametrize("lacking", ["", ".cpg", ".shx"])
def test_shapefile(save, shapefile, case, lacking):
    assert assert_whole(loose(save, without(shapefile, lacking), case)).crs == "EPSG:4326"


@pytest.mark.parametrize("declared", [{".cst": b"ISO-8859-1"}, {".cpg": b"UTF-8"}])
def test_shapefile_encoding_is_what_the_bytes_show(save, shapefile, declared):
    assert_whole(loose(save, without(shapefile, ".cpg") | declared))


def test_utf8_shapefile_without_cpg(tmp_path):
    tracts().to_file(tmp_path / "a.shp", encoding="utf-8")
    (tmp_path / "a.cpg").unlink()
    assert_whole(tmp_path / "a.shp")


@pytest.mark.parametrize("prj", [b"", b"not a projection"])
def test_shapefile_without_a_usable_prj_has_no_crs(save, shapefile, prj):
    assert assert_whole(loose(save, shapefile | {".prj": prj})).crs is None


@pytest.mark.parametrize("folder", ["", "Malha/São Paulo/", "..\\..\\", "/"])
def test_zipped_shapefile(save, shapefile, folder, tmp_path):
    members = {f"{folder}53SEE{s.upper()}": content for s, content in shapefile.items()}
    path = save(as_zip(members | {"__MACOSX/._53SEE.shp": b"\0"}))
    before = set(tmp_path.rglob("*"))
    assert_whole(path)
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize(
    ("suffix", "change", "message"),
    [
        (".dbf", None, r"no \.dbf"),
        (".dbf", lambda content: content[:-30], "cut short"),
        (".shp", lambda content: content[:-30], "cut short"),
        (".shx", lambda content: content[:-8], "another shapefile"),
    ],
)
def test_broken_shapefile(save, shapefile, suffix, change, message):
    parts = without(shapefile, suffix) | ({suffix: change(shapefile[suffix])} if change else {})
    with pytest.raises(InputError, match=f"malha 1.shp.*{message}"):
        read_layer(loose(save, parts))


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "kml", "fgb", "parquet"])
def test_other_formats_with_z_values(save, tmp_path, suffix):
    frame, path = tracts(shapely.force_3d(SQUARES, 1100)), tmp_path / f"a.{suffix}"
    if suffix == "parquet":
        frame.to_parquet(path)
    else:
        options = {"fgb": {"SPATIAL_INDEX": False}, "kml": {"driver": "KML"}}
        frame.to_file(path, **options.get(suffix, {}))
    assert_whole(path)
    assert_whole(save(path.read_bytes()))
    assert_whole(save(as_zip({f"files/doc.{suffix}": path.read_bytes()}), "desenho.kmz"))


def test_geojson_as_windows_saves_it(save):
    text = json.dumps(json.loads(tracts().to_json()), ensure_ascii=False)
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        assert_whole(save(text.encode(encoding)))
    assert_whole(save(gzip.compress(text.encode())))


@pytest.mark.parametrize("kind", ["Feture", "feature", "Polygon", None])
def test_a_geojson_feature_of_another_type_is_reported(save, kind):
    collection = json.loads(tracts().to_json())
    assert not read_layer(save(json.dumps(collection).encode())).notes
    collection["features"][1]["type"] = kind
    layer = read_layer(save(json.dumps(collection).encode()))
    assert list(layer.frame["NOME"]) == NAMES[:1]
    assert [note.level for note in layer.notes] == ["warning"]
    assert layer.notes[0].text().endswith("were left out (1): 2.")


def test_google_earth_folders_are_one_layer(save):
    ring = "<outerBoundaryIs><LinearRing><coordinates>0,0,0 1,0,0 1,1,0 0,0,0</coordinates>"
    folders = "".join(
        f"<Folder><name>{name}</name><Placemark><name>{name}</name><Polygon>{ring}</LinearRing>"
        "</outerBoundaryIs></Polygon></Placemark></Folder>"
        for name in NAMES
    )
    kml = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>'
    assert read_layer(save(kml.encode())).frame.Name.tolist() == NAMES


def test_several_layers_must_be_chosen_from(tmp_path):
    path = tmp_path / "a.gpkg"
    tracts().to_file(path, layer="Setores Censitários")
    tracts(NOME=["a", "b"]).to_file(path, layer="lagos")
    with pytest.raises(InputError, match=r"several layers.*Setores Censitários, lagos"):
        read_layer(path)
    assert_whole(path, layer="setores censitarios")


def test_saved_styles_are_not_a_layer(tmp_path):
    tracts().to_file(tmp_path / "a.gpkg")
    pyogrio.write_dataframe(pd.DataFrame({"qml": ["x"]}), tmp_path / "a.gpkg", layer="layer_styles")
    assert_whole(shutil.copy(tmp_path / "a.gpkg", tmp_path / "Guará [1] #2 50%!.gpkg"))


def test_null_geometries_and_blank_codes_are_reported(tmp_path):
    frame = tracts([*SQUARES, None, SQUARES[0]], CD_SETOR=[*CODES, "530010805060003", None])
    frame.to_file(tmp_path / "a.gpkg")
    mesh = read_mesh_file(tmp_path / "a.gpkg")
    assert mesh.frame.code.tolist() == CODES
    assert "3 (530010805060003)" in told(mesh, "warning")
    assert "no code in CD_SETOR" in told(mesh, "warning")


@pytest.mark.parametrize(
    "columns",
    [
        {"ID": [1, 2], "ID_": CODES},
        {"code_muni": [5300108.0] * 2, "code_tract": [*map(float, CODES)]},
        {"CD_MUN": ["5300108"] * 2, "CD_SETOR": [f"{code}P" for code in CODES]},
        {"AREA": [1.5, 2.5], "qualquer": [*map(int, CODES)]},
    ],
)
def test_the_column_of_codes_is_found_by_content(tmp_path, columns):
    tracts(**columns).to_file(tmp_path / "a.shp")
    assert read_mesh_file(tmp_path / "a.shp").frame.code.tolist() == CODES


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (tracts(CD_SETOR=["5,30011E+14"] * 2), "feature 1, column CD_SETOR.*lost digits"),
        (tracts(de=CODES, para=CODES[::-1]), "Name one of: de, para"),
        (tracts(shapely.centroid(SQUARES)), "needs polygons"),
    ],
)
def test_mesh_refusals(tmp_path, frame, message):
    frame.to_file(tmp_path / "a.gpkg")
    with pytest.raises(InputError, match=message):
        read_mesh_file(tmp_path / "a.gpkg")


@pytest.mark.parametrize(
    "content",
    [
        b"area;pop\nA;1\n",
        b'{"type": "FeatureCollection", "features": [',
        b'{"type": "FeatureCollection", "features": []}',
        b"SQLite format 3\0" + bytes(200),
        b"PAR1" + bytes(20),
        b"<OGRVRTDataSource/>",
        as_zip({"leia-me.txt": b"a"}),
        as_xlsx({"a": ["a|b"]}),
    ],
    ids=range(8),
)
def test_what_is_not_a_layer_is_refused_by_name(save, content):
    path = save(content)
    with pytest.raises(InputError, match=path.name):
        read_layer(path)


@pytest.mark.parametrize("limit", ["features", "vertices", "unpacked bytes"])
def test_limits(save, monkeypatch, limit):
    monkeypatch.setitem(limits.LIMITS, limit, 1)
    with pytest.raises(InputError, match=f"{limit}, over the limit"):
        read_layer(save(tracts().to_json().encode()))
