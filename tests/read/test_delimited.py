"""Text files give the cells that Python's own reader finds, however large their counts."""

import csv
import io
import random

import numpy as np
import pandas as pd
import pytest

from geocompat import InputError
from geocompat.read.files.delimited import read_delimited
from geocompat.read.population import read_population

CELLS = ["", "7", "12", "Guará", " 5", '"a;b"', '"say ""x"""', '"two\nlines"', 'a"b', '"7"']


def trimmed(rows):
    return ["|".join(row).rstrip("|") for row in rows]


@pytest.mark.parametrize("kinds", [4, 7, 10])
def test_even_and_ragged_rows_are_read_alike(kinds):
    chance = random.Random(kinds)
    for _ in range(60):
        widths = [3, 3, 3, chance.choice([3, 3, 2]), 3]
        lines = [";".join(chance.choices(CELLS[:kinds], k=width)) for width in widths]
        text = "\n".join(["a;b;c", *lines]) + chance.choice(["", "\n"])
        expected = csv.reader(io.StringIO(text), delimiter=";", skipinitialspace=True)
        assert trimmed(read_delimited(text.encode(), "t").cells[:]) == trimmed(expected)


@pytest.mark.parametrize("ending", ["", "\n"])
def test_a_quote_left_open_in_the_last_cell_is_refused(ending):
    with pytest.raises(InputError, match="line 3: a quote is not closed"):
        read_delimited(f'a,b\n1,2\n3,"4{ending}'.encode(), "t")


def test_a_text_of_several_blocks_shares_its_texts():
    rows = [(f"{n % 1000:090}", str(n % 7)) for n in range(50_000)]
    cells = read_delimited("\n".join(map(",".join, rows)).encode(), "t").cells
    assert (cells[:, :2] == np.array(rows, dtype=object)).all()
    assert len(cells.texts) == 1 + 1000 + 7


@pytest.mark.parametrize("most", [255, 256, 65_536, 2**32, 2.5])
@pytest.mark.parametrize("areas", [127, 128, 129])
def test_counts_and_positions_survive_their_narrowing(tmp_path, most, areas):
    axes = [[f"z{n:03}" for n in range(areas)], [2010, 2022], ["male", "female"], ["0-4", "5+"]]
    table = pd.MultiIndex.from_product(axes, names=["area", "year", "sex", "age"]).to_frame(False)
    table["population"] = [most, *(n % 200 for n in range(1, len(table)))]
    table.sample(frac=1, random_state=1).to_csv(tmp_path / "t.csv", index=False)
    found = read_population(tmp_path / "t.csv").frame
    pd.testing.assert_frame_equal(found[list(table)], table.astype({"population": float}))


def test_a_column_of_true_leaves_a_count_of_one_as_it_is(tmp_path):
    table = pd.DataFrame({"ok": True, "area": ["a", "b"], "year": 2010, "population": [1, 0]})
    table.to_parquet(tmp_path / "t.parquet")
    assert read_population(tmp_path / "t.parquet").frame["population"].tolist() == [1, 0]
