import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geocompat import InputError
from tests.spatial.ground import (
    box,
    drawn,
    groups,
    jittered,
    layer,
    linked,
    moved,
    said,
    town,
    with_splits,
)

seeds = st.integers(0, 10_000)
few = settings(max_examples=4)


def official(*pairs):
    table = pd.DataFrame([list(pair) for pair in pairs], columns=["source", "target"])
    return table.assign(source_year=2000, target_year=2010)


def test_the_four_kinds():
    _, linkage = linked("abbcdee abbcdff", "ABCDDEF ABCDDEF")
    assert groups(linkage) == ["aA", "bBC", "cdD", "efEF"]
    assert linkage.areas["kind"].to_dict() == {
        "2000-a": "1:1",
        "2000-b": "1:n",
        "2000-c": "n:1",
        "2000-e": "m:n",
    }
    assert (linkage.areas["mismatch"] == 0).all()


def test_three_meshes_chain():
    assert groups(linked("aabc", "ABCD", "1223")[1]) == ["abABC12", "cD3"]


def test_a_sliver_joins_nothing_and_shows_as_mismatch():
    new = layer({"A": box(0, 0, 210, 200), "B": box(210, 0, 400, 200)})
    _, linkage = linked("ab", new)
    assert groups(linkage) == ["aA", "bB"]
    assert linkage.areas["mismatch"].tolist() == pytest.approx([10 / 210, 10 / 200], abs=1e-4)
    first = linkage.links.iloc[0]
    assert first[["evidence", "area", "source_share"]].tolist() == ["overlap", 40_000, 1]


@pytest.mark.parametrize(("tolerance", "areas"), [(0.25, ["abAB"]), (0.4, ["aA", "bB"])])
def test_the_tolerance_decides_whether_a_moved_border_joins(tolerance, areas):
    assert groups(linked("aaabbb", "AABBBB", tolerance=tolerance)[1]) == areas


def test_a_kept_code_counts_only_on_the_same_ground():
    links = linked("abc", "cba")[1].links
    assert links[["source", "target", "evidence"]].to_numpy().tolist() == [
        ["a", "c", "overlap"],
        ["b", "b", "overlap+code"],
        ["c", "a", "overlap"],
    ]


def test_a_kept_code_links_a_village_drawn_beside_its_place():
    def mesh(west):
        village = box(west, 400, west + 100, 500)
        return layer(
            {"1": box(0, 0, 1000, 1000) - village, "2": village, "3": box(0, -99, 1000, 0)}
        )

    _, linkage = linked(mesh(300), mesh(450))
    assert linkage.links.query("evidence == 'code'")[["source", "target"]].to_numpy().tolist() == [
        ["2", "2"]
    ]
    assert said(linkage, "kept code")


def test_new_and_lost_ground_is_unmatched_and_said():
    _, linkage = linked("ab.", ".BC")
    assert groups(linkage) == ["C", "a", "bB"]
    assert linkage.areas["kind"].tolist() == ["unmatched", "1:1", "unmatched"]
    assert said(linkage, "no counterpart")[0].level == "warning"


def test_an_id_survives_changes_elsewhere():
    before, after = (linked("abcd", new)[1].area_of(2010) for new in ("ABCD", "AACD"))
    assert before[["C", "D"]].tolist() == after[["C", "D"]].tolist() == ["2000-c", "2000-d"]


def test_force_and_forbid():
    assert groups(linked("abc", "ABC", force=[(2010, "B", 2000, "a")])[1]) == ["abAB", "cC"]
    assert groups(linked("aaabbb", "AABBBB", forbid=[(2000, "a", 2010, "B")])[1]) == ["aA", "bB"]


def test_a_ban_that_other_links_undo_is_said():
    force, forbid = [(2000, "a", 2000, "b")], [(2000, "a", 2010, "B")]
    assert said(linked("ab", "AB", force=force, forbid=forbid)[1], "still share")


def test_an_official_table_wins_and_its_disagreements_are_listed():
    _, linkage = linked("aabb", "ABCD", official=official("aA", "bB", "zD"))
    assert groups(linkage) == ["aA", "bBCD"]
    listed = linkage.doubtful.query("reason == 'official_disagrees'")
    assert listed["tract"].tolist() == ["B"]
    assert said(linkage, "2000:z")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"force": [(2000, "z", 2010, "A")]}, "2000:z"),
        ({"force": [(2000, "a", 2010, "A")], "forbid": [(2010, "A", 2000, "a")]}, "both forced"),
        ({"official": official("Aa")}, "which column"),
        ({"tolerance": 0}, "tolerance"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        linked("ab", "AB", **options)


def test_a_displaced_neighbourhood_keeps_its_parents():
    towns = [town(k, 150, side=2000, east=2500 * k, municipality=f"530010{k}") for k in range(3)]
    towns = [each.assign(code=each["code"].str[6:]) for each in towns]
    old = pd.concat([*towns[:2], moved(towns[2], 70, 60)])
    new = pd.concat(towns).assign(code=lambda table: "n" + table["code"])
    links = linked(old, new)[1].links
    assert len(links) == 450
    assert ("n" + links["source"] == links["target"]).all()


@few
@given(seeds)
def test_a_mesh_against_itself_is_the_identity(seed):
    mesh = town(seed, 40)
    _, linkage = linked(mesh, mesh)
    assert (
        linkage.links["source"].tolist() == linkage.links["target"].tolist() == list(mesh["code"])
    )
    assert (linkage.areas["kind"] == "1:1").all()
    assert (linkage.areas["mismatch"] == 0).all()


@few
@given(seeds)
def test_splits_find_their_parents_through_bad_drawing(seed):
    old = town(seed, 40)
    new, parents = with_splits(old)
    links = linked(jittered(moved(old, 40, -70), 3, seed), new)[1].links
    assert sorted(zip(links["target"], links["source"], strict=True)) == sorted(parents.items())


@few
@given(seeds, st.sampled_from([4674, 4618, 29193, 5880, 3857]))
def test_row_order_crs_and_a_centimetre_change_no_link(seed, crs):
    old = town(seed, 30)
    redrawn = town(seed + 1, 20, side=2000, east=3000, municipality="5300109")
    new = pd.concat([with_splits(old)[0], redrawn])
    old = pd.concat([old, town(seed + 2, 15, side=2000, east=3000, municipality="5300109")])
    columns = ["source", "target", "comparable_area"]
    expected = linked(old, new)[1].links[columns]
    for change in (
        lambda mesh: mesh.sample(frac=1, random_state=seed),
        lambda mesh: mesh.to_crs(crs),
        lambda mesh: jittered(mesh, 0.01, seed),
    ):
        assert linked(change(old), change(new))[1].links[columns].equals(expected)


def test_arguments_are_left_as_they_were():
    old, new = drawn("aab"), drawn("ABC").to_crs(4674)
    linked(old, new)
    assert old.equals(drawn("aab"))
    assert new.equals(drawn("ABC").to_crs(4674))
