"""What a second run in a folder writes again, and what a study that lists its outputs gets."""

import shutil
import threading
from dataclasses import replace

import geopandas as gpd
import pandas as pd
import pytest

import geocompat
from geocompat.errors import InputError, OutputError
from geocompat.study.cache import store
from geocompat.write import gis, outputs, workbook
from geocompat.write.files import batches
from geocompat.write.files.geopackage import write_geopackage
from geocompat.write.files.renewal import Cache, Renewal
from geocompat.write.outputs import write_study
from tests.study.strip import Strip
from tests.write.town import territory, town

ALWAYS = {"manifest.json", "crosswalk.csv", "crosswalk.csvt"}


def files(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and ".cache" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def write(result, out, meshes="the same", **options):
    cache = Cache(store.Cache(out / ".cache").step, meshes)
    return write_study(result, out, cache=cache, threads=2, **options)


def edited():
    """The first tract of each mesh has gone to locality 02."""
    ground = territory()
    ground.crosswalk.loc[[0, 5], "locality"] = "02"
    return town(language="pt-BR", territory=ground)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    write(town(language="pt-BR"), folder)
    return folder


@pytest.fixture
def again(first, tmp_path):
    return shutil.copytree(first, tmp_path / "out")


def test_threads_a_cache_and_categories_change_no_byte(first, written, tmp_path):
    plain = town(language="pt-BR")
    long = {name: getattr(plain, name) for name in ("population", "projection")}
    for name, table in long.items():
        texts = table.select_dtypes(exclude="number")
        long[name] = table.astype({c: pd.CategoricalDtype(texts[c].unique()) for c in texts})
    compact = town(language="pt-BR", **long)
    write_study(compact, tmp_path)
    assert files(first) == files(tmp_path) == files(written)
    assert vars(compact)["projection"]["age"].dtype == "category"
    pd.testing.assert_frame_equal(compact.projection, plain.projection)
    compact.projection["sex"] = pd.Categorical(compact.projection["sex"])
    assert compact.projection["sex"].dtype == "category"


def test_an_edit_writes_only_what_it_changes_and_all_is_as_from_scratch(again, monkeypatch):
    write_study(edited(), again.with_name("scratch"))
    dates = {name: (again / name).stat().st_mtime_ns for name in files(again)}
    tables, write_csv = [], outputs.write_csv

    def noted(table, path, **options):
        tables.append(path.name)
        write_csv(table, path, **options)

    monkeypatch.setattr(outputs, "write_csv", noted)
    write(edited(), again)
    assert files(again) == files(again.with_name("scratch"))
    assert "crosswalk.csv" in tables
    assert not {"links.csv", "comparable_areas.csv"} & set(tables)
    left = {name for name, date in dates.items() if (again / name).stat().st_mtime_ns == date}
    assert {"links.csv", "projection.csv", "gis/crosswalk.shp"} <= left
    assert not {"crosswalk.csv", "gis/crosswalk.dbf", "gis/crosswalk.parquet"} & left


def test_other_meshes_are_drawn_again(again):
    ground = territory()
    meshes = {year: mesh.set_geometry(mesh.translate(0, 9)) for year, mesh in ground.meshes.items()}
    result = town(language="pt-BR", territory=replace(ground, meshes=meshes))
    (again / "gis/crosswalk.qix").write_bytes(b"an index of the old shapes")
    write(result, again, meshes="others")
    write_study(result, again.with_name("scratch"))
    assert files(again) == files(again.with_name("scratch"))


def test_an_output_that_was_changed_or_deleted_is_not_taken_for_the_last_runs(first, again):
    (again / "links.csv").write_text("mine")
    (again / "gis/crosswalk.shx").unlink()
    (note,) = write(town(language="pt-BR"), again)
    assert (again / note.values["copy"]).read_text() == "mine"
    for name in ("links.csv", "gis/crosswalk.shx"):
        assert files(again)[name] == files(first)[name]


def test_a_run_that_failed_leaves_no_claim_on_the_files_it_did_not_replace(again, monkeypatch):
    before = files(again)
    with monkeypatch.context() as patch, pytest.raises(OutputError):
        patch.setattr(outputs, "write_manifest", lambda *_: (again / "absent").read_bytes())
        write(edited(), again)
    assert files(again) == before
    write(edited(), again)
    assert pd.read_csv(again / "crosswalk.csv")["locality"][0] == 2


def test_a_failure_stops_the_other_threads_at_their_next_batch(tmp_path):
    renewal, started = Renewal(tmp_path, tmp_path, None), threading.Event()

    def endless():
        for _ in batches.slices(10**12, 1):
            started.set()

    with pytest.raises(ZeroDivisionError), renewal.on_threads(2):
        renewal.aside(endless)
        renewal.aside(lambda: started.wait() / 0)


def test_batches_keep_every_row_and_ctrl_c_comes_through_gdal(tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "_SHAPES_AT_ONCE", 3)
    mesh, path = territory().meshes[2010].reset_index(), tmp_path / "a.gpkg"
    write_geopackage({"mesh": mesh}, path)
    assert gpd.read_file(path, engine="fiona").geom_equals(mesh).all()

    def interrupted(*_):
        yield slice(0, 3)
        raise KeyboardInterrupt

    monkeypatch.setattr(batches, "slices", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_geopackage({"mesh": mesh}, path)


def test_a_crosswalk_too_large_for_a_shapefile_is_cut_and_loses_no_row(again, monkeypatch):
    monkeypatch.setattr(gis, "MOST_BYTES", 1000)
    (note,) = write(town(), again, wanted=["shapefile"])
    assert "gis/crosswalk_1.shp, gis/crosswalk_2.shp." in note.text()
    parts = pd.concat(gpd.read_file(path) for path in sorted(again.glob("gis/*.shp")))
    assert parts["tract"].tolist() == territory().crosswalk["tract"].tolist()
    assert (parts.area / 1e6).tolist() == [1, 1, 0.5, 0.5, 1] + [0.5] * 8


def test_the_workbook_brings_the_tables_that_it_has_no_room_for(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_CELLS", 50)
    write_study(town(), tmp_path, wanted=["workbook"])
    assert set(files(tmp_path)) - ALWAYS == {"results.xlsx", "projection.csv", "projection.csvt"}


def test_a_study_gets_the_outputs_that_it_lists_and_keeps_its_edits(tmp_path):
    strip, out = Strip(tmp_path), tmp_path / "out"
    strip.run(out=out)
    areas = gpd.read_file(out / "edits.gpkg", layer="areas")
    areas.loc[0, "locality"] = areas["locality"].iloc[-1]
    areas.to_file(out / "edits.gpkg", layer="areas")
    edits = files(out)["edits.gpkg"]
    strip.change("format = 1", 'format = 1\noutputs = "report"')
    assert len(strip.run(out=out).moves)
    assert set(files(out)) - ALWAYS == {"report.html", "edits.gpkg"}
    assert files(out)["edits.gpkg"] == edits
    assert not (out / "gis").exists()


def test_an_unknown_output_is_refused_with_the_list(tmp_path):
    strip = Strip(tmp_path)
    strip.change("format = 1", 'format = 1\noutputs = ["report", "excel"]')
    with pytest.raises(InputError, match=r"outputs\[2\].*'workbook'.*'tables' \(it is 'excel'\)"):
        geocompat.run(strip.study)


def test_outputs_listed_inside_a_section_are_sent_to_the_top(tmp_path):
    strip = Strip(tmp_path)
    strip.add('outputs = ["report"]')
    with pytest.raises(InputError, match=r"`outputs` in .*Move it to the top"):
        geocompat.run(strip.study)
