import json
import sqlite3
import subprocess
import sys
from contextlib import closing

import fiona
import geopandas as gpd
import pandas as pd
import pytest

from geocompat.errors import OutputError
from geocompat.write.manifest import earlier_outputs
from geocompat.write.outputs import write_study
from geocompat.write.qgis.draft import write_draft
from tests.write.town import FORMULA, MARKUP, NAMES, QUOTES, territory, totals_only, town


def files(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def change(path, sql):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(sql)


def test_the_same_study_gives_the_same_bytes_in_every_file(written, tmp_path):
    write_study(town(language="pt-BR"), tmp_path)
    assert files(tmp_path) == files(written)


@pytest.mark.parametrize("name", ["study.gpkg", "edits.gpkg"])
def test_geopackages_are_version_1_2_with_a_default_style_for_each_layer(written, name):
    with closing(sqlite3.connect(written / name)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (10200,)
        styled = database.execute("SELECT f_table_name FROM layer_styles WHERE useAsDefault")
        tables = sorted(["layer_styles", *(table for (table,) in styled)])
    assert tables == sorted(fiona.listlayers(written / name))


def test_fiona_reads_every_layer_of_the_sample(sample):
    out, rows = sample / "out", {}
    for path in (out / "study.gpkg", out / "edits.gpkg", out / "gis/crosswalk.shp"):
        for name in fiona.listlayers(path):
            with fiona.open(path, layer=name) as layer:
                rows[path.stem, name] = sum(1 for _ in layer)
                assert rows[path.stem, name] == len(layer)
    for name in ("crosswalk", "projection", "population", "links"):
        assert rows["study", name] == len(pd.read_csv(out / f"{name}.csv"))
    assert rows["crosswalk", "crosswalk"] == rows["study", "crosswalk"]


def test_fiona_reads_the_names_back(written):
    with fiona.open(written / "study.gpkg", layer="localities") as layer:
        found = [(f.properties["name"], f.properties["projected_2020"]) for f in layer]
    assert found == [(FORMULA, 1250), (MARKUP, 2250), (QUOTES, 3250)]


def test_the_crosswalk_has_its_polygons_cut_at_the_borders(written):
    shapefile = gpd.read_file(written / "gis/crosswalk.shp", engine="fiona")
    parquet = gpd.read_parquet(written / "gis/crosswalk.parquet")
    assert list(shapefile)[:6] == ["year", "tract", "locality", "region", "weight", "comp_area"]
    for layer in (shapefile, parquet):
        assert layer.crs == "EPSG:31983"
        assert layer["tract"][0] == "099000020000000"
        assert (layer.area / 1e6).tolist() == [1, 1, 0.5, 0.5, 1] + [0.5] * 8


def test_the_manifest_has_the_warnings_and_checksums(written):
    manifest = json.loads((written / "manifest.json").read_bytes())
    assert manifest["format"] == 1
    assert manifest["warnings"] == [f"Fora do mapa: {MARKUP}."]
    assert manifest["inputs"] == [{"role": "mesh", "file": "@mesh.zip", "sha256": "0" * 64}]
    assert {*manifest["outputs"], "manifest.json"} == {path.as_posix() for path in files(written)}


def test_outputs_no_longer_made_are_removed_but_not_the_users_files(out):
    (out / "mine.csv").write_text("mine")
    write_study(totals_only(), out)
    left = {path.name for path in files(out)}
    assert {"mine.csv", "edits.gpkg"} <= left
    assert not {"crosswalk.csv", "crosswalk.shp", "study.qgz"} & left


def test_a_manifest_cannot_have_files_outside_removed(out):
    (out.parent / "other.csv").write_text("other")
    (out / "manifest.json").write_text('{"outputs": {"../other.csv": ""}}')
    write_study(town(language="pt-BR"), out)
    assert (out.parent / "other.csv").read_text() == "other"


def test_an_output_that_the_user_changed_is_kept(out):
    (out / "study.qgz").write_text("my layers")
    (note,) = write_study(town(), out)
    (copy,) = (out / "kept").iterdir()
    assert copy.read_text() == "my layers"
    assert f"kept/{copy.name}" in note.text()
    assert write_study(town(), out) == ()


def test_edits_are_refreshed_only_until_touched(out):
    edits = out / "edits.gpkg"
    write_study(town(names=NAMES.assign(name="Fresh")), out)
    assert set(gpd.read_file(edits, layer="locality_list")["name"]) == {"Fresh"}
    change(edits, "INSERT INTO locality_list (locality) VALUES ('04')")
    touched = edits.read_bytes()
    for result in (town(), town(language="pt-BR")):
        write_study(result, out, inputs=[edits])
        assert edits.read_bytes() == touched
        (out / "manifest.json").unlink()


def test_edits_made_for_other_localities_are_a_warning(out):
    change(out / "edits.gpkg", "DELETE FROM locality_list WHERE locality = '02'")
    (note,) = write_study(town(), out)
    assert "does not list the localities 02." in note.text()


def test_untouched_edits_may_be_among_the_inputs(out):
    assert write_study(town(), out, inputs=[out / "edits.gpkg"]) == ()


def test_the_rest_of_the_parent_is_only_in_the_csv_files(tmp_path):
    rest = pd.DataFrame({"locality": ["rest-99"], "name": "Rest"})
    whole = town()
    tables = {
        name: pd.concat([table, table[table["area"] == "01"].assign(area="rest-99")])
        for name in ("population", "projection", "totals")
        for table in [getattr(whole, name)]
    }
    write_study(town(names=pd.concat([NAMES, rest]), **tables), tmp_path)
    assert len(gpd.read_file(tmp_path / "study.gpkg", layer="localities")) == 3
    assert "<dd>6,750</dd>" in (tmp_path / "report.html").read_text("utf-8")
    assert "rest-99" in (tmp_path / "projection.csv").read_text("utf-8")


@pytest.mark.parametrize("name", ["Urgente!", "a!b/c;d"])
def test_any_folder_name_serves(tmp_path, name):
    for folder in ("plain", name):
        write_study(town(), tmp_path / folder)
    plain, odd = (earlier_outputs(tmp_path / folder) for folder in ("plain", name))
    assert odd == plain
    assert {"study.gpkg", "edits.gpkg", "gis/crosswalk.shp", "gis/crosswalk.dbf"} <= odd.keys()


def test_a_draft_is_never_overwritten(tmp_path):
    localities = territory().localities.join(NAMES.set_index("locality")[["name", "region"]])
    write_draft(localities, None, tmp_path / "draft.gpkg")
    first = gpd.read_file(tmp_path / "draft.gpkg", layer=0)
    assert list(first) == ["locality", "name", "region", "since", "geometry"]
    with pytest.raises(OutputError, match="may hold your edits"):
        write_draft(localities, None, tmp_path / "draft.gpkg")


FULL_DISK = """
import resource, signal, sys
from pathlib import Path
from geocompat.errors import OutputError
from geocompat.write.outputs import write_study
from tests.write.town import town

signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
result, out = town(), Path(sys.argv[1])
for limit in (0, 5_000, 20_000, 150_000, (out / "study.gpkg").stat().st_size - 50_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, -1))
    try:
        write_study(result, out)
    except OutputError:
        print("refused")
print("matplotlib" in sys.modules)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_disk_that_fills_at_any_point_changes_nothing(written, out, pytestconfig):
    command = [sys.executable, "-B", "-c", FULL_DISK, out]
    done = subprocess.run(command, capture_output=True, text=True, cwd=pytestconfig.rootpath)
    assert (done.stdout.split(), done.stderr) == (["refused"] * 5 + ["False"], "")
    assert files(out) == files(written)
