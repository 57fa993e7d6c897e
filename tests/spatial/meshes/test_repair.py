import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from geocompat import InputError
from geocompat.language import translate
from geocompat.spatial.meshes.defects import find_defects
from tests.spatial.ground import X, Y, box, drawn, jittered, layer, point, prepared, said, town

BOW_TIE = shapely.Polygon([(X, Y), (X + 200, Y + 200), (X + 200, Y), (X, Y + 200)])
STUB = shapely.LineString([(X, Y), (X - 50, Y)])
CODE = "53001080500"


def repaired(*files):
    meshes = prepared([layer(each) if isinstance(each, dict | list) else each for each in files])
    log = meshes.repairs[["kind", "tract", "area"]].round().to_numpy().tolist()
    return meshes.newest.units.area.round().to_dict(), log


def test_a_clean_mesh_is_left_alone():
    meshes = prepared(town(0))
    assert meshes.repairs.empty
    assert meshes.newest.units.geometry.tolist() == town(0).geometry.tolist()


@pytest.mark.parametrize(
    ("rows", "areas", "log"),
    [
        ({"a": BOW_TIE}, {"a": 20_000}, [["invalid", "a", 20_000]]),
        (
            {"a": shapely.GeometryCollection([box(0, 0, 100, 100), STUB])},
            {"a": 10_000},
            [["collection", "a", 10_000]],
        ),
        (
            [("a", box(0, 0, 100, 100)), ("a", box(0, 0, 100, 100)), ("a", box(200, 0, 300, 100))],
            {"a": 20_000},
            [["repeated", "a", 10_000]] * 2,
        ),
        (
            {"a": box(0, 0, 210, 100), "b": box(200, 0, 300, 100)},
            {"a": 20_000, "b": 10_000},
            [["overlap", "a", 1000]],
        ),
        (
            {"a": box(0, 0, 300, 300), "b": box(100, 100, 200, 200)},
            {"a": 80_000, "b": 10_000},
            [["enclosed", "a", 10_000]],
        ),
    ],
)
def test_each_defect_is_mended_and_logged(rows, areas, log):
    assert repaired(rows) == (areas, log)
    assert find_defects(layer(rows))["kind"].tolist() == [kind for kind, _, _ in log]


def test_defects_are_told_in_either_language():
    corners = [(500, 0), (600, 100), (600, 0), (500, 100)]
    bow_tie = shapely.Polygon([point(*corner) for corner in corners])
    rows = {"a": box(0, 0, 300, 300), "b": box(100, 100, 200, 200), "c": bow_tie, "d": None}
    defects = find_defects(layer(rows))
    assert defects["detail"].tolist() == ["inside a", "Self-intersection", "no geometry"]
    spoken = [translate(detail, "pt-BR") for detail in defects["detail"]]
    assert spoken == ["dentro de a", "Autointerseção", "sem geometria"]
    assert shapely.Point(defects.loc[1, ["x", "y"]]) == point(550, 50)


def test_a_narrow_gap_goes_to_the_longest_border():
    rows = {"a": box(0, 0, 200, 200) - box(195, 50, 200, 150), "b": box(200, 0, 400, 200)}
    assert repaired(rows) == ({"a": 40_000, "b": 40_000}, [["gap", "a", 500]])


def test_a_lake_stays_open_around_its_island():
    areas, log = repaired(drawn("aaaaa a...a a.b.a a...a ccccc"))
    assert areas == {"a": 440_000, "b": 40_000, "c": 200_000}
    assert log == [["hole", "a", 320_000]]


@pytest.mark.parametrize(
    ("shape", "warning"),
    [
        (box(0, 0, 100, 100), "wholly covered"),
        (None, "no geometry"),
        (shapely.Polygon([(X + 9, Y + 9), (X + 20, Y + 9), (X + 30, Y + 9)]), "no area"),
    ],
)
def test_no_tract_is_deleted(shape, warning):
    meshes = prepared(layer({"a": box(0, 0, 100, 100), "b": shape}))
    assert meshes.newest.tracts.index.tolist() == ["a", "b"]
    assert meshes.newest.units.area.sum() == pytest.approx(10_000)
    assert said(meshes, warning)[0].level == "warning"


def test_a_range_yields_to_its_details_and_keeps_the_rest():
    urban = layer({CODE + "0001": box(0, 0, 100, 100), CODE + "0004": box(300, 0, 400, 100)})
    rural = layer(
        {CODE + "0001-0003": box(0, 0, 300, 100), CODE + "0004-0004": box(300, 0, 405, 100)}
    )
    tracts = prepared([urban, rural]).newest.by_tract()
    assert tracts["unit"].str[11:].tolist() == ["0001", "0001-0003", "0001-0003", "0004"]
    assert tracts.area.tolist() == [10_000, 20_000, 20_000, 10_000]


def test_a_backward_range_is_refused():
    with pytest.raises(InputError, match="end before they start"):
        repaired({CODE + "0009-0003": box(0, 0, 100, 100)})


@settings(max_examples=15)
@given(st.integers(0, 1000), st.sampled_from([0.5, 3.0, 8.0]))
def test_a_shaken_mesh_comes_out_valid_and_tiled(seed, metres):
    units = prepared(jittered(town(seed, 15, side=1500), metres, seed)).newest.units
    assert len(units) == 15
    assert units.is_valid.all()
    assert units.area.sum() == pytest.approx(units.union_all().area, rel=1e-4)
