import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from geocompat import InputError
from geocompat.spatial.crosswalk.layers import SOURCE, layer_crosswalk, prepare_pair
from geocompat.spatial.crosswalk.weights import Weights
from geocompat.spatial.meshes.prepare import MeshFile
from tests.spatial.carried import carry_counts
from tests.spatial.ground import box, drawn, jittered, layer, moved, point, said, town


def crossed(source, target, **options):
    frames = (drawn(each) if isinstance(each, str) else each for each in (source, target))
    pair = prepare_pair(*([MeshFile("mesh.gpkg", frame)] for frame in frames))
    return layer_crosswalk(pair, **options)


def weights(crosswalk):
    table = crosswalk.table
    return dict(zip(table["tract"] + table["locality"], table["weight"].round(6), strict=True))


def features(*shapes, **columns):
    return layer(list(enumerate(shapes)), **columns)


def counts(**people):
    return pd.DataFrame({"area": list(people), "year": SOURCE, "population": people.values()})


def test_by_area():
    assert weights(crossed("aaaab", "ABBBB")) == {"aA": 0.25, "aB": 0.75, "bB": 1}


def test_a_sliver_moves_nobody():
    target = layer({"A": box(0, 0, 205, 200), "B": box(205, 0, 400, 200)})
    assert weights(crossed("ab", target)) == {"aA": 1, "bB": 1}


def test_a_small_compact_piece_is_no_sliver():
    village = box(0, 0, 200, 200)
    target = layer({"A": box(0, 0, 2000, 2000) - village, "B": village | box(-2000, 0, 0, 2000)})
    assert weights(crossed(layer({"a": box(0, 0, 2000, 2000)}), target)) == {"aA": 0.99, "aB": 0.01}


LINE = shapely.LineString([point(100, 50), point(350, 50)])


@pytest.mark.parametrize(
    ("options", "share", "method"),
    [
        ({"mask": features(box(150, 0, 400, 200))}, 0.2, "mask"),
        ({"mask": features(box(150, 0, 400, 200), box(150, 0, 200, 200))}, 0.2, "mask"),
        ({"water": features(box(0, 0, 150, 200))}, 0.2, "land"),
        (
            {"mask": features(box(150, 0, 400, 200)), "water": features(box(250, 0, 400, 200))},
            0.5,
            "mask",
        ),
        (
            {"weights": Weights("w", features(*[point(x, 50) for x in (9, 19, 29, 300)]))},
            0.75,
            "weights",
        ),
        ({"weights": Weights("w", features(point(200, 50), point(300, 50)))}, 0.25, "weights"),
        (
            {"weights": Weights("w", features(point(9, 9), point(300, 9), n=[1, 9]), "n")},
            0.1,
            "weights",
        ),
        ({"weights": Weights("w", features(LINE))}, 0.4, "weights"),
        ({"weights": Weights("w", features(LINE).to_crs(4674))}, 0.4, "weights"),
        (
            {"weights": Weights("w", features(box(0, 0, 50, 50), box(100, 0, 300, 99)))},
            0.75,
            "weights",
        ),
        (
            {
                "weights": Weights("w", features(box(0, 0, 400, 200))),
                "mask": features(box(150, 0, 400, 200)),
            },
            0.2,
            "weights",
        ),
    ],
)
def test_each_way_to_split(options, share, method):
    crosswalk = crossed("aa", "AB", **options)
    assert weights(crosswalk) == {"aA": share, "aB": 1 - share}
    assert set(crosswalk.pieces["method"]) == {method}


def test_a_tract_with_no_weights_falls_back_with_a_warning():
    crosswalk = crossed("aa bb", "AB AB", weights=Weights("w", features(point(50, 50))))
    assert weights(crosswalk) == {"aA": 0.5, "aB": 0.5, "bA": 1}
    assert said(crosswalk, "has nothing in them")[0].level == "warning"
    assert said(crosswalk, "hide growth")


@pytest.mark.parametrize(("values", "message"), [([-1], "-1"), (["many"], "many"), ([0], "zero")])
def test_bad_weights_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        crossed("aa", "AB", weights=Weights("w", features(point(50, 50), n=values), "n"))


def typed(*shares):
    return pd.DataFrame({"tract": "a", "locality": ["A", "B"], "share": shares})


@pytest.mark.parametrize("shares", [(0.1, 0.9), (10, 90)])
def test_typed_shares_replace_the_computed(shares):
    found = weights(crossed("aa bb", "AB AB", shares=typed(*shares)))
    assert found == {"aA": 0.1, "aB": 0.9, "bA": 0.5, "bB": 0.5}


def test_shares_must_add_up():
    with pytest.raises(InputError, match="add up to 1"):
        crossed("aa", "AB", shares=typed(0.5, 0.2))


@pytest.mark.parametrize(
    ("outside", "expected"),
    [
        ("auto", {"aA": 1, "bA": 0.5, "b": 0.5, "c": 1}),
        ("blank", {"aA": 1, "bA": 0.5, "b": 0.5, "c": 1}),
        ("nearest", {"aA": 1, "bA": 1, "cA": 1}),
    ],
)
def test_ground_in_no_target_is_never_dropped_silently(outside, expected):
    crosswalk = crossed("abbc", "AA..", outside=outside)
    assert weights(crosswalk) == expected
    assert said(crosswalk, "no target")[0].level == "warning"


def test_an_outline_drawn_otherwise_leaves_every_tract_whole():
    crosswalk = crossed(town(0), layer({"A": box(30, 30, 2970, 2970)}))
    assert set(crosswalk.table["locality"]) == {"A"}
    assert crosswalk.table["weight"].tolist() == [1] * 80


def test_counts_have_bounds_and_an_unreached_target_is_missing():
    table = carry_counts(counts(a=10, b=100, c=1), crossed("abbc.", "AABBC")).set_index("area")
    columns = ["minimum", "population", "maximum"]
    assert table.loc[["A", "B"], columns].to_numpy().tolist() == [[10, 60, 110], [1, 51, 101]]
    assert table.loc["C", columns].isna().all()


def test_counts_of_unknown_tracts_are_refused():
    with pytest.raises(InputError, match="z"):
        carry_counts(counts(a=1, z=1), crossed("a", "A"))


@settings(max_examples=6)
@given(st.integers(0, 10_000), st.integers(0, 1500), st.sampled_from(["auto", "blank", "nearest"]))
def test_people_are_conserved_within_their_bounds(seed, shift, outside):
    source = jittered(town(seed, 25), 2, seed)
    people = counts(**{code: 7 * k for k, code in enumerate(source["code"])})
    homes = town(seed + 2, 12)
    crosswalk = crossed(
        source,
        moved(town(seed + 1, 6), shift, 0),
        weights=Weights("homes", homes.set_geometry(homes.centroid)),
        mask=homes[::2],
        outside=outside,
    )
    assert crosswalk.table.groupby("tract")["weight"].sum().tolist() == pytest.approx([1] * 25)
    table = carry_counts(people, crosswalk).dropna()
    assert table["population"].sum() == pytest.approx(7 * 300)
    assert table["population"].between(table["minimum"] - 1e-9, table["maximum"] + 1e-9).all()
