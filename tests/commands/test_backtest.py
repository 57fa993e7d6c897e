import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import geocompat
from geocompat.cli import app

PEOPLE = {1991: [500, 9000, 11_000], 2000: [1000, 9000, 10_000], 2010: [1250, 8750, 10_000]}
NAMES = {"01": "Paranoá", "02": "Gama", "03": "Guará"}


def written(path, by_year, column="population"):
    rows = [
        (area, NAMES[area], year, count)
        for year, counts in by_year.items()
        for area, count in zip(NAMES, counts, strict=False)
    ]
    pd.DataFrame(rows, columns=["area", "name", "year", column]).to_csv(path, index=False)
    return path


@pytest.fixture
def table(tmp_path):
    return written(tmp_path / "censos.csv", PEOPLE)


def run(*arguments):
    return CliRunner().invoke(app, ["backtest", *map(str, arguments)])


def test_the_command_prints_and_writes_the_scores(table, tmp_path):
    # Constant shares give 1000, 9000 and 10000: errors of -20%, +2.857% and 0.
    result = run(table, "--method", "constant-share", "--out", tmp_path / "out")
    assert result.exit_code == 0
    assert "constant-share 3 7.62 2.86 2.50" in " ".join(result.stdout.split())
    assert "2010 was projected from 1991, 2000" in result.stderr
    assert pd.read_csv(tmp_path / "out/backtest.csv")["mean_error"][0] == 7.619
    areas = pd.read_csv(tmp_path / "out/backtest_areas.csv", dtype={"area": str})
    assert dict(zip(areas["area"], areas["name"], strict=True)) == NAMES
    assert areas["error"].tolist() == [-20, 2.857, 0]


def test_scores_by_class(table):
    lines = run(table, "--method", "constant-share", "--by", "size").stdout.splitlines()
    assert lines[2].split()[:4] == ["constant-share", "<2k", "1", "20.00"]
    assert "need two censuses" in run(table, "--censuses", "2000,2010", "--by", "growth").stdout


def test_only_the_chosen_years_count(table, tmp_path):
    estimates = written(tmp_path / "estimates.csv", {2009: [1240, 8760, 10_000], 2011: [1, 1]})
    chosen = geocompat.backtest(table, estimates, censuses=[1991, 2000, 2010])
    pd.testing.assert_frame_equal(chosen.scores, geocompat.backtest(table).scores)
    close = run(table, estimates, "--censuses", "2000,2009,2010")
    assert "2009 is under five years before 2010" in close.stderr


@pytest.mark.parametrize("records", ["births", "dwellings"])
def test_records_reach_auto(table, tmp_path, records):
    file = written(tmp_path / "r.csv", {2000: [300, 2700, 3000], 2009: [600, 2500, 2900]}, records)
    plain, told = (
        geocompat.backtest(table, methods=["auto"], **given).errors["projected"][0]
        for given in ({}, {records: file})
    )
    assert told > 1.1 * plain


def test_doubts_are_told_in_both_languages(tmp_path):
    table = written(tmp_path / "t.csv", {2000: [0, 90, 10], 2010: [20, 80, 0]})
    notes = geocompat.backtest(table).notes
    english, portuguese = (
        " ".join(n.text(language) for n in notes) for language in ("en", "pt-BR")
    )
    for part in ("01 had nobody in 2000", "03 have nobody in 2010", "only 3 areas", "run: aibi"):
        assert part in english
    assert "01 não tinham ninguém em 2000" in portuguese


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--censuses 2010,2022", 1, "censos.csv has no figures for 2022"),
        ("--censuses 1991", 1, "one or more before it"),
        ("--censuses 1991,2000 --method aibi", 1, "censos.csv: aibi needs two censuses"),
        ("--method magic", 2, "magic"),
        ("--censuses 91", 2, "91"),
    ],
)
def test_refusals_write_nothing(table, tmp_path, options, status, message):
    result = run(table, *options.split(), "--out", tmp_path / "out")
    assert result.exit_code == status
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


def test_an_input_is_not_overwritten(tmp_path):
    table = written(tmp_path / "backtest.csv", PEOPLE)
    with pytest.raises(geocompat.OutputError, match="is an input"):
        geocompat.backtest(table, methods=["auto"], out=tmp_path)


def test_a_workbook_has_both_tables(table, tmp_path):
    assert run(table, "--method", "constant-share", "--out", tmp_path / "b.xlsx").exit_code == 0
    book = openpyxl.load_workbook(tmp_path / "b.xlsx")
    assert book.sheetnames == ["backtest", "backtest_areas"]
    assert {"01", -20} <= set(list(book["backtest_areas"].values)[1])
