"""Evidence comes before a tolerance, and the bounds hold the truth whatever one decided."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from geocompat.spatial.crosswalk.layers import SOURCE
from geocompat.spatial.crosswalk.weights import Weights
from geocompat.spatial.proposal.propose import by_region
from tests.spatial.carried import carry_counts
from tests.spatial.crosswalk.test_layers import counts, crossed, features, weights
from tests.spatial.ground import (
    UTM,
    X,
    Y,
    box,
    crosswalk_of,
    drawn,
    layer,
    linked,
    localities_of,
    point,
    regions_on,
    said,
    town,
)

TRACTS = layer({"a": box(0, 0, 1000, 1000), "b": box(1000, 0, 2000, 1000)})
FRINGE = layer({"A": box(0, 0, 1010, 1000), "B": box(1010, 0, 2000, 1000)})
"""A takes a strip of b, 10 m wide."""


def bounds(table):
    return table.set_index("area")[["minimum", "population", "maximum"]].round(6).T.to_dict("list")


def test_a_sliver_gets_nobody_but_counts_in_the_bounds():
    table = carry_counts(counts(a=10, b=100), crossed(TRACTS, FRINGE))
    assert bounds(table) == {"A": [10, 10, 110], "B": [0, 100, 100]}


def test_rounded_coordinates_do_not_widen_the_bounds():
    target = layer({"A": box(0.1, 0, 1000.2, 1000), "B": box(1000.2, 0, 2000, 1000)})
    table = carry_counts(counts(a=10, b=100), crossed(TRACTS, target))
    assert bounds(table) == {"A": [10, 10, 10], "B": [100, 100, 100]}


@pytest.mark.parametrize(
    ("options", "share"),
    [
        ({"keep_slivers": True}, 0.01),
        ({"weights": Weights("w", features(point(1005, 9), point(1500, 9), n=[9, 1]), "n")}, 0.9),
        ({"weights": Weights("w", features(box(1001, 0, 1009, 9), box(1500, 0, 1509, 9)))}, 0.5),
        ({"mask": features(box(1001, 0, 1009, 100), box(1500, 0, 1524, 100))}, 0.25),
        ({"shares": pd.DataFrame({"tract": "b", "locality": ["A", "B"], "share": [3, 97]})}, 0.03),
        # The edge of the next tract's town, or of its blocks, is no evidence.
        ({"mask": features(box(500, 0, 1004, 1000))}, None),
        ({"weights": Weights("w", features(box(900, 0, 1004, 100)))}, None),
    ],
)
def test_evidence_comes_before_the_sliver_rule(options, share):
    assert weights(crossed(TRACTS, FRINGE, **options)).get("bA") == share


def test_a_narrow_target_is_no_sliver():
    road = box(0, 95, 2000, 105)
    found = weights(crossed("abcdefghij", layer({"R": road, "T": box(0, 0, 2000, 200) - road})))
    assert [found[f"{tract}R"] for tract in "abcdefghij"] == [0.05] * 10


@pytest.mark.parametrize(("outside", "share"), [("auto", 0.1), ("blank", 0.1), ("nearest", 1)])
def test_weights_come_before_the_outline(outside, share):
    homes = Weights("w", features(point(1500, 9), point(1990, 9), n=[1, 9]), "n")
    crosswalk = crossed(TRACTS, layer({"A": box(0, 0, 1910, 1000)}), weights=homes, outside=outside)
    assert bounds(carry_counts(counts(a=0, b=100), crosswalk))["A"] == [0, 100 * share, 100]


@pytest.mark.parametrize("drafted", [False, True])
def test_weights_reach_the_fringe_of_a_region(drafted):
    ground, regions = linked(TRACTS), FRINGE.rename(columns={"code": "region"})
    draft = by_region(*ground, regions_on(ground[0], regions)) if drafted else None
    localities = localities_of(*ground, regions=regions, polygons=draft, drafted=drafted)
    homes = Weights("w", features(point(1005, 9), point(1500, 9), n=[9, 1]), "n")
    assert weights(crosswalk_of(*ground, localities)) == {"aA": 1, "bB": 1}
    assert weights(crosswalk_of(*ground, localities, weights=homes))["bA"] == 0.9


def test_weights_between_the_localities_are_a_warning():
    ground = linked(TRACTS)
    polygons = layer({"A": box(0, 0, 1000, 1000), "B": box(1010, 0, 2000, 1000)}, "locality")
    homes = Weights("w", features(point(1005, 9), point(1500, 9)))
    crosswalk = crosswalk_of(*ground, localities_of(*ground, polygons=polygons), weights=homes)
    assert "localities: b." in said(crosswalk, "no locality covers")[0].text()


def test_a_tract_beyond_the_regions_is_named():
    ground = linked("abcdefghijkl")
    localities = localities_of(*ground, regions=drawn("11111222222.", "region"))
    assert "(l)" in said(crosswalk_of(*ground, localities), "went whole")[0].text()


def test_overlaps_that_move_people_are_warnings():
    sources = layer({"a": box(0, 0, 300, 200), "b": box(200, 0, 400, 200)})
    assert said(linked(sources)[0], "over a quarter")[0].level == "warning"
    regions = sources.rename(columns={"code": "region"})
    assert said(localities_of(*linked("ab"), regions=regions), "Regions overlap")


def harmonized(old, new, places, **options):
    ground = linked(old, new)
    people = ground[1].tracts[["year", "tract"]].assign(population=100)
    localities = localities_of(*ground, polygons=drawn(places, "locality"))
    crosswalk = crosswalk_of(*ground, localities, people=people, **options)
    first = people.query("year == 2000").rename(columns={"tract": "area"})
    return bounds(carry_counts(first, crosswalk)), crosswalk


@pytest.mark.parametrize("places", ["XY", "XYYYY"])
@pytest.mark.parametrize(
    ("old", "expected", "lost"),
    [("abc", [100, 100, 100], 100), ("abbbb", [0, 25, 100], 75), ("abb", [0, 50, 100], 50)],
)
def test_lost_ground_is_outside(old, expected, lost, places):
    found, crosswalk = harmonized(old, "AB", places)
    assert found == {"X": [100, 100, 100], "Y": expected}
    assert said(crosswalk, f"{lost} were counted as outside")[0].level == "warning"
    assert crosswalk.table.groupby(["year", "tract"])["weight"].sum().eq(1).all()


def test_a_little_lost_ground_is_a_doubt_that_shares_settle():
    found, crosswalk = harmonized("abbbb", "ABBB", "XYYY")
    assert found["Y"] == [0, 100, 100]
    assert said(crosswalk, "with 100 people")
    typed = {"year": 2000, "tract": "b", "locality": ["Y", "outside"], "share": [0.4, 0.6]}
    found, crosswalk = harmonized("abbbb", "ABBB", "XYYY", shares=pd.DataFrame(typed))
    assert found["Y"] == [0, 40, 100]
    assert not said(crosswalk, "with 100 people")


def test_gained_ground_is_said_to_look_like_growth():
    assert said(harmonized("ab.", "ABC", "XYY")[1], "seem to grow: Y")


def scattered(seed, gap=8):
    """Tracts; targets with slivers, a strip, a gap and lost ground; and households."""
    random = np.random.default_rng(seed)
    tracts = town(seed, 24)
    groups = tracts.dissolve(random.integers(0, 5, 24))
    nudged = groups.translate(*random.uniform(-6, 6, 2))
    shapes = (nudged if seed % 2 else town(seed + 100, 5)).geometry.to_numpy()
    x, y, cut = random.uniform(300, 2500), random.uniform(300, 2500), random.uniform(2300, 2990)
    strip, gap = box(x, 0, x + random.uniform(4, 40), 3000), box(300, y, 2000, y + gap)
    shapes = shapely.intersection([*shapely.difference(shapes, strip), strip], box(0, 0, cut, 3000))
    shapes = [shape for shape in shapely.difference(shapes, gap.buffer(0)) if shape.area]
    targets = layer({f"T{k}": shape for k, shape in enumerate(shapes)})
    # Half of the households crowd along the borders, where the tolerances act.
    borders = shapely.union_all(shapely.boundary([*shapes, *tracts.geometry]))
    spots = shapely.line_interpolate_point(borders, random.random(400), normalized=True)
    near = shapely.get_coordinates(spots) + random.uniform(-8, 8, (400, 2))
    xy = np.concatenate([near, random.uniform(0, 3000, (400, 2)) + np.array([X, Y])])
    homes = gpd.GeoDataFrame(geometry=shapely.points(xy), crs=UTM)
    homes = homes[homes.within(box(0, 0, 3000, 3000)) & (homes.distance(borders) > 0.5)]
    return tracts, targets, homes


def living_in(polygons, homes):
    return pd.Series([homes.within(shape).sum() for shape in polygons.geometry], polygons["code"])


def assert_holds(table, truth, *, exact):
    table = table.set_index("area").loc[truth.index].fillna(0)
    assert (table["minimum"] - 1e-9 <= truth).all()
    assert (truth <= table["maximum"] + 1e-9).all()
    if exact:
        assert table["population"].tolist() == pytest.approx(truth.tolist())


@pytest.mark.parametrize("seed", range(8))
def test_known_households_lie_within_the_bounds(seed):
    tracts, targets, homes = scattered(seed)
    people = living_in(tracts, homes).rename_axis("area").reset_index(name="population")
    for outside, given in ("nearest", None), ("auto", None), ("auto", homes), ("blank", homes):
        guide = None if given is None else Weights("homes", given)
        crosswalk = crossed(tracts, targets, weights=guide, outside=outside)
        table = carry_counts(people.assign(year=SOURCE), crosswalk)
        assert_holds(table, living_in(targets, homes), exact=guide is not None)


@pytest.mark.parametrize("seed", range(6))
def test_known_households_of_an_older_mesh_lie_within_the_bounds(seed):
    """The city is redrawn, and keeps only the ground of its localities."""
    old, targets, homes = scattered(seed, gap=0)
    new = town(seed + 200, 30).clip(targets.union_all(), keep_geom_type=True)
    ground = linked(old, new)
    localities = localities_of(*ground, polygons=targets.rename(columns={"code": "locality"}))
    people = living_in(old, homes).rename_axis("area").reset_index(name="population")
    for guide in None, Weights("homes", homes, year=2000):
        crosswalk = crosswalk_of(*ground, localities, weights=guide)
        table = carry_counts(people.assign(year=2000), crosswalk)
        assert_holds(table, living_in(targets, homes), exact=guide is not None)
