"""`overlaps` against GEOS, which builds each intersection, and against areas known by hand."""

from fractions import Fraction

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rtree
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import MultiPolygon, Polygon, box

from geocompat import InputError, overlaps
from geocompat.spatial.overlay import boxes as overlap_boxes
from geocompat.spatial.overlay import partitions as partition
from geocompat.spatial.overlay import shared_areas as overlap_areas
from tests.spatial.tilings import BRASILIA, lattice_shapes, layer, tracts

BOWTIE = Polygon([(0, 0), (10, 10), (10, 0), (0, 10)])


def by_geos(source, target):
    """Near the origin: GEOS snaps in hard cases, by more the larger the coordinates are."""
    x, y = source.total_bounds[:2].round(-3)
    first, second = (frame.translate(-x, -y).to_numpy() for frame in (source, target))
    i, j = shapely.STRtree(second).query(first, predicate="intersects")
    area = shapely.area(shapely.intersection(first[i], second[j]))
    return pd.Series(area, [source.index[i], target.index[j]]).rename_axis(["source", "target"])


def assert_like_geos(source, target, tolerance=1e-5):
    ours = overlaps(source, target).set_index(["source", "target"])["area"]
    theirs = by_geos(source, target)
    assert ours.index.is_unique
    assert ours.index.isin(theirs.index[theirs > 0]).all(), "a pair that does not overlap"
    assert (ours.sub(theirs, fill_value=0).abs() <= tolerance).all()


def rows(source, target):
    return [tuple(row) for row in overlaps(layer(source), layer(target)).round(6).to_numpy()]


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    ("other", "area"),
    [
        (box(0, 0, 10, 10), 84),
        (box(-5, -5, 20, 20), 84),
        (box(0, 0, 5, 10), 42),
        (box(1, 1, 2, 2), 1),
        (box(2, 2, 8, 8), 20),
        (box(-1, 4, 11, 5), 6),
        (box(2, 2, 8, 8).difference(box(4, 4, 6, 6)), 20),
        (MultiPolygon([box(4, 4, 5, 5), box(9, 9, 12, 12), box(20, 0, 21, 1)]), 1),
        (Polygon([(0, 0), (10, 0), (10, 0), (10, 10)]), 42),
        (box(3, 3, 7, 7), 0),
        (box(4, 4, 5, 5), 0),
        (box(10, 2, 12, 4), 0),
        (box(10, 10, 12, 12), 0),
        (Polygon([(10, 5), (12, 4), (12, 6)]), 0),
    ],
)
def test_a_square_with_a_hole(other, area, turned):
    frame = Polygon(box(0, 0, 10, 10).exterior, [box(3, 3, 7, 7).exterior])
    other = other.reverse() if turned else other
    assert rows([frame], [other]) == rows([other], [frame]) == ([(0, 0, area)] if area else [])


@given(seed=st.integers(0, 2**32), step=st.sampled_from([1, 0.1, 977.3]), far=st.booleans())
def test_shapes_that_share_vertices_and_edges_in_every_way(seed, step, far):
    random = np.random.default_rng(seed)
    origin = BRASILIA if far else (-3, -3)
    assert_like_geos(*(lattice_shapes(random, 12, step, origin) for _ in range(2)), 1e-4)


@pytest.mark.parametrize("shift", [0, 1e-9, 1e-6, 1e-3, 5])
def test_a_mesh_and_its_copy_moved_by_a_hair(shift):
    mesh = tracts(200, seed=1)
    noise = lambda xy: xy + shift * np.sin(xy[:, ::-1] * 1e3)  # noqa: E731
    assert_like_geos(mesh, mesh.set_geometry(mesh.geometry.transform(noise).make_valid()))


@pytest.mark.parametrize("side", [1e3, 1e5, 4e6])
def test_a_mesh_overlaps_itself_only_tract_by_tract(side):
    mesh = tracts(300, seed=2, side=side)
    found = overlaps(mesh, mesh)
    assert found["source"].tolist() == found["target"].tolist() == mesh.index.tolist()
    np.testing.assert_allclose(found["area"], mesh.area, rtol=0, atol=1e-3)


def test_polygons_the_size_of_states():
    assert_like_geos(tracts(27, seed=3, side=4e6), tracts(500, seed=4, side=4e6), 0.01)


def test_neighbours_with_other_vertices_on_a_long_border_only_touch():
    border = [(100_003 * k, 70_001 * k) for k in range(8)]
    below, above = Polygon([*border, (9e5, 0)]), Polygon([border[0], border[-1], (0, 9e5)])
    assert rows([below], [above]) == []


def test_partitions_lose_and_repeat_no_pair(monkeypatch):
    monkeypatch.setattr(partition, "VERTICES", 1500)
    monkeypatch.setattr(overlap_boxes, "_BATCH", 50)
    source, target = tracts(150, seed=5), tracts(200, seed=6)
    assert len(partition.partitions(source.geometry.to_numpy(), target.geometry.to_numpy())) >= 8
    assert_like_geos(source, target)
    assert_like_geos(target, source)


def test_row_order_changes_no_bit(monkeypatch):
    monkeypatch.setattr(partition, "VERTICES", 4000)
    source, target = tracts(150, seed=5), tracts(200, seed=6)
    shuffled = overlaps(*(mesh.sample(frac=1, random_state=0) for mesh in (source, target)))
    in_order = shuffled.sort_values(["source", "target"], ignore_index=True)
    pd.testing.assert_frame_equal(in_order, overlaps(source, target), check_exact=True)


def test_repeated_shapes_are_each_measured(monkeypatch):
    monkeypatch.setattr(partition, "VERTICES", 1)
    found = rows([box(0, 0, 2, 2)] * 3, [box(1, 1, 3, 3)] * 2)
    assert found == [(i, j, 1) for i in range(3) for j in range(2)]


def test_only_the_ground_of_a_row_counts():
    odd = [
        None,
        "POLYGON EMPTY",
        "LINESTRING (0 0, 5 5)",
        "GEOMETRYCOLLECTION (POINT (1 1), POLYGON EMPTY)",
        "POLYGON ((0 0, 5 5, 0 0, 0 0))",
        "POLYGON Z ((0 0 1, 2 0 2, 2 2 3, 0 0 1))",
        "MULTIPOLYGON (EMPTY, ((0 0, 2 0, 2 2, 0 0)))",
        "POLYGON ((0 0, 2 0, 2 2, 0 0), EMPTY)",
        "GEOMETRYCOLLECTION (LINESTRING (0 0, 5 5), POLYGON ((0 0, 2 0, 2 2, 0 0)), "
        "GEOMETRYCOLLECTION (POLYGON ((0 0, 2 0, 0 2, 0 0))))",
    ]
    found = rows(shapely.from_wkt(odd), [box(0, 0, 9, 9)])
    assert found == [(5, 0, 2), (6, 0, 2), (7, 0, 2), (8, 0, 3)]


@pytest.mark.parametrize("shapes", [[], [None], [box(50, 50, 60, 60)]])
def test_no_overlap_is_an_empty_table(shapes):
    some, none = layer([box(0, 0, 1, 1)]), layer(shapes)
    for found in overlaps(some, none), overlaps(none, some), overlaps(none.iloc[:0], none):
        assert (list(found), len(found)) == (["source", "target", "area"], 0)


@pytest.mark.parametrize(
    "shape",
    [
        BOWTIE,
        MultiPolygon([box(0, 0, 5, 5), box(3, 3, 8, 8)]),
        Polygon(box(0, 0, 5, 5).exterior, [box(7, 7, 8, 8).exterior]),
    ],
)
def test_an_invalid_polygon_of_unclear_area_is_refused(shape):
    with pytest.raises(InputError, match=r"target has invalid .* 5301\. .*make_valid"):
        overlaps(layer([box(0, 0, 9, 9)]), layer([shape]).set_axis(["5301"]))


def test_an_invalid_polygon_with_one_reading_is_measured_and_left_as_it_is():
    spike = Polygon([(0, 0), (4, 0), (9, 0), (4, 0), (4, 4), (0, 4)])
    source = layer([spike, MultiPolygon([box(0, 0, 2, 2), box(2, 0, 4, 2)])])
    assert overlaps(source, layer([box(1, 0, 9, 9)]))["area"].tolist() == [12, 6]
    assert not source.is_valid.any()


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("x", [np.inf, np.nan, 1e15])
def test_coordinates_off_the_earth_are_refused(x):
    with pytest.raises(InputError, match="not on Earth"):
        rows([Polygon([(0, 0), (x, 1), (0, 2)])], [box(0, 0, 1, 1)])


def test_a_layer_of_points_is_refused():
    with pytest.raises(InputError, match="points or lines"):
        rows([shapely.Point(0, 0)], [box(0, 0, 1, 1)])


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [(4674, 4674, "geographic"), (31983, 31982, "another CRS"), (31983, None, "no CRS")],
)
def test_layers_must_share_a_projected_crs(first, second, message):
    with pytest.raises(InputError, match=message):
        overlaps(layer([box(0, 0, 1, 1)], first), layer([box(0, 0, 1, 1)], second))


def test_touching_is_judged_in_metres_whatever_the_unit():
    square = layer([box(0, 0, 1e-4, 1e-4)], "+proj=utm +zone=23 +south +units=km")
    assert overlaps(square, square)["area"].tolist() == pytest.approx([1e-8])


@given(st.integers(2**40, 2**51), st.integers(2**40, 2**51), st.integers(-2, 2))
def test_the_side_of_an_edge_is_exact_where_floats_cannot_tell(x, y, by):
    vectors = x, y, x + by, y + round(Fraction(by * y, x))
    exact = vectors[0] * vectors[3] - vectors[1] * vectors[2]
    (found,) = overlap_areas._cross(*np.array(vectors, float)[:, None])
    assert (found > 0, found < 0) == (exact > 0, exact < 0)


@pytest.mark.parametrize("reach", [20, 2**21])
def test_boxes_meet_as_rtree_says(reach):
    random = np.random.default_rng(reach)
    corners = random.integers(0, reach, (2, 2, 400))
    sizes = (reach * random.random((2, 2, 400)) ** 6).astype(int)
    first, second = np.concatenate([corners, corners + sizes], axis=1)
    index = rtree.Index((j, tuple(sides), None) for j, sides in enumerate(second.T))
    expected = [(i, j) for i, sides in enumerate(first.T) for j in index.intersection(sides)]
    found = np.hstack(list(overlap_boxes.meeting(first, second)))
    assert sorted(map(tuple, found.T)) == sorted(expected)


def test_the_meshes_of_the_distrito_federal(data):
    old = gpd.read_file(data / "df/2010/df_setores_censitarios.zip", columns=[]).to_crs(31983)
    new = gpd.read_file(next((data / "df/2022").glob("*.gpkg")), columns=[]).to_crs(31983)
    assert_like_geos(old, new)
