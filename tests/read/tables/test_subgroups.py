"""Tables that leave children out."""

import pytest

import geocompat


def table(tmp_path, text, name="table.csv"):
    (tmp_path / name).write_text(text, "utf-8")
    return tmp_path / name


def test_a_subgroup_keeps_its_first_age(tmp_path):
    text = "area,ano,sexo,15 a 59 anos,60 e mais\na,2010,homens,5,2\na,2010,mulheres,6,3\n"
    read = geocompat.read_table(table(tmp_path, text))
    assert read.frame["age"].tolist() == ["15-59", "60+"] * 2
    assert read.frame["population"].tolist() == [5, 2, 6, 3]
    assert "only the people aged 15 and over" in read.notes[-1].text()


@pytest.mark.parametrize(
    "text", ["area,year,5-59,60+\na,2010,5,2\n", "area,year,15-59,60+,total\na,2010,5,2,10\n"]
)
def test_children_who_seem_to_have_been_lost_are_asked_for(tmp_path, text):
    with pytest.raises(geocompat.InputError, match="must run from 0"):
        geocompat.read_table(table(tmp_path, text))


@pytest.mark.parametrize("children", ["", "S,2020,0-13,900\n"])
def test_aibi_projects_a_subgroup(tmp_path, children):
    header = "area,year,age,population\n"
    base = f"{header}a,2000,14+,40\nb,2000,14+,60\na,2010,14+,55\nb,2010,14+,65\n"
    control = table(tmp_path, f"{header}{children}S,2020,14+,140\n", "control.csv")
    result = geocompat.project("aibi", base=table(tmp_path, base), control=control, years=[2020])
    assert result.frame[["age", "population"]].to_numpy().tolist() == [["14+", 70], ["14+", 70]]
