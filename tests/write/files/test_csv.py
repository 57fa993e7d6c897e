import csv

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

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
