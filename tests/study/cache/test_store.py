import os
import pickle
import sqlite3
from contextlib import closing
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal
from pyproj import CRS

from geocompat.notes import Note
from geocompat.study.cache import store as cache_module
from geocompat.study.cache.format import dump, load
from geocompat.study.cache.store import Cache


def stored(value):
    with ZipFile(BytesIO(), "w") as archive:
        dump(value, archive)
        return load(archive)


def layer():
    return gpd.GeoDataFrame(
        {
            "name": ["Guará", None, "007"],
            "mixed": np.array(["a", 1, None], object),
            "object_text": pd.Series(["a", "b", "c"], dtype=object),
            "urban": pd.array([True, None, False], "boolean"),
            "count": pd.array([2**60 + 1, None, 3], "Int64"),
            "share": [0.1 + 0.2, np.nan, -np.inf],
            "kind": pd.Categorical(["b", None, "a"], ["b", "a"], ordered=True),
            "text": pd.array(["x", None, ""], "string"),
            2010: np.array([1, 2, 3], np.int16),
        },
        geometry=[shapely.box(0.1, 0, 1 / 3, 1), None, shapely.Polygon()],
        crs=31983,
    ).set_axis(pd.Index(["1", "01", "1"], name="code"))


@pytest.mark.parametrize(
    "frame",
    [
        layer(),
        layer().iloc[:0],
        layer().rename_geometry("shape").set_index(["name", 2010]),
        layer().reset_index().set_crs(None, allow_override=True),
    ],
)
def test_a_layer_comes_back_with_its_types(frame):
    back = stored(frame)
    assert_geodataframe_equal(back, frame, check_index_type=True)
    pd.testing.assert_frame_equal(back.to_wkb(), frame.to_wkb(), check_exact=True)


@pytest.mark.parametrize("column", layer().columns)
def test_a_series_comes_back_with_its_type(column):
    pd.testing.assert_series_equal(stored(layer()[column]), layer()[column])


@pytest.mark.parametrize(
    "value",
    [
        {2010: [1, 1.0, "1", True, None], "2010": (["bytes", 0, 1], b"\0")},
        [Note("info", "input", "{n}", n=3, x=3.0)],
        [np.float64(0.1), np.int32(3), frozenset("a"), Path("a/b"), pd.NA],
        shapely.Point(1, 2),
        np.array([[shapely.Point(1, 2), None]]),
        np.array([shapely.Point(1, 2), np.nan, "a"], object),
    ],
)
def test_plain_values_and_records_come_back(value):
    assert repr(stored(value)) == repr(value)


def test_a_crs_without_a_code_comes_back():
    crs = CRS("+proj=laea +lat_0=-15.123456789 +lon_0=-47 +ellps=GRS80")
    assert stored(crs).is_exact_same(crs)


def test_an_unknown_type_is_not_stored_as_something_else():
    with pytest.raises(TypeError, match="complex"):
        stored([1j])


@pytest.mark.parametrize(
    ("module", "name"),
    [("pstats", "FunctionProfile"), ("geocompat.__main__", "main"), ("geocompat.language", "some")],
)
def test_only_the_projects_records_are_loaded(module, name):
    tree = f'["record", "{module}", "{name}", ["dict", ["plain", []], ["plain", []]]]'.encode()
    with ZipFile(BytesIO(), "w") as archive, pytest.raises(ValueError, match="not a stored value"):
        archive.writestr("tree.json", tree)
        load(archive)


def test_a_pickled_array_is_not_loaded():
    with ZipFile(BytesIO(), "w") as archive, pytest.raises(ValueError, match="not a stored value"):
        archive.writestr("tree.json", '["array", "0.npy", true]')
        with archive.open("0.npy", "w") as file:
            np.save(file, np.array([Path()]))
        load(archive)


def test_geometry_comes_back_in_order_from_several_batches():
    points = gpd.GeoSeries.from_xy(range(20_001), np.zeros(20_001))
    assert stored(points).x.tolist() == list(range(20_001))


class Step:
    """A step whose result is the number of times that it has been computed."""

    def __init__(self, folder):
        self.folder, self.runs = folder / "cache", 0

    def compute(self):
        self.runs += 1
        return self.runs

    def __call__(self, *files, options=None):
        return Cache(self.folder).step("a step", files=files, options=options, compute=self.compute)


@pytest.fixture
def step(tmp_path):
    return Step(tmp_path)


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "table.csv"
    path.write_bytes(b"a,1")
    return path


def test_content_counts_and_dates_do_not(step, table):
    assert step(table) == 1
    os.utime(table, (0, 0))
    assert step(table) == 1
    table.write_bytes(b"a,2")
    os.utime(table, (0, 0))
    assert step(table) == 2
    assert len(list(step.folder.iterdir())) == 1


def test_options_count_by_value_and_type(step):
    options = [{"a": 1}, {"a": 1}, {"a": "1"}, layer(), layer(), layer().to_crs(4674)]
    assert [step(options=option) for option in options] == [1, 1, 2, 3, 3, 4]


def test_another_program_computes_again(step, monkeypatch):
    step()
    monkeypatch.setattr(cache_module, "_program", lambda: ["another"])
    assert step() == 2


@pytest.mark.parametrize("companion", ["mesh.dbf", "MESH.PRJ", "mesh.cpg"])
def test_a_shapefiles_companions_count(step, tmp_path, companion):
    (tmp_path / "mesh.shp").write_bytes(b"shapes")
    step(tmp_path / "mesh.shp")
    (tmp_path / companion).write_bytes(b"new")
    assert step(tmp_path / "mesh.shp") == 2


def test_edits_to_a_geopackage_that_is_still_open_count(step, tmp_path):
    path = tmp_path / "edits.gpkg"
    with closing(sqlite3.connect(path, isolation_level=None)) as editor:
        editor.executescript("pragma journal_mode=wal; create table edits (locality)")
        step(path)
        before = path.read_bytes()
        editor.execute("insert into edits values ('new')")
        assert path.read_bytes() == before
        assert step(path) == 2


def test_a_file_saved_during_the_step_is_not_taken_for_the_one_before(step, table):
    Cache(step.folder).step("a step", files=[table], compute=lambda: table.write_bytes(b"a,2"))
    table.write_bytes(b"a,1")
    assert step(table) == 1


def test_a_file_saved_between_two_steps_does_not_pass_for_what_the_first_read(step, table):
    def run(between):
        cache = Cache(step.folder)
        text = cache.step("read", files=[table], compute=table.read_bytes)
        between()
        return cache.step("shout", files=[table], compute=text.upper)

    assert run(lambda: table.write_bytes(b"b,2")) == b"A,1"
    assert run(lambda: None) == b"B,2"
    assert run(lambda: table.write_bytes(b"c,3")) == b"B,2"


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:-1],
        lambda content: content[:-1] + b"7",
        lambda content: pickle.dumps(7),
    ],
)
def test_a_damaged_entry_is_rebuilt(step, damage):
    step()
    (entry,) = step.folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [step(), step()] == [2, 2]


@pytest.mark.parametrize("value", [np.frombuffer(b"intact", "u1"), pd.Series(["intact"])])
def test_so_is_one_with_a_letter_changed_inside_an_array(tmp_path, value):
    Cache(tmp_path).step("a", compute=lambda: value)
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(entry.read_bytes().replace(b"intact", b"intakt"))
    assert Cache(tmp_path).step("a", compute=lambda: "anew") == "anew"


def test_a_result_is_revised_only_when_nothing_but_the_edits_changed(tmp_path):
    def run(options, edits):
        work = {"compute": lambda: edits, "revise": lambda last: last + edits}
        return Cache(tmp_path).step("a", options=options, edits=edits, **work)

    assert [run(1, "a"), run(1, "b"), run(1, "b"), run(2, "c")] == ["a", "ab", "ab", "c"]


def test_a_file_that_lay_still_is_read_once_and_again_when_saved(table, monkeypatch):
    read, cache = [], Cache(None)
    monkeypatch.setattr(cache_module, "_COARSEST_CLOCK", -1)
    monkeypatch.setattr(cache_module, "digest", lambda path: read.append(1) or path.read_text())
    assert [cache.digest(table), cache.digest(table), len(read)] == ["a,1", "a,1", 1]
    table.write_bytes(b"a,22")
    assert cache.digest(table) == "a,22"


def test_a_folder_that_cannot_be_written_only_costs_time(step):
    step.folder.write_bytes(b"a file is in the way")
    assert [step(), step()] == [1, 2]


def test_a_missing_file_is_left_to_the_step(step, tmp_path):
    assert [step(tmp_path / "absent.csv"), step(tmp_path / "absent.csv")] == [1, 2]


def test_an_interrupted_run_resumes_after_its_last_whole_step(tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    Cache(tmp_path).step("first", compute=lambda: "kept")
    with pytest.raises(KeyboardInterrupt):
        Cache(tmp_path).step("second", compute=interrupt)
    again = Cache(tmp_path)
    results = [again.step(name, compute=lambda: "new") for name in ("first", "second")]
    assert results == ["kept", "new"]
