"""Layers beside the tracts, towns out of place, and datums that PROJ would leave unshifted."""

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import CRS, Transformer

from geocompat import InputError
from geocompat.spatial.crosswalk.layers import layer_crosswalk, prepare_pair
from geocompat.spatial.linking.linkage import link_meshes
from geocompat.spatial.meshes.crs import project
from geocompat.spatial.meshes.prepare import MeshFile
from tests.spatial.ground import (
    UTM,
    box,
    crosswalk_of,
    layer,
    linked,
    localities_of,
    moved,
    prepared,
    said,
    town,
    with_splits,
)

TRACTS = town(3)
_QUARTER = (TRACTS.centroid.x.rank() // 27).astype(int) * 2 + (TRACTS.centroid.y.rank() > 40)
ZONES = TRACTS.dissolve(_QUARTER.to_numpy()).assign(code=list("ABCDEF"))


def mislabelled(frame, true, label=UTM):
    return frame.to_crs(true).set_crs(label, allow_override=True)


def paired(source, target, **options):
    return prepare_pair([MeshFile("source", source)], [MeshFile("target", target)], **options)


def is_whole(crosswalk):
    return crosswalk.pieces.empty and not crosswalk.reach.duplicated(["year", "tract"]).any()


@pytest.mark.parametrize(
    ("source", "target", "blamed"),
    [
        (TRACTS, mislabelled(ZONES, 29193), "target.*EPSG:29193"),
        (TRACTS, mislabelled(ZONES, 22523), "target.*EPSG:22523"),
        (TRACTS, mislabelled(ZONES, 4618, 4674), "target.*EPSG:4618"),
        (TRACTS, mislabelled(ZONES, 29193).to_crs(4326), "target.*EPSG:29193"),
        (TRACTS, mislabelled(ZONES, UTM, 29193), "target.*EPSG:31983"),
        (mislabelled(TRACTS, 29193), ZONES, "source.*EPSG:29193"),
    ],
)
def test_a_mistaken_datum_is_mended_and_blamed_on_its_file(source, target, blamed):
    pair = paired(source, target)
    (note,) = said(pair, "was moved")
    assert note.level == "warning"
    assert pd.Series([note.text()]).str.contains(f"datum of {blamed}").all()
    assert layer_crosswalk(pair).pieces.empty


def test_a_layer_far_larger_than_the_mesh_is_checked_too():
    state = TRACTS.union_all().envelope.buffer(200_000)
    zone = ZONES.geometry.iloc[0]
    rest = ZONES.iloc[:2].set_geometry(
        [zone | state - state.buffer(-1000), state.buffer(-1000) - zone]
    )
    assert said(paired(TRACTS, mislabelled(rest.set_crs(UTM), 29193)), "datum of target")


def test_two_zones_beyond_the_reach_of_any_datum_get_a_warning():
    halves = ZONES.dissolve(np.arange(6) // 3).assign(code=["W", "E"])
    assert said(paired(TRACTS, moved(halves, 150, -120)), "No datum explains")


def test_a_coarse_source_is_checked_against_a_fine_target():
    fine = TRACTS.assign(code=TRACTS["code"].str[-4:])
    pair = paired(mislabelled(ZONES, 29193), fine)
    assert said(pair, "datum of source")
    assert len(layer_crosswalk(pair).table) == len(fine)


def test_without_shift_the_datum_is_only_named():
    pair = paired(TRACTS, mislabelled(ZONES, 29193), shift=False)
    assert "not moved" in said(pair, "EPSG:29193")[0].text()
    assert len(layer_crosswalk(pair).pieces)


def test_an_offset_that_no_datum_explains_is_a_warning():
    assert "50 m off" in said(paired(TRACTS, moved(ZONES, -30, 40)), "No datum")[0].text()


def test_polygons_that_are_each_off_in_their_own_way_are_a_warning():
    zones = ZONES.copy()
    moves = [(40, 10), (-10, 45), (-45, 0), (0, -40), (30, 30), (-30, 35)]
    zones.geometry = [
        shapely.affinity.translate(s, *m) for s, m in zip(ZONES.geometry, moves, strict=True)
    ]
    assert said(paired(TRACTS, zones), "seems to follow")


@pytest.mark.parametrize("seed", range(4))
def test_a_layer_with_borders_of_its_own_is_left_alone(seed):
    assert paired(TRACTS, town(seed + 10, 6).assign(code=list("ABCDEF"))).notes == []


@pytest.mark.parametrize(("argument", "key"), [("polygons", "locality"), ("regions", "region")])
def test_localities_and_regions_are_checked_too(argument, key):
    ground, zones = linked(TRACTS), mislabelled(ZONES, 29193).rename(columns={"code": key})
    localities = localities_of(*ground, **{argument: zones})
    assert said(localities, "EPSG:29193")
    assert is_whole(crosswalk_of(*ground, localities))


def test_a_target_in_the_wrong_zone_is_the_one_overruled():
    pair = paired(TRACTS, ZONES.set_crs(31982, allow_override=True))
    assert pair.crs == UTM
    assert said(pair, "target declares")[0].level == "warning"


def test_swapped_axes_are_named():
    target = ZONES.to_crs(4326)
    with pytest.raises(InputError, match="target has its x and y swapped"):
        paired(TRACTS, target.set_geometry(target.transform(lambda xy: xy[:, ::-1])))


@pytest.mark.parametrize(
    ("code", "operation"),
    [
        (4291, (-67.35, 3.88, -38.22, "GRS67")),  # SAD69's old code, under EPSG:29183
        (5524, (-206.05, 168.28, -3.82, "intl")),  # Córrego Alegre 1961
        (4224, (-144.35, 242.88, -33.22, "intl")),  # Chuá
    ],
)
def test_an_old_datum_is_shifted_everywhere(code, operation):
    x, y, z, ellipsoid = operation
    by_hand = Transformer.from_pipeline(
        f"+proj=pipeline +step +proj=cart +ellps={ellipsoid} +step +proj=helmert +x={x} +y={y} "
        f"+z={z} +step +inv +proj=cart +ellps=GRS80"
    )
    points = np.array([[-47.9, -15.8], [-35.0, -8.0], [-67.8, -10.0]])
    expected = np.column_stack(by_hand.transform(*points.T))
    assert project(points, CRS(code), CRS(4674)) == pytest.approx(expected, abs=1e-6)


def test_an_unknown_datum_is_a_warning():
    odd = "+proj=utm +zone=23 +south +ellps=intl"
    assert said(paired(TRACTS, layer({"A": box(0, 0, 3000, 3000)}).to_crs(odd)), "no datum shift")


@pytest.mark.parametrize("stray", [shapely.LineString(box(9, 9, 30, 30).exterior.coords[:2]), None])
def test_collections_and_lines_are_repaired_in_any_mesh(stray):
    odd = TRACTS.copy()
    line = shapely.LineString(odd.geometry[0].exterior.coords[:2])
    odd.loc[0, "geometry"] = shapely.GeometryCollection([odd.geometry[0], line])
    odd.loc[1, "geometry"] = stray or shapely.GeometryCollection([odd.geometry[1]])
    for meshes in prepared(odd, TRACTS), prepared(TRACTS, odd), paired(odd, ZONES):
        assert "collection" in set(meshes.repairs["kind"])
        assert {len(mesh.tracts) for mesh in meshes.by_year.values()} <= {6, 80}


def with_countryside(x, y):
    """A town drawn `x, y` from its place, amid farms that are in theirs."""
    houses = moved(town(5, 30, side=1500), x, y)
    corners = [(i, j) for i in range(-3, 4) for j in range(-3, 4)]
    farms = [
        box(4000 * i - 900, 4000 * j - 900, 4000 * i + 3100, 4000 * j + 3100) for i, j in corners
    ]
    farms = shapely.difference(farms, houses.union_all())
    codes = [f"53001080500{5000 + k}" for k in range(len(farms))]
    return pd.concat([houses, layer(dict(zip(codes, farms, strict=True)))], ignore_index=True)


def test_a_town_out_of_place_is_moved_for_links_cuts_and_mismatch():
    frames = with_countryside(90, -40), with_countryside(30, 40), with_countryside(0, 0)
    meshes = prepared(*frames)
    linkage = link_meshes(meshes)
    assert meshes.alignment.query("basis == 'local'")["offset"].tolist() == [100, 50]
    assert [note.level for note in said(meshes, "moved there")] == ["warning"] * 2
    assert linkage.areas["mismatch"].median() == 0
    halves = layer({"W": box(-2e4, -2e4, 700, 2e4), "E": box(700, -2e4, 2e4, 2e4)}, "locality")
    table = crosswalk_of(meshes, linkage, localities_of(meshes, linkage, polygons=halves)).table
    west = table.query("locality == 'W'").pivot(index="tract", columns="year", values="weight")
    west = west[west.index < "530010805005000"]
    assert west[2000].tolist() == pytest.approx(west[2020].tolist(), abs=1e-6)


def test_a_town_out_of_place_goes_to_itself_in_a_crosswalk():
    old, new = with_countryside(60, -80), with_countryside(0, 0)
    table = layer_crosswalk(paired(old, new)).table
    houses = table[table["tract"] < "530010805005000"]
    assert houses["locality"].tolist() == new["code"][:30].tolist()
    assert said(paired(old, new, shift=False), "were not moved")


def test_a_town_with_no_tract_to_know_it_by_is_moved_by_its_outline_or_else_is_a_warning():
    old, new = with_countryside(60, -80), with_countryside(0, 0)
    halved = pd.concat([with_splits(new[:30], every=1)[0], new[30:]], ignore_index=True)
    assert "about 100 m" in said(paired(old, halved), "were moved")[0].text()
    rounded = old[:30].set_geometry(old[:30].buffer(-30).buffer(30))
    cornerless = pd.concat([rounded, old[30:]])
    assert "100 m off" in said(paired(cornerless, halved), "seems to follow")[0].text()
