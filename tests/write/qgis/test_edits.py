import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from geocompat.errors import InputError
from geocompat.read.layers.edits import read_edits
from geocompat.write.files.geopackage import write_geopackage
from tests.study.strip import SPANS, Strip, people, steps, warnings
from tests.write.town import layer, strip


@pytest.fixture
def layers(written):
    names = ("geocompat", "areas", "drawn", "locality_list")
    return {name: gpd.read_file(written / "edits.gpkg", layer=name) for name in names}


@pytest.fixture
def saved(layers, tmp_path):
    def save_and_read():
        write_geopackage(layers, tmp_path / "edits.gpkg")
        return read_edits(tmp_path / "edits.gpkg")

    return save_and_read


def overrides(edits):
    return list(zip(edits.frame["locality"], edits.frame.area / 1e6, strict=True))


def test_an_area_that_a_border_cuts_is_offered_in_parts(layers):
    areas = layers["areas"]
    assert areas["comparable_area"].tolist() == ["A0", "A1", "A2", "A2", "A3"]
    assert areas["locality"].tolist() == ["01", "02", "02", "03", "03"]
    assert (areas.area / 1e6).tolist() == [1, 1, 0.5, 0.5, 1]


def test_an_untouched_file_overrides_nothing(written):
    edits = read_edits(written / "edits.gpkg")
    assert (overrides(edits), edits.notes) == ([], ())


def test_a_moved_border_counts(layers, saved):
    layers["areas"].loc[:1, "geometry"] = [strip(0, 1200), strip(1200, 2000)]
    assert overrides(saved()) == [("01", 1.2), ("02", 0.8)]


def test_a_moved_border_counts_though_both_areas_keep_their_size(layers, saved):
    both = strip(0, 2000)
    west, south, _, north = both.bounds
    corners = [(west, south), (west + 800, south), (west + 1200, north), (west, north)]
    layers["areas"].loc[:1, "geometry"] = [
        shapely.Polygon(corners),
        both - shapely.Polygon(corners),
    ]
    assert overrides(saved()) == [("01", 1), ("02", 1)]


def test_vertices_added_by_snapping_are_no_edit(layers, saved):
    layers["areas"]["geometry"] = layers["areas"].segmentize(70)
    assert overrides(saved()) == []


def test_a_file_of_format_1_is_compared_by_size(layers, saved):
    layers["geocompat"]["format"] = 1
    layers["areas"] = layers["areas"].drop(columns=["original_length", "original_x", "original_y"])
    layers["areas"].loc[:1, "geometry"] = [strip(0, 1200), strip(1200, 2000)]
    assert overrides(saved()) == [("01", 1.2), ("02", 0.8)]


def format_1(study, out, borders=(), east=0):
    """Run, then leave a file of format 1 with each border (in km) tilted about its middle."""
    study.run(out=out)
    names = ("geocompat", "areas", "drawn", "locality_list")
    layers = {name: gpd.read_file(out / "edits.gpkg", layer=name) for name in names}
    areas = layers["areas"].drop(columns=["original_length", "original_x", "original_y"])

    def tilted(points):
        x, y = (points - (680_000, 8_150_500)).T
        points[:, 0] += east + 0.4 * y * np.isin(x.round() / 1000, borders)
        return points

    layers["areas"] = areas.set_geometry(shapely.transform(areas.geometry.to_numpy(), tilted))
    layers["geocompat"]["format"] = 1
    (out / "edits.gpkg").unlink()
    write_geopackage(layers, out / "edits.gpkg")


@pytest.mark.parametrize(("border", "ends"), [(3, ["b", "c"]), (1.5, ["a", "b"])])
def test_in_format_1_a_border_moved_with_equal_sizes_counts_in_every_run(tmp_path, border, ends):
    study, out = Strip(tmp_path), tmp_path / "out"
    format_1(study, out, [border])
    first, second = study.run(out=out), study.run(out=out)
    assert first.territory.edits["locality"].tolist() == ends
    assert second.territory.edits["locality"].tolist() == ends
    if border == 3:  # Tracts of 330 and 480 people trade triangles of 5% of each.
        assert people(first.population, 2010)["c"] == pytest.approx(480 * 0.95 + 330 * 0.05)


@pytest.mark.parametrize("east", [0, 60])
def test_in_format_1_a_mesh_that_has_moved_is_no_edit(tmp_path, east):
    study, out = Strip(tmp_path), tmp_path / "out"
    format_1(study, out, east=east)
    result = study.run(out=out)
    assert result.territory.edits is None
    assert ("not taken for an edit" in warnings(result)) == bool(east)


def test_in_format_1_localities_changed_since_are_no_edit(tmp_path):
    study, out = Strip(tmp_path), tmp_path / "out"
    format_1(study, out)
    study.layer("localities", "locality", {"a": (0, 2.5), "d": (2.5, 6), "c": (6, 8)})
    result = study.run(out=out)
    assert result.territory.edits is None
    assert "not taken for an edit" not in warnings(result)


def test_edits_are_read_in_a_folder_with_odd_marks(tmp_path):
    study, out = Strip(tmp_path), tmp_path / "Urgente! v2;a #1 50%"
    study.run(out=out)
    with closing(sqlite3.connect(out / "edits.gpkg")) as database, database:
        database.execute("UPDATE locality_list SET name = 'Nova' WHERE locality = 'a'")
        database.execute("DELETE FROM locality_list WHERE locality = 'c'")
    result = study.run(out=out)
    assert result.names["name"][0] == "Nova"
    assert "does not list the localities c" in warnings(result)


def test_a_locality_put_in_another_region_claims_no_ground(layers, saved):
    layers["locality_list"].loc[1, "region"] = "R2"
    (row,) = saved().frame.itertuples()
    assert (row.locality, pd.isna(row.name), row.region, row.geometry) == ("02", True, "R2", None)


@pytest.mark.parametrize("regions_alone", [False, True])
def test_a_rename_changes_the_name_and_nothing_else(tmp_path, regions_alone):
    study, out = Strip(tmp_path), tmp_path / "out"
    if regions_alone:
        study.change('[localities]\nfile = "localities.gpkg"', "[localities]\nurban_rural = false")
    first = study.run(out=out)
    code = first.names["locality"][0]
    with closing(sqlite3.connect(out / "edits.gpkg")) as database, database:
        database.execute("UPDATE locality_list SET name = 'Nova' WHERE locality = ?", [code])
    second = study.run(out=out)
    assert second.names["name"].tolist() == ["Nova", *first.names["name"][1:]]
    assert second.territory.crosswalk.equals(first.territory.crosswalk)
    assert second.territory.localities.geom_equals_exact(first.territory.localities, 0).all()


def test_a_year_of_settlement_empties_the_censuses_before_it(tmp_path):
    study, out = Strip(tmp_path), tmp_path / "out"
    study.layer("localities", "locality", {"a": (0, 3), "b": (3, 4), "c": (4, 8)})
    assert people(study.run(out=out).population, 2000) == {"a": 200, "b": 100, "c": 700}

    def settle(year):
        with closing(sqlite3.connect(out / "edits.gpkg")) as database, database:
            database.execute("UPDATE locality_list SET since = ? WHERE locality = 'b'", [year])
        return study.run(out=out).population

    population = settle("2005")
    assert people(population, 2000) == {"a": 300, "b": 0, "c": 700}
    assert people(population, 2010)["b"] == 120
    with pytest.raises(InputError, match="must be a year, not logo"):
        settle("logo")


def test_a_deleted_area_is_a_warning(layers, saved):
    layers["areas"] = layers["areas"].iloc[1:]
    edits = saved()
    assert overrides(edits) == []
    assert [note.level for note in edits.notes] == ["warning"]


def test_lost_ground_is_offered_without_a_locality_and_is_no_edit(tmp_path):
    study, out = Strip(tmp_path), tmp_path / "out"
    spans = {study.code(n): span for n, span in SPANS[2010].items() if n != 4}
    study.layer("mesh2010", "CD_SETOR", spans)
    study.layer("localities", "locality", {"a": (0, 3), "b": (3, 6)})
    study.census(2010, without=[4])
    result = study.run(out=out)
    assert people(result.population, 2000) == {"a": 200, "b": 400}
    assert steps(result, 2000)["outside"] == 400
    assert read_edits(out / "edits.gpkg").notes == ()


def test_a_polygon_without_a_locality_is_refused(layers, saved):
    layers["drawn"] = layer([(0, 10), (10, 20)], locality=["01", " "])
    with pytest.raises(InputError, match="layer 'drawn', the features 2 have no locality"):
        saved()


def test_a_code_listed_twice_is_refused(layers, saved):
    again = pd.DataFrame({"locality": ["01"], "name": "Other"})
    layers["locality_list"] = pd.concat([layers["locality_list"], again])
    with pytest.raises(InputError, match="01 more than once"):
        saved()


def test_a_later_format_is_refused(layers, saved):
    layers["geocompat"]["format"] = 3
    with pytest.raises(InputError, match="Upgrade"):
        saved()


def test_a_lost_column_and_another_file_are_refused(layers, saved, written):
    del layers["areas"]["original"]
    with pytest.raises(InputError, match="has lost original"):
        saved()
    with pytest.raises(InputError, match="not a file of edits"):
        read_edits(written / "report.html")
