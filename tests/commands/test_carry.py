"""Variables over a crosswalk. Expected values are worked by hand."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import geocompat
from geocompat.cli import app
from tests.spatial.ground import drawn

A, B, C = (f"53001080500000{k}" for k in (1, 2, 3))
WEIGHTS = f"source,target,weight\n{A},W,0.25\n{A},E,0.75\n{B},E,1\n{C},N,1\n"
TABLE = f"setor;homes;income;water\n{A};40;1.000,5;20\n{B};10;3.000,5;10\n{C};5;200;1\n"


@pytest.fixture
def carry(write):
    def carry(table=TABLE, weights=WEIGHTS, name="table.csv", **options):
        found = geocompat.carry(write("crosswalk.csv", weights), write(name, table), **options)
        said = " ".join(f"{note.level}: {note.text()}" for note in found.notes)
        return found.frame.set_index("target"), said

    return carry


def test_sums_means_and_ratios(carry):
    frame, _ = carry(sums="homes", means="income:homes", ratios="served=water/homes")
    assert frame.loc["E"].to_dict() == {
        "homes": 40,
        "income": (30 * 1000.5 + 10 * 3000.5) / 40,
        "served": (15 + 10) / 40,
        "homes_minimum": 10,
        "homes_maximum": 50,
        "homes_coverage": 1,
        "income_coverage": 1,
        "served_coverage": 1,
    }


def test_ranges_and_named_sums(carry):
    table = f"code,a,b,c,d\n{A},4,8,12,1\n{B},1,2,3,1\n{C},0,0,0,1\n"
    frame, said = carry(table, sums=["A..C", "both=a+b..c"])
    assert frame.loc["E", ["a", "b", "c", "both"]].tolist() == [4, 8, 12, 24]
    assert "not carried: d." in said


def test_a_header_with_marks_in_it_is_taken_whole(carry):
    table = f"code,60+,a/b,R$ (x:y)\n{A},4,8,2\n{B},1,2,6\n{C},1,1,1\n"
    frame, _ = carry(table, sums=["60+", "a/b"], means="R$ (x:y):60+")
    assert frame.loc["E", ["60+", "a/b", "R$ (x:y)"]].tolist() == [4, 8, 3]


def test_a_median_comes_from_its_classes(carry):
    table = f"code,low,middle,high\n{A},40,0,0\n{B},0,50,20\n{C},1,1,9\n"
    frame, said = carry(table, medians="income=low..high:0,100,300")
    assert frame["income"].to_dict() == pytest.approx(
        {"W": 50, "E": 100 + (50 - 30) / 50 * 200, "N": np.nan}, nan_ok=True
    )
    assert "last class" in said
    closed, _ = carry(table, medians="income=low..high:0,100,300,1200")
    assert closed.loc["N", "income"] == pytest.approx(300 + 3.5 / 9 * 900)


@pytest.mark.parametrize("cell", ["X", "", "...", "NA"])
def test_a_withheld_cell_is_missing_and_not_zero(carry, cell):
    table = f"code,homes,income,water\n{A},40,{cell},{cell}\n{B},10,3000,8\n{C},5,200,1\n"
    frame, said = carry(table, sums="water", means="income:homes", ratios="served=water/homes")
    assert frame.loc["W", ["water", "water_minimum", "income", "served"]].isna().all()
    assert frame.loc["W", ["water_coverage", "income_coverage"]].tolist() == [0, 0]
    east = frame.loc["E"]
    assert east[["water", "water_minimum", "income", "served"]].tolist() == [8, 8, 3000, 0.8]
    assert np.isnan(east["water_maximum"])
    assert east[["water_coverage", "income_coverage"]].tolist() == pytest.approx([1 / 1.75, 0.25])
    assert frame.loc["N", "water_maximum"] == 1
    assert "warning: table.csv: 1 of 3 sources" in said
    assert "results: E, W." in said


def test_a_source_with_no_row_is_missing(carry):
    frame, said = carry(TABLE.replace(f"{C};5;200;1\n", ""), sums="homes", means="income:homes")
    assert frame.loc["N", ["homes", "homes_maximum", "income"]].isna().all()
    assert "results: N." in said


def test_the_mean_of_nobody_is_not_missed(carry):
    frame, _ = carry(TABLE.replace("40;1.000,5", "0;"), means="income:homes")
    assert frame.loc["E"].tolist() == [3000.5, 1]
    assert np.isnan(frame.loc["W", "income"])


def test_rows_that_are_of_no_source(carry):
    more = "Total;55;;31\n530010805000009;0;;0\n355030805000001;9;1,5;9\nFonte: IBGE;;;\n"
    frame, said = carry("Tabela 1;;;\n" + TABLE + more + f"{C};5;200;1\n", sums="homes")
    assert frame["homes"].sum() == 55
    for words in ("'Total', '530010805000009'", "municipalities were left out: 3550", "once: 53"):
        assert words in said


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TABLE, {}, "Say how to carry each column"),
        (TABLE, {"sums": "houses"}, "no column 'houses'. It has: setor, homes"),
        (TABLE, {"means": "income"}, "needs the column that it is a mean over"),
        (TABLE, {"ratios": "water"}, "needs a numerator"),
        (TABLE, {"medians": "income"}, "medians do not add up"),
        (TABLE, {"medians": "m=homes+water:5,1"}, "rising order"),
        (TABLE, {"sums": "x=homes+homes..water"}, "count homes twice"),
        (TABLE, {"sums": "income", "means": "income:homes"}, "would be called income"),
        (TABLE, {"sums": "setor", "table_id": "setor"}, "holds the codes"),
        (TABLE.replace(";40;", ";-1;"), {"sums": "homes"}, "B2.* is negative"),
        (TABLE.replace(";40;", ";many;"), {"sums": "homes"}, "B2.* is not a number"),
        (f"{TABLE}530010805000009;1;1;1\n", {"sums": "homes"}, "not among the sources"),
        (f"{TABLE}{A};1;1;1\n", {"sums": "homes"}, "several rows"),
        ("code,homes\nx,1\n", {"sums": "homes"}, "no column with the codes"),
        ("code;homes\n5,30011E+14;1\n", {"sums": "homes"}, "lost digits"),
        (f"code,setor,homes\n{A},{B},1\n{B},{A},2\n", {"sums": "homes"}, "any of code, setor"),
        (f"code,ano,homes\n{A},2000,1\n{A},2010,2\n", {"sums": "homes"}, "years 2000, 2010"),
        (TABLE.replace("income", "renda_mediana"), {"means": "renda_mediana:homes"}, "a median"),
    ],
)
def test_refusals(carry, table, options, message):
    with pytest.raises(geocompat.InputError, match=message):
        carry(table, **options)


def ibge(header, cells):
    return f"Cod_setor;{header}\n" + "".join(f"{code};{cells}\n" for code in (A, B, C))


@pytest.mark.parametrize(
    ("table", "name", "options", "message"),
    [
        (ibge("V001;V005", "4;950,5"), "a.csv", {"sums": "V005"}, "--mean V005:V001"),
        (ibge("V001;V005", "4;950"), "Basico_DF.csv", {"sums": "v005"}, "--mean V005:V001"),
        (ibge("V001;V005", "4;950,5"), "a.csv", {"ratios": "V005/V001"}, "--mean V005:V001"),
        (ibge("V001;basico_V003", "4;3"), "a.csv", {"sums": "basico_V003"}, "IBGE's means"),
        (ibge("Var01;Var06", "4;950"), "a.csv", {"sums": "Var01..Var06"}, "Var06:VAR05"),
        (ibge("v0005;v0007", "2,8;4"), "a.csv", {"sums": "v0005"}, "v0005:V0007"),
        (ibge("V06001;V06006", "4;950"), "a.csv", {"means": "V06006:V06001"}, "a median"),
        (ibge("V001;V006", "4;9,5"), "a.csv", {"means": "V006:V001"}, "a variance"),
    ],
)
def test_ibges_means_are_not_added_up(carry, table, name, options, message):
    with pytest.raises(geocompat.InputError, match=message):
        carry(table, name=name, **options)


def test_the_same_names_are_counts_in_ibges_other_tables(carry):
    assert carry(ibge("V001;V005", "4;8"), sums="V005")[0]["V005"].sum() == 24
    assert "warning" in carry(ibge("taxa_agua", "8"), sums="taxa_agua")[1]


def test_frames_and_layers_are_tables_and_stay_as_they_were(tmp_path):
    weights = pd.DataFrame({"tract": [1, 1, 2], "locality": [7, 8, 8], "weight": [0.5, 0.5, 1]})
    layer = drawn("12", homes=["1.200", "30"], fid_=[2, 1])
    layer.to_file(tmp_path / "a.gpkg")
    indexed = pd.DataFrame({"homes": [30, 1200]}, index=["2", "1"])
    for table in (layer, tmp_path / "a.gpkg", indexed):
        frame = geocompat.carry(weights, table, sums="homes").frame
        assert frame[["target", "homes"]].to_numpy().tolist() == [["7", 600], ["8", 630]]
    assert layer["homes"].tolist() == ["1.200", "30"]
    assert list(weights) == ["tract", "locality", "weight"]


def test_a_mean_and_its_weight_may_be_in_two_tables(write):
    rates = write("rates.csv", f"setor;V009\n{B};30,5\n{A};12,5\n{C};1\n")
    tables = [
        rates,
        write("men.csv", ibge("V001;V013", "4;1")),
        write("women.csv", ibge("V001", "6")),
    ]
    options = {"sums": "people=men.V001+women.V001", "means": "V009:V013"}
    frame = geocompat.carry(write("w.csv", WEIGHTS), tables, **options).frame.set_index("target")
    assert frame.loc["E", ["people", "V009"]].tolist() == pytest.approx([17.5, 39.875 / 1.75])
    with pytest.raises(geocompat.InputError, match=r"It has: men\.V001, women\.V001\."):
        geocompat.carry("w.csv", tables, sums="V001")


def test_a_studys_tables_are_crosswalks(carry):
    areas = f"year,tract,comparable_area\n2000,{A},1\n2010,{A},1\n2010,{B},1\n2010,{C},2\n"
    assert carry(weights=areas, sums="homes", year=2010)[0]["homes"].tolist() == [50, 5]
    with pytest.raises(geocompat.InputError, match="years 2000, 2010"):
        carry(weights=areas, sums="homes")


def test_weights_are_checked(carry):
    assert "less than 1" in carry(weights=WEIGHTS.replace("0.75", "0.5"), sums="homes")[1]
    assert "twice" in carry(weights=WEIGHTS.replace("0.25", "0.5"), sums="homes")[1]
    for wrong in (
        WEIGHTS.replace("0.25", "25"),
        WEIGHTS.replace("0.25", ""),
        f"{WEIGHTS}{C},N,1\n",
    ):
        with pytest.raises(geocompat.InputError, match="one weight"):
            carry(weights=wrong, sums="homes")


def test_the_command_writes_a_workbook(write):
    words = ["carry", write("w.csv", WEIGHTS), write("t.csv", TABLE), "--sum", "homes"]
    assert CliRunner().invoke(app, [*words, "--out", "o.xlsx"]).exit_code == 0
    assert list(openpyxl.load_workbook("o.xlsx").active.values)[1] == ("E", 40, 10, 50, 1)


@given(seed=st.integers(0, 999))
def test_counts_and_incomes_are_conserved_and_the_truth_is_within_bounds(seed):
    random = np.random.default_rng(seed)
    homes = pd.DataFrame(random.integers(0, (12, 5), (25, 2)), columns=["source", "target"])
    homes = homes.astype(str).assign(income=random.gamma(2, 500, len(homes)))
    table = homes.groupby("source")["income"].agg(homes="size", income="mean")
    weights = homes[["source", "target"]].drop_duplicates()
    guess = pd.Series(random.random(len(weights)), weights.index)
    weights["weight"] = guess / guess.groupby(weights["source"]).transform("sum")
    frame = geocompat.carry(weights, table, sums="homes", means="income:homes").frame
    assert frame["homes"].sum() == pytest.approx(len(homes))
    assert frame["homes"] @ frame["income"] == pytest.approx(homes["income"].sum())
    truth = frame["target"].map(homes["target"].value_counts())
    assert truth.between(frame["homes_minimum"], frame["homes_maximum"]).all()


def test_a_dash_in_a_mean_is_zero_with_a_warning(carry):
    frame, said = carry(TABLE.replace("3.000,5", "-"), means="income:homes")
    assert frame.loc["E", "income"] == 30 * 1000.5 / 40
    assert f"a dash in income was averaged as zero, as in SIDRA, for {B}." in said
    assert "dash" not in carry(TABLE.replace("3.000,5", "0"), means="income:homes")[1]
