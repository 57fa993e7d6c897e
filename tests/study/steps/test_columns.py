import pytest

from geocompat import InputError
from tests.study.strip import NEXT_TOWN, SPANS, Strip, people, warnings


def by_column(folder, towns=None, column="NM_BAIRRO", regions=None, **columns):
    """The columns are for the tracts of 2010 from west to east: 60, 90, 240, 330 and 480 people."""
    study = Strip(folder, towns)
    spans = {study.code(number): span for number, span in SPANS[2010].items()}
    study.layer("mesh2010", "CD_SETOR", spans, **columns)
    study.change('file = "localities.gpkg"', f'column = "{column}"')
    study.change(
        '[regions]\nfile = "regions.gpkg"', f'[regions]\ncolumn = "{regions}"' if regions else ""
    )
    return study


def names(result):
    return result.names.set_index("locality")["name"].to_dict()


def test_bairros_and_the_tracts_without_one(tmp_path):
    result = by_column(
        tmp_path,
        regions="nm_dist",
        NM_BAIRRO=["Jóquei", "Centro", "CENTRO ", None, "."],
        NM_DIST="Sede",
        SITUACAO=["Urbana"] * 4 + ["Rural"],
    ).run()
    urban, rural = "520870705-urban", "520870705-rural"
    assert people(result.population, 2010) == {"Jóquei": 60, "Centro": 330, urban: 330, rural: 480}
    assert people(result.population, 2000) == {"Jóquei": 50, "Centro": 250, urban: 300, rural: 400}
    assert names(result)[urban] == "Sede (urban, other tracts)"
    assert names(result)[rural] == "Sede (rural)"
    assert set(result.names["region"]) == {"Sede"}


def test_namesakes_in_two_municipalities_stay_apart_in_one_region(tmp_path):
    result = by_column(
        tmp_path,
        {3: NEXT_TOWN, 4: NEXT_TOWN},
        regions="zone",
        NM_BAIRRO=["Vila", "Vila", "Centro", "Centro", "Lago"],
        NM_MUN=["A", "A", "A", "B", "B"],
        zone="Metro",
    ).run()
    expected = {"Vila": 150, "Centro (A)": 240, "Centro (B)": 330, "Lago": 480}
    assert people(result.population, 2010) == expected
    assert set(result.names["region"]) == {"Metro"}


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ("NM_BAIRRO", {"Centro (Sede)": 390, "Centro (Serra)": 810}),
        ("CD_BAIRRO", {"1": 390, "2": 810}),
    ],
)
def test_the_publishers_codes_tell_namesakes_apart(tmp_path, column, expected):
    columns = {"CD_BAIRRO": [1, 1, 1, 2, 2], "NM_DIST": ["Sede"] * 3 + ["Serra"] * 2}
    result = by_column(tmp_path, column=column, NM_BAIRRO="Centro", **columns).run()
    assert people(result.population, 2010) == expected
    assert list(names(result).values()) == ["Centro (Sede)", "Centro (Serra)"]


def test_a_town_without_bairros_goes_by_district(tmp_path):
    result = by_column(tmp_path, NM_BAIRRO=None, SITUACAO=["Urbana"] * 4 + ["Rural"]).run()
    assert people(result.population, 2010) == {"520870705-rural": 480, "520870705-urban": 720}
    assert "5 tracts have no NM_BAIRRO" in warnings(result)


def test_a_column_must_be_the_meshes(tmp_path):
    study = by_column(tmp_path, BAIRRO="Centro")
    with pytest.raises(InputError, match=r"mesh2010.gpkg has no column 'NM_BAIRRO'.*BAIRRO"):
        study.run()
    study.change("[localities]", '[localities]\nfile = "localities.gpkg"')
    with pytest.raises(InputError, match="does not go with file"):
        study.run()
