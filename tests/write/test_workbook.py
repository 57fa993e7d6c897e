import numpy as np
import openpyxl
import pandas as pd
import pytest

from geocompat.write import workbook
from tests.write.town import FORMULA, MARKUP, NAMES, QUOTES, tidy, totals_only, town


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def sheets_of(result, folder):
    workbook.Workbook(result).save(folder / "results.xlsx")
    return sheets(folder / "results.xlsx")


def test_a_region_is_laid_out_as_codeplan_publishes(written):
    rows = sheets(written / "results.xlsx")["Sudoeste_Octogonal"]
    assert rows[0][0] == "Sudoeste/Octogonal"
    assert rows[3] == ("Idade", 2015, None, None, 2020, None, None)
    assert rows[4] == (None, *("Total", "Homens", "Mulheres") * 2)
    assert rows[5] == ("0 a 4", 680, 330, 350, 700, 340, 360)
    assert [row[0] for row in rows[6:10]] == ["5 a 9", "10 a 14", "15 a 19", "20+"]
    assert rows[10] == ("Total", 3400, 1650, 1750, 3500, 1700, 1800)


@pytest.fixture(scope="module")
def published(sample):
    """The sample's workbook as another reader sees it, and its projection.csv."""
    book = pd.read_excel(sample / "out/results.xlsx", None, header=None, engine="calamine")
    return book, pd.read_csv(sample / "out/projection.csv", dtype={"area": str})


def test_each_localitys_cells_are_those_of_the_csv(published):
    book, cells = published
    sheet = book["Localities by age"]
    sheet = sheet[1:].set_axis(sheet.iloc[0], axis="columns")
    found = sheet.set_index(["Locality", "Year", "Sex"]).loc[:, "0-4":"80+"].stack()
    cells = cells.replace({"sex": {"male": "Men", "female": "Women"}})
    assert (
        found.to_dict() == cells.set_index(["area", "year", "sex", "age"])["population"].to_dict()
    )


@pytest.mark.parametrize(("name", "regions"), [("Norte", [2]), ("Total", [1, 2, 3, 4])])
def test_a_regions_cells_add_up_to_those_of_the_csv(published, name, regions):
    book, cells = published
    grid = book[name].iloc[5:39, 1:].to_numpy().reshape(34, 11, 3)  # Age, year, sex.
    groups = np.concatenate([grid[:20].reshape(4, 5, 11, 3).sum(axis=1), grid[20:33]])
    rows = cells[cells["region"].isin(regions)]
    sums = rows.groupby(["year", "sex", "age"], sort=False)["population"].sum()
    assert (groups[..., 1:] == sums.to_numpy().reshape(11, 2, 17).transpose(2, 0, 1)).all()
    assert (grid[..., 0] == grid[..., 1] + grid[..., 2]).all()
    assert (grid[33] == groups.sum(axis=0)).all()


def test_the_methods_are_those_used_with_their_settings(published):
    lines = dict(published[0]["Methods and sources"].to_numpy())
    assert {"Codeplan's method", "Duchesne", "Components", "Donor", "80% range"} <= set(lines)
    assert not {"AiBi", "Base population", "Not raked"} & set(lines)
    assert "over 5.0% or under -3.0% a year" in lines["Growth classes"]
    assert "2000, 2010 and 2016" in lines["Comparable areas"]


def test_odd_text_and_missing_values_survive(tmp_path):
    odd = ["a\x01b {0}", "_x0041_", " & "]
    totals = town().totals.query("area != '03' or year == 2015")
    workbook.Workbook(town(names=NAMES.assign(name=odd), totals=totals)).save(tmp_path / "a.xlsx")
    sheet = pd.read_excel(tmp_path / "a.xlsx", "Localities", engine="calamine")
    assert sheet["Name"].tolist() == odd
    assert sheet["Projected 2020"].fillna(-1).tolist() == [1250, 2250, -1]


def test_names_and_codes_stay_text(written):
    book = openpyxl.load_workbook(written / "results.xlsx")
    assert [row[:2] for row in book["Localidades"].values][1:] == [
        ("01", FORMULA),
        ("02", MARKUP),
        ("03", QUOTES),
    ]
    assert book["=SUM(A1)"]["A1"].value == "=SUM(A1)"
    assert book["Correspondência"]["B2"].value == "099000020000000"
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"n", "s"}


def test_single_ages_come_first_in_their_order(tmp_path):
    ages = {"0-4": "0", "5-9": "1", "10-14": "10", "15-19": "2"}
    result = town(single_ages=tidy([2015, 2020]).replace({"age": ages}))
    labels = [row[0] for row in sheets_of(result, tmp_path)["Total"][5:11]]
    assert labels == ["0", "1", "2", "10", "20+", "Total"]


def test_totals_only(tmp_path):
    book = sheets_of(totals_only(), tmp_path)
    assert book["Total"][5] == ("Total", 6750)
    assert [row[-1] for row in book["Localities"]] == ["Projected 2020", 1250, 2250, 3250]


@pytest.mark.parametrize("name", ["Total", "localities", "x" * 40, "'[a]'", "History", "<r>&</r>"])
def test_any_name_gets_a_sheet_of_its_own(tmp_path, name):
    book = sheets_of(town(names=NAMES.assign(region_name=name)), tmp_path)
    regions = list(book.values())[1:3]
    assert [(rows[0][0].strip(), rows[10][1]) for rows in regions] == [(name, 3400), (name, 3200)]


def test_a_table_too_large_is_named_instead(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_CELLS", 62)
    book = sheets_of(town(), tmp_path)
    assert "Crosswalk" not in book
    lines = pd.DataFrame(book["Methods and sources"])[0].tolist()
    assert "Too large for this workbook: see crosswalk.csv." in lines
    assert book["Total"][-1][0] == "Too large for this workbook: see crosswalk.csv."


def test_too_many_regions_leave_the_whole_and_the_localities(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_REGIONS", 1)
    book = sheets_of(town(), tmp_path)
    assert list(book)[:2] == ["Total", "Localities"]
    assert book["Total"][10][:2] == ("Total", 3400 + 3200)
    assert book["Total"][-1][0] == "Too large for this workbook: see projection.csv."
