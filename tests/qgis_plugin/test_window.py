"""The panel and the toolbox in QGIS's own window, installed from the zip in a new profile."""

import shutil
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import geocompat
from tests.portuguese import ENGLISH
from tests.qgis_plugin.profile import ROOT, Profile

BEFORE, AFTER, FLAGS = 1, 2, 3


def number(cell):
    return int("".join(filter(str.isdigit, cell)))


def cells(totals, at=AFTER):
    return {(year, code): row[at] for year, rows in totals.items() for code, row in rows.items()}


def printed(results, mark=","):
    sums = {(year, code): n for year, rows in results.items() for code, n in rows.items()}
    return {key: f"{n:,.0f}".replace(",", mark) for key, n in sums.items()}


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("window")
    profile, study = Profile(folder), geocompat.init(folder / "Vila Sintética", language="en")
    out = study.parent / "saída 1"
    territory = geocompat.run(study, out=out).territory
    merged = gpd.read_file(study.parent / "inputs/localities.zip").replace({"403": "499"})
    merged.dissolve("locality").to_file(study.parent / "inputs/without 403.gpkg")
    return profile.window("editing", out=out, study=study) | {"out": out, "territory": territory}


def test_before_any_edit_the_totals_are_the_runs(seen):
    assert cells(seen["at_first"]) == cells(seen["at_first"], BEFORE)
    assert cells(seen["at_first"]) == printed(seen["first_results"])


def test_a_selection_shows_its_tracts_people_and_what_the_locality_would_have(seen):
    meshes, chosen = seen["territory"].meshes, seen["chosen"]
    then, now = (
        meshes[year].groupby("comparable_area")["population"].sum()[chosen].sum()
        for year in (2000, 2010)
    )
    assert seen["selection_colour"] == "#ffff00"
    assert seen["selection"] == (
        f"3 areas selected 2000 2010 People {then:,.0f} {now:,.0f} "
        f"Growth a year {(now / then) ** 0.1 - 1:+.1%} "
        f"Estação would have {seen['first_results']['2010']['102'] + now:,.0f} people in 2010."
    )


def test_giving_areas_is_one_step_to_undo(seen):
    changed = cells(seen["given"]).items() - cells(seen["at_first"]).items()
    assert {code for (_, code), _ in changed} == {"101", "102"}
    assert list(seen["given"]["2010"])[:2] == ["101", "102"]
    assert seen["undone"] == seen["at_first"]


def test_a_new_locality_is_offered_a_free_code_and_is_flagged_as_small(seen):
    assert seen["code"] == "204"
    assert seen["taken"] == ["Centro Histórico has that code.", False]
    name, before, _, flags = seen["live"]["2010"]["204"]
    assert (name, before, flags) == ("Jardim São João", "\N{EN DASH}", "small")
    assert "Jardim São João" in seen["legend"]


def test_a_locality_given_an_area_far_away_is_flagged_as_in_parts(seen):
    assert [seen[when]["2010"]["202"][FLAGS] for when in ("at_first", "live")] == ["", "2 parts"]


def test_the_live_totals_are_those_of_the_next_run(seen):
    assert cells(seen["live"]) == printed(seen["results"]) != printed(seen["first_results"])
    assert cells(seen["after_run"], BEFORE) == cells(seen["after_run"]) == cells(seen["live"])


def test_figures_that_share_a_tract_are_marked_as_estimates_and_the_rest_are_exact(seen):
    live, run = cells(seen["rough"]), printed(seen["rough_results"])
    rough = {key for key, cell in live.items() if cell.startswith("≈")}
    assert {code for _, code in rough} >= {"301", "302", "201", "202", "103"}
    assert all(live[key] == run[key] for key in live.keys() - rough)
    assert live["2010", "101"] == run["2010", "101"] != cells(seen["live"])["2010", "101"]
    assert all(abs(number(live[key]) - number(run[key])) < 150 for key in rough)
    assert seen["notice"].startswith("≈ is an estimate")
    assert cells(seen["rough_after_run"]) == run


def test_totals_follow_the_study_when_its_localities_change_under_the_edits(seen):
    assert "have changed since edits.gpkg was made" in seen["stale_notice"]
    assert cells(seen["stale"]) == printed(seen["stale_results"]) != cells(seen["stale"], BEFORE)


def test_a_filtered_layer_gives_no_totals(seen):
    assert seen["filtered"] == [
        "Areas by locality is filtered. Clear its filter to see live totals.",
        {},
    ]


def test_during_a_run_the_map_stays_up_and_no_output_is_held(seen):
    assert (seen["held"], seen["drawable"]) == ([], True)
    saved = (seen["out"].parent / "saved meanwhile.qgs").read_text("utf-8")
    assert "./saída 1/study.gpkg" in saved
    assert "geocompat-" not in saved


def test_after_a_run_the_view_and_the_users_layers_are_kept(seen):
    assert seen["view_kept"]
    assert all(valid for valid, _ in seen["layers"].values())
    sources = [source for name, (_, source) in seen["layers"].items() if name != "mine"]
    assert all(source.startswith(str(seen["out"])) for source in sources)
    assert {"mine", "joined"} <= set(seen["layers"])


def test_what_moved_is_listed_and_has_a_layer_until_nothing_moves(seen):
    gained = seen["results"]["2010"]["102"] - seen["first_results"]["2010"]["102"]
    assert seen["moved"][0] == ["Centro Histórico", "Estação", "3", f"{gained:,.0f}"]
    assert seen["said"].startswith(f"{sum(number(row[3]) for row in seen['moved']):,} people moved")
    assert seen["review_group"][:2] == ["To review", "Moved since the last run"]
    assert not seen["moves_layer_at_last"]


def test_a_click_in_each_list_goes_to_its_place(seen):
    territory = seen["territory"]
    named = ["Jardim dos Ipês", "Sol Poente", "Residencial Aurora", "Nova Conquista"]
    places = {
        "warnings": territory.localities[territory.localities["name"].isin(named)],
        "review": territory.review.head(1),
        "moved": territory.areas.loc[seen["chosen"]],
    }
    for name, place in places.items():
        middle = shapely.box(*place.total_bounds).centroid
        assert middle.distance(shapely.Point(seen["zoomed"][name])) < 30, name


def test_the_pyramid_adds_up_to_the_trajectory(seen):
    caption, people = seen["chart"]
    assert caption == f"2020: {people:,} people"


def test_cancel_leaves_no_process_and_the_outputs_as_they_were(seen):
    assert seen["cancelled"] == "Cancelled. No output was changed."
    assert (seen["children"], seen["intact"]) == ([], True)


def test_a_refusal_is_a_message_and_the_panel_goes_on(seen):
    assert "names inputs/não há.csv under `control`" in seen["refused"]
    assert seen["after_refusal"] == seen["rough_after_run"]


@pytest.fixture(scope="module")
def visto(tmp_path_factory):
    folder = tmp_path_factory.mktemp("janela")
    profile, mesh = Profile(folder, "pt_BR"), folder / "malha única.gpkg"
    boxes = [shapely.box(2e5 + x, 8.2e6, 2.01e5 + x, 8.201e6) for x in (0, 1000, 2000)]
    gpd.GeoDataFrame({"code": list("abc")}, geometry=boxes, crs=31983).to_file(mesh)
    released = folder / "versão anterior"
    shutil.unpack_archive(ROOT / "tests/released/edited_study.tar.xz", released, filter="data")
    return profile.window("toolbox", folder=folder, mesh=mesh, released=released) | {"in": folder}


def test_a_selection_and_an_unsaved_scratch_layer_are_inputs(visto):
    table = pd.read_csv(Path(visto["in"], "cruzamento", "crosswalk.csv"))
    assert table.to_numpy().tolist() == [["a", "x", 1], ["b", "x", 0.25], ["b", "y", 0.75]]
    assert visto["loaded"] == ["Correspondência", "Partes dos polígonos cortados", "setores"]
    assert visto["colour"] == "#0b5c94"


def test_a_new_study_is_run_from_its_message_and_opens_in_the_panel(visto):
    assert visto["opened"] == "Vila Sintética (dados sintéticos)"


def test_everything_is_in_portuguese(visto):
    assert visto["titles"]["run"] == "Executar estudo"
    assert visto["tabs"][::4] == ["Editar", "Gráficos"]
    texts = [*visto["titles"].values(), *visto["help"], visto["question"], visto["incomplete"]]
    assert [text for text in texts if ENGLISH.search(text) or len(text) < 10] == []


def test_outputs_of_the_release_open_with_estimates_until_they_are_run_again(visto):
    assert "geocompat anterior. Clique em Executar de novo" in visto["notice"]
    assert visto["released"]["2010"]["104"][AFTER].startswith("≈")
    assert cells(visto["renewed"]) == printed(visto["results"], ".")


def test_first_use_asks_before_building_and_no_is_an_answer(visto):
    assert visto["question"].endswith("Montar agora?")
    assert "Execute Preparar o geocompat" in visto["declined"]
    assert not list(Path(visto["in"]).glob("*/profiles/default/geocompat"))


def test_on_the_distrito_federal_every_figure_not_marked_is_the_next_runs(data, tmp_path):
    profile, out = Profile(tmp_path), tmp_path / "out"
    study = Path(shutil.copy(ROOT / "examples/df/study.toml", tmp_path))
    for folder in ("df", "municipalities", "states"):
        (tmp_path / folder).symlink_to(data / folder)
    geocompat.run(study, out=out)
    seen = profile.window("at_random", out=out, rounds=1)
    print({name: seen[name] for name in ("open", "select", "give", "run")})
    for live, results, after, said in seen["rounds"]:
        run = printed(results)
        exact = {key: cell for key, cell in cells(live).items() if "≈" not in cell}
        assert "people moved" in said
        assert exact == {key: run.get(key, "0") for key in exact}
        assert len(exact.items() - cells(live, BEFORE).items()) > 5
        assert cells(after) == run
