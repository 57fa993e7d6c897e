"""Records as layers and as tables by tract, counted into two synthetic square localities."""

from pathlib import Path
from types import SimpleNamespace

import geopandas as gpd
import pandas as pd
import pytest
from shapely import Point, box

from geocompat import InputError
from geocompat.read.population import TableFile
from geocompat.study.methods.areas import Areas
from geocompat.study.methods.local_records import local_records
from geocompat.study.methods.vital import vital_events
from geocompat.study.settings.projection import MethodSettings
from projection import Counts

X, Y, CRS = 190_000, 8_250_000, 31983
ONE, TWO, THREE = (f"53001080506000{i}" for i in (1, 2, 3))
WEST, EAST, BORDER, AWAY = (Point(X + x, Y + 50) for x in (50, 150, 100, 900))


def areas(census_files=()):
    """Tract TWO is cut 1 to 3 in 2010, and lies wholly in the east in 2022."""
    squares = [box(X + x, Y, X + x + 100, Y + 100) for x in (0, 100)]
    rows = [(2010, ONE, "west", 1), (2010, TWO, "west", 0.25), (2010, TWO, "east", 0.75)]
    rows += [(2022, ONE, "west", 1), (2022, TWO, "east", 1), (2022, THREE, "east", 1)]
    territory = SimpleNamespace(
        localities=gpd.GeoDataFrame(index=["west", "east"], geometry=squares, crs=CRS),
        crosswalk=pd.DataFrame(rows, columns=["year", "tract", "locality", "weight"]),
        meshes={y: pd.DataFrame({"population": 400}, [ONE, TWO, THREE]) for y in (2010, 2022)},
    )
    last = Counts.of_totals([300, 500], ("east", "west"), 2010)
    return Areas(last, (), {}, {}, Path(), territory, census_files)


@pytest.fixture
def layer(tmp_path):
    def written(shapes, **columns):
        frame = gpd.GeoDataFrame(columns, geometry=shapes, crs=CRS).to_crs(4674)
        frame.to_file(tmp_path / "layer.gpkg")
        return str(tmp_path / "layer.gpkg")

    return written


def dwellings(source, known=None):
    records = local_records(MethodSettings(dwellings=source), known or areas(), {})
    return {(each.area, each.year): each.dwellings for each in records.dwellings}


def test_dated_points_add_up_from_their_dates_until_they_end(layer):
    days = pd.to_datetime(["2001-03-01", "2014-02-01", "2014-11-30", "1990-01-01", "2012-01-01"])
    path = layer([WEST, WEST, WEST, EAST, AWAY], desde=days, fim=["", "", "", "2015", ""])
    known = areas()
    found = dwellings(path, known)
    assert [found["west", year] for year in (2010, 2014, 2015)] == [1, 2, 3]
    assert [found["east", year] for year in (2010, 2014, 2015)] == [1, 1, 0]
    assert "1.0 of its 5 features lie outside" in " ".join(note.text() for note in known.notes)


def test_bare_points_of_one_year_count_once_each_and_only_where_there_are_any(layer):
    assert dwellings({"path": layer([WEST, WEST]), "year": 2022}) == {("west", 2022): 2}
    assert sum(dwellings({"path": layer([BORDER]), "year": 2022}).values()) == 1


def test_a_year_that_may_be_a_count_or_a_start_must_be_said(layer):
    path = layer([WEST, Point(X + 9, Y + 9)], ano=[2010, 2015], ligacoes=[40, 5])
    with pytest.raises(InputError, match="cumulative = true"):
        dwellings(path)
    assert dwellings({"path": path, "cumulative": True})["west", 2015] == 45
    assert dwellings(layer([WEST, WEST], ano=[2010, 2015], ligacoes=[40, 50]))["west", 2015] == 50


def test_new_dwellings_alone_go_on_top_of_the_census_households(layer, write):
    path = layer([WEST], date=["15/03/2016"], units=[30])
    with pytest.raises(InputError, match="no households of west"):
        dwellings(path)
    table = f"area,year,population,households\n{ONE},2010,400,100\n{TWO},2010,400,120"
    known = areas([TableFile(write("census.csv", table))])
    assert dwellings(path, known) == {("west", 2010): 130, ("west", 2016): 160}


def test_a_projects_polygon_is_shared_by_area(layer):
    path = layer([box(X + 80, Y, X + 180, Y + 10)], unidades=[500], entrega=[2016], area=[1000.0])
    settings = MethodSettings(housing_projects=path, people_per_dwelling=3)
    units = {each.area: each.units for each in local_records(settings, areas(), {}).projects}
    assert units == pytest.approx({"west": 100, "east": 400})


def test_births_as_points_go_by_calendar_year(layer):
    path = layer([WEST] * 3, data=["2015-12-31", "2016-01-01", "2016-12-31"])
    series = vital_events(MethodSettings(births=path).births, "births", areas())
    assert {each.year: each.totals.tolist() for each in series} == {2015: [0, 1], 2016: [0, 2]}


def test_a_table_by_tract_follows_the_mesh_that_has_its_codes(write):
    rows = f"setor,ano,domicilios\n{ONE},2020,100\n{TWO},2020,80\n"
    assert dwellings(write("a.csv", f"{rows}{THREE},2020,7")) == {
        ("west", 2020): 100,
        ("east", 2020): 87,
    }
    with pytest.raises(InputError, match=f"put {TWO} in different localities"):
        dwellings(write("b.csv", rows))
    assert dwellings({"path": write("b.csv", rows), "mesh": 2010})["west", 2020] == 120
    known = areas()
    dwellings({"path": write("b.csv", rows), "mesh": 2022}, known)
    assert "over a tenth of the people of east" in known.notes[0].text()


def test_collective_quarters_by_tract_or_by_point(layer, write):
    table = write("prison.csv", f"area,year,population\n{THREE},2010,90")
    for source in table, {"path": layer([EAST], pessoas=[90]), "year": 2010}:
        [quarters] = local_records(MethodSettings(collective=source), areas(), {}).collective
        assert (quarters.areas, quarters.totals.tolist()) == (("east",), [90])


@pytest.mark.parametrize(
    ("shapes", "columns", "message"),
    [
        ([AWAY], {"ano": [2020]}, "outside the localities"),
        ([WEST, WEST], {"data": ["2015", None]}, "row 3: there is no date"),
        ([WEST], {"data": ["soon"]}, "row 2: 'soon' is not a date"),
        ([WEST, WEST], {"ano": [2020] * 2, "units": [3, None]}, "row 3: dwellings is missing"),
    ],
)
def test_a_layer_that_cannot_be_counted_is_refused(layer, shapes, columns, message):
    with pytest.raises(InputError, match=f"layer.gpkg.*{message}"):
        dwellings(layer(shapes, **columns))


def test_dated_rows_of_a_table_add_up_only_if_it_says_so(write):
    rows = "\nwest,01/07/2010,100\nwest,01/07/2020,150"
    with pytest.raises(InputError, match="name that column `since`"):
        dwellings(write("a.csv", f"area,data,ligacoes{rows}"))
    counted = {"path": write("a.csv", f"area,data,ligacoes{rows}"), "cumulative": False}
    assert dwellings(counted)["west", 2020] == 150
    assert dwellings(write("b.csv", f"area,desde,ligacoes{rows}"))["west", 2020] == 250
