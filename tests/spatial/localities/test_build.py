import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geocompat import InputError
from geocompat.spatial.crosswalk.weights import Weights
from tests.spatial.carried import carry_counts
from tests.spatial.ground import (
    box,
    crosswalk_of,
    drawn,
    layer,
    linked,
    localities_of,
    point,
    said,
    town,
)


def places(text, **columns):
    return drawn(text, "locality", **columns)


def listing(year, **homes):
    return pd.DataFrame({"year": year, "tract": list(homes), "locality": list(homes.values())})


def weights(crosswalk, year):
    table = crosswalk.table.query(f"year == {year}")
    return dict(zip(table["tract"] + table["locality"], table["weight"].round(6), strict=True))


def cells(localities):
    return (localities.frame.area / 40_000).round(2).to_dict()


def defects(localities):
    return localities.defects[["kind", "locality", "detail", "area"]].to_numpy().tolist()


@pytest.fixture(scope="module")
def ground():
    return linked("aabc", "ABCD")


def test_polygons_nest_in_regions_and_cut_the_older_tract(ground):
    regions = drawn("1122", "region", name=["West", "East"])
    found = localities_of(*ground, polygons=places("XYZZ"), regions=regions)
    assert found.frame["region"].to_dict() == {"X": "1", "Y": "1", "Z": "2"}
    assert found.regions["name"].to_dict() == {"1": "West", "2": "East"}
    assert defects(found) == []
    crosswalk = crosswalk_of(*ground, found)
    assert weights(crosswalk, 2000) == {"aX": 0.5, "aY": 0.5, "bZ": 1, "cZ": 1}
    assert crosswalk.pieces[["year", "tract"]].to_numpy().tolist() == [[2000, "a"]] * 2


def test_regions_alone_are_the_localities(ground):
    assert cells(localities_of(*ground, regions=drawn("1112", "region"))) == {"1": 3, "2": 1}


@pytest.mark.parametrize(
    "tracts", [listing(2000, a="X", b="X", c="Y"), listing(2010, A="X", B="X", C="X", D="Y")]
)
def test_a_list_of_one_year_places_the_tracts_of_the_other(ground, tracts):
    crosswalk = crosswalk_of(*ground, localities_of(*ground, tracts=tracts))
    assert weights(crosswalk, 2000) == {"aX": 1, "bX": 1, "cY": 1}
    assert weights(crosswalk, 2010) == {"AX": 1, "BX": 1, "CX": 1, "DY": 1}


def test_polygons_override_the_list_and_edits_override_both(ground):
    found = localities_of(
        *ground,
        tracts=listing(2000, a="X", b="X", c="X"),
        polygons=places(".PP."),
        overrides=places("..E."),
    )
    assert cells(found) == {"E": 1, "P": 1, "X": 2}
    assert weights(crosswalk_of(*ground, found), 2000) == {
        "aP": 0.5,
        "aX": 0.5,
        "bE": 1,
        "cX": 1,
    }


def test_overlaps_and_gaps_are_reported_and_lose_nobody(ground):
    polygons = layer({"X": box(0, 0, 500, 200), "Y": box(400, 0, 600, 200)}, "locality")
    found = localities_of(*ground, polygons=polygons)
    assert cells(found) == {"X": 2, "Y": 1, "rest": 1}
    assert defects(found) == [["overlap", "X", "Y", 20_000], ["gap", "rest", "all", 40_000]]
    assert [note.level for note in said(found, "km2")] == ["warning"] * 2


def test_a_locality_across_two_regions_is_reported(ground):
    found = localities_of(*ground, polygons=places("XXXY"), regions=drawn("1122", "region"))
    assert defects(found) == [["straddle", "X", "2", 40_000]]


def test_tracts_beyond_the_regions_are_kept_apart(ground):
    found = localities_of(*ground, regions=drawn("11..", "region"))
    assert cells(found) == {"1": 2, "outside": 2}


def test_a_locality_on_empty_land_has_nobody_before_its_year(ground):
    found = localities_of(*ground, polygons=places("XYZZ", since=[None, 2005, None]))
    crosswalk = crosswalk_of(*ground, found)
    assert weights(crosswalk, 2000)["aX"] == weights(crosswalk, 2010)["BY"] == 1
    counts = pd.DataFrame({"area": list("abc"), "year": 2000, "population": [8, 1, 1]})
    assert carry_counts(counts, crosswalk)["population"].tolist() == [8, 0, 2]


def test_a_locality_beyond_a_mesh_is_missing_that_year():
    ground = linked("a.", "AB")
    crosswalk = crosswalk_of(*ground, localities_of(*ground, polygons=places("XY")))
    counts = pd.DataFrame({"area": ["a"], "year": 2000, "population": 5})
    assert carry_counts(counts, crosswalk)["population"].isna().tolist() == [False, True]
    assert said(crosswalk, "missing, not zero")


def test_a_badly_drawn_old_tract_follows_its_heir():
    ground = linked(layer({"a": box(0, 0, 240, 200), "b": box(240, 0, 400, 200)}), "AB")
    crosswalk = crosswalk_of(*ground, localities_of(*ground, polygons=places("XY")))
    assert weights(crosswalk, 2000) == {"aX": 1, "bY": 1}


@pytest.mark.parametrize(("year", "warnings"), [(2000, 0), (2010, 1), (None, 1)])
def test_later_weights_are_said_to_hide_growth(ground, year, warnings):
    homes = layer(list(enumerate([point(9, 9), point(300, 9)])), n=[1, 3])
    localities = localities_of(*ground, polygons=places("XYZZ"))
    crosswalk = crosswalk_of(*ground, localities, weights=Weights("homes", homes, "n", year))
    assert weights(crosswalk, 2000)["aY"] == 0.75
    assert [note.level for note in said(crosswalk, "growth")] == ["warning"] * warnings


def test_typed_shares_win(ground):
    shares = pd.DataFrame({"year": 2000, "tract": "a", "locality": ["X", "Y"], "share": [9, 91]})
    localities = localities_of(*ground, polygons=places("XYZZ"))
    assert weights(crosswalk_of(*ground, localities, shares=shares), 2000)["aX"] == 0.09


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give one"),
        ({"tracts": listing(2000, z="X")}, "not in the mesh of 2000: z"),
        ({"tracts": pd.concat([listing(2000, a="X"), listing(2000, a="Y")])}, "two localities"),
        ({"polygons": places("XXXX", since=["soon"])}, "soon"),
        ({"polygons": places("XXXX").assign(locality=" ")}, "no `locality`"),
        (
            {"polygons": places("XXXX", region=["9"]), "regions": drawn("1111", "region")},
            "lacks: 9",
        ),
    ],
)
def test_bad_localities_are_refused(ground, options, message):
    with pytest.raises(InputError, match=message):
        localities_of(*ground, **options)


@settings(max_examples=4)
@given(st.integers(0, 10_000))
def test_people_are_conserved_in_every_year(seed):
    ground = linked(town(seed, 12), town(seed + 1, 20), town(seed + 2, 30))
    found = localities_of(
        *ground,
        polygons=town(seed + 3, 7)[1:].rename(columns={"code": "locality"}),
        regions=town(seed + 4, 3).rename(columns={"code": "region"}),
    )
    counts = ground[1].tracts.rename(columns={"tract": "area"}).assign(population=10)
    table = carry_counts(counts, crosswalk_of(*ground, found))
    assert table.groupby("year")["population"].sum().tolist() == pytest.approx([120, 200, 300])


def test_an_edit_may_lie_wholly_on_lost_ground_but_not_off_every_mesh():
    ground = linked("ab......z", "ab")
    edit = drawn("........Z", "locality")
    found = localities_of(*ground, polygons=places("XY"), overrides=edit)
    assert weights(crosswalk_of(*ground, found), 2000) == {"aX": 1, "bY": 1, "zZ": 1}
    with pytest.raises(InputError, match="does not lie on"):
        localities_of(
            *ground, polygons=places("XY"), overrides=edit.set_geometry(edit.translate(9e4))
        )
