import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geocompat
from geocompat.write.files.csv import write_csv


def test_bytes_and_types(tmp_path):
    frame = pd.DataFrame(
        {
            "code": ["007", None, "-5"],
            "name": ['Guará, "I"', "=1+1", "@x"],
            "year": pd.array([2010, None, 2022]),
            "weight": [1 / 3, np.nan, 1.0],
        }
    )
    write_csv(frame, tmp_path / "a.csv", csvt=True)
    assert (tmp_path / "a.csv").read_bytes().decode() == (
        'code,name,year,weight\n007,"Guará, ""I""",2010,0.333333333333\n,\'=1+1,,\n-5,\'@x,2022,1\n'
    )
    assert (tmp_path / "a.csvt").read_text() == '"String","String","Integer","Real"\n'


@given(st.lists(st.text("=+-@'\", ;\t\r\na1é", min_size=1), min_size=1))
def test_no_cell_starts_a_formula_and_none_is_lost(tmp_path_factory, names):
    path = tmp_path_factory.getbasetemp() / "names.csv"
    write_csv(pd.DataFrame({"name": names}), path)
    with path.open(encoding="utf-8", newline="") as file:
        cells = [cell for (cell,) in csv.reader(file)][1:]
    for name, cell in zip(names, cells, strict=True):
        assert cell in (name, f"'{name}")
        assert not cell.lstrip().startswith(("=", "@", "+a", "-a"))


def test_a_path_in_xlsx_gets_a_workbook_with_codes_and_ages_as_text(write):
    text = "area,name,year,age,population\n007,=A1,2010,0-4,1.5\n007,=A1,2010,5+,2\n"
    geocompat.read_table(write("a.csv", text), out="a.XLSX")
    sheet = openpyxl.load_workbook("a.XLSX").active
    assert list(sheet.values) == [
        ("area", "name", "year", "age", "population"),
        ("007", "=A1", 2010, "0-4", 1.5),
        ("007", "=A1", 2010, "5+", 2),
    ]
    assert [(cell.data_type, cell.number_format) for cell in sheet[2][:2]] == [("s", "@")] * 2
    assert geocompat.read_table("a.XLSX").frame.equals(geocompat.read_table("a.csv").frame)


def test_a_workbook_keeps_blanks_and_refuses_what_a_sheet_cannot_hold(tmp_path):
    frame = pd.DataFrame({"code": [None, "1"], "year": pd.array([2010, None])})
    for rows, expected in ((frame, [(None, 2010), ("1", None)]), (frame[:0], [])):
        write_csv(rows, tmp_path / "a.xlsx")
        assert list(openpyxl.load_workbook(tmp_path / "a.xlsx").active.values)[1:] == expected
    with pytest.raises(geocompat.OutputError, match="more than a sheet holds"):
        write_csv(pd.DataFrame({"n": range(2**20)}), tmp_path / "a.xlsx")
