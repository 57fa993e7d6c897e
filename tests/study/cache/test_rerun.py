"""After any change to a study, a run on its cache finds what a run without one does."""

import dataclasses
import importlib
import shutil
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import geocompat
from geocompat.study.inputs import files
from geocompat.study.steps import align, comparable_areas, crosswalk
from geocompat.study.steps import localities as drawing
from tests.study.strip import STATE, TOWN, Strip, code

SPLIT = """[links]
official = "official.csv"
[split]
mask = "mask.gpkg"
water = "water.gpkg"
weights = { file = "homes.gpkg", column = "homes" }
shares = "shares.csv"
"""
OWN = '[localities]\nfile = "localities.gpkg"\ntracts = "listed.csv"'
PROPOSED = '[localities.propose]\nminimum = 0\ncount = 4\nplaces = "places.gpkg"'
STRUCTURE = 'structure = { level = "municipality", files = "sexes.csv" }'


def homes(strip, west):
    strip.layer("homes", "id", {1: (2, 3), 2: (3, 4)}, homes=[west, 10], flats=[1, 9])


def official(strip, old, new):
    strip.table("official.csv", "tract_2000,tract_2010", [(code(old), code(new))])


def shares(strip, west):
    rows = [(2000, code(3), "b", west), (2000, code(3), "a", 1 - west)]
    strip.table("shares.csv", "year,tract,locality,share", rows)


def listed(strip, locality):
    strip.table("listed.csv", "year,tract,locality", [(2010, code(4), locality)])


def sexes(strip, men):
    rows = [(TOWN, 2010, "male", men), (TOWN, 2010, "female", 50)]
    strip.table("sexes.csv", "area,year,sex,population", rows)


def places(strip, name):
    strip.layer("places", "name", {name: (0, 2), "Porto": (6, 8)})


def mesh(strip, border):
    spans = {1: (0, 2), 2: (2, 4), 3: (4, border), 4: (border, 8)}
    strip.layer("mesh2000", "CD_SETOR", {code(n): span for n, span in spans.items()})


def edit(strip):
    path = strip.folder / "out/edits.gpkg"
    areas = gpd.read_file(path, layer="areas")
    areas.loc[0, "locality"] = areas["locality"].iloc[-1]
    areas.to_file(path, layer="areas")


def option(old, new):
    return lambda strip: strip.change(old, new)


def under(line, more):
    return option(line, f"{line}\n{more}")


CHANGES_TO_LINKS = {
    "a mesh": lambda strip: mesh(strip, 6.1),
    "the official links": lambda strip: official(strip, 3, 3),
    "crs": under("format = 1", 'crs = "EPSG:5880"'),
    "links.force": under("[links]", f'force = [[2000, "{code(3)}", 2010, "{code(2)}"]]'),
}
CHANGES = {
    "a census": lambda strip: strip.census(2010, {code(2): 999}),
    "a structure": lambda strip: sexes(strip, 70),
    "the control": lambda strip: strip.control({STATE: 1500}),
    "the regions": lambda strip: strip.layer("regions", "region", {"X": (0, 6), "E": (6, 8)}),
    "the localities": lambda s: s.layer("localities", "locality", {"a": (0, 3.2), "b": (3.2, 6)}),
    "the list of tracts": lambda strip: listed(strip, "d"),
    "the mask": lambda strip: strip.layer("mask", "id", {1: (0, 3)}),
    "the water": lambda strip: strip.layer("water", "id", {1: (2, 3)}),
    "the weights": lambda strip: homes(strip, 50),
    "the shares": lambda strip: shares(strip, 0.6),
    "the edits": edit,
    "a file's crs": option('"water.gpkg"', '{ path = "water.gpkg", crs = "EPSG:22522" }'),
    "regions.names": under('file = "regions.gpkg"', 'names = { W = "Poente" }'),
    "split.weights.column": option('column = "homes"', 'column = "flats"'),
}
CHANGES_TO_A_DRAFT = {
    "a census": lambda strip: strip.census(2010, {code(1): 5000}),
    "the places": lambda strip: places(strip, "Serra"),
    "propose.count": option("count = 4", "count = 2"),
}


@pytest.fixture(scope="module")
def warm(tmp_path_factory):
    """A study with every kind of input and one with proposed localities, each run once."""
    found = {}
    for localities in (OWN, PROPOSED):
        strip = Strip(tmp_path_factory.mktemp("warm"))
        strip.change('[localities]\nfile = "localities.gpkg"', localities)
        strip.change('files = "census2010.csv"', f'files = "census2010.csv"\n{STRUCTURE}')
        strip.layer("localities", "locality", {"a": (0, 3), "b": (3, 6)})
        strip.layer("mask", "id", {1: (0, 8)})
        strip.layer("water", "id", {1: (2.4, 3.2)})
        homes(strip, 30)
        official(strip, 1, 1)
        shares(strip, 0.9)
        listed(strip, "c")
        sexes(strip, 50)
        places(strip, "Vale")
        if localities == OWN:
            strip.add(SPLIT)
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(strip.folder)
            found[localities] = strip.folder, content(geocompat.run("study.toml", out="out"))
    return found


@pytest.fixture
def copy(warm, tmp_path, monkeypatch):
    """Gives a study that has been run, and what it found. Later runs write only their cache."""
    module = importlib.import_module("geocompat.study.run")
    monkeypatch.setattr(module, "write_study", lambda *given, **options: ())
    monkeypatch.chdir(tmp_path)

    def copied(localities):
        strip = Strip(Path())
        shutil.copytree(warm[localities][0], tmp_path, dirs_exist_ok=True)
        return strip, warm[localities][1]

    return copied


def content(value):
    """A result as text, less what only restates the study file."""
    if isinstance(value, pd.DataFrame):
        plain = value.to_wkb(hex=True) if isinstance(value, gpd.GeoDataFrame) else value
        return plain.to_csv(), str(value.dtypes)
    if isinstance(value, dict):
        return {k: content(v) for k, v in value.items() if k not in ("sources", "options", "title")}
    return content(vars(value)) if dataclasses.is_dataclass(value) else repr(value)


def assert_not_stale(strip, before, change, untouched=("meshes", "links")):
    """To save time, the second run keeps the steps that the change has nothing to do with."""
    change(strip)
    found = content(strip.run(out="out"))
    assert found != before
    for entry in Path("out/.cache").iterdir():
        if entry.stem not in untouched:
            entry.unlink()
    assert found == content(strip.run(out="out"))


@pytest.mark.parametrize("name", CHANGES_TO_LINKS)
def test_a_change_to_the_links_reaches_every_later_step(copy, name):
    assert_not_stale(*copy(OWN), CHANGES_TO_LINKS[name], untouched=())


@pytest.mark.parametrize("name", CHANGES)
def test_a_change_is_never_missed(copy, name):
    assert_not_stale(*copy(OWN), CHANGES[name])


@pytest.mark.parametrize("name", CHANGES_TO_A_DRAFT)
def test_nor_by_proposed_localities(copy, name):
    assert_not_stale(*copy(PROPOSED), CHANGES_TO_A_DRAFT[name])


def test_the_language_names_the_automatic_localities(copy):
    strip, _ = copy(PROPOSED)
    strip.change(f'[regions]\nfile = "regions.gpkg"\n{PROPOSED}', "[localities.propose]")
    english = strip.run(out="out").names["name"]
    strip.change("format = 1", 'format = 1\nlanguage = "pt-BR"')
    assert set(strip.run(out="out").names["name"]).isdisjoint(english)
    assert strip.run(out="out", language="en").names["name"].equals(english)


def test_an_unchanged_study_reuses_every_step_and_says_the_same(copy, monkeypatch):
    strip, before = copy(OWN)
    monkeypatch.delattr(align, "prepare_meshes")
    monkeypatch.delattr(comparable_areas, "link_meshes")
    monkeypatch.delattr(drawing, "build_localities")
    monkeypatch.delattr(crosswalk, "tract_crosswalk")
    monkeypatch.setattr(files, "read_population", None)
    assert content(strip.run(out="out")) == before


def test_an_edit_reuses_the_meshes_their_links_and_the_draft(copy, monkeypatch):
    strip, _ = copy(PROPOSED)
    monkeypatch.delattr(align, "prepare_meshes")
    monkeypatch.delattr(comparable_areas, "link_meshes")
    monkeypatch.delattr(drawing, "propose_polygons")
    edit(strip)
    assert len(strip.run(out="out").moves)
