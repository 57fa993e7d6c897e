"""The sample's tables, layers and study file, saved again as users' programs save them."""

import csv
import gzip
import re
import shutil
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import geocompat
from geocompat import InputError
from geocompat.read.files.sheets import open_sheets
from geocompat.read.population import read_population
from geocompat.read.values.codes import clean
from geocompat.study.settings.study_file import read_study
from tests.read.files import as_csv, as_ods, as_parquet, as_xls, as_xlsx, as_zip

SAMPLE = Path(__file__).parents[2] / "sample_shapes"
TABLES = ["Pessoa2_2000.XLS", "Pessoa11_2010.csv", "control.csv"]
SOME_TRACTS = 25


def rows_of(name):
    rows = [[*map(clean, row)] for row in open_sheets(SAMPLE / "inputs" / name)[0].cells]
    return [row[: sum(map(bool, rows[0]))] for row in rows if any(row)]


def each_cell(rows, change, pattern):
    def changed(cell):
        return change(cell) if re.fullmatch(pattern, cell) else cell

    return [rows[0], *([*map(changed, row)] for row in rows[1:])]


def brazilian(number):
    return f"{int(number):,.1f}".translate(str.maketrans(",.", ".,"))


FORMS = {
    "UTF-8 with a mark": lambda rows: as_csv(rows, ",", "utf-8-sig", "\r\n"),
    "UTF-16 with tabs": lambda rows: as_csv(rows, "\t", "utf-16", "\r\n"),
    "Windows-1252, quoted": lambda rows: as_csv(rows, ";", "cp1252", "\r\n", csv.QUOTE_ALL),
    "bars": lambda rows: as_csv(rows, "|"),
    "xlsx": lambda rows: as_xlsx({"Capa": ["Vila Sintética"], " Dados ": rows}),
    "xls": lambda rows: as_xls({"Plan1": rows}),
    "ods": lambda rows: as_ods({"Planilha1": rows}),
    "Parquet": as_parquet,
    "gzip": lambda rows: gzip.compress(as_csv(rows)),
    "zip": lambda rows: as_zip({"Meus dados/tabela.csv": as_csv(rows)}),
    "title, blank rows and footer": lambda rows: as_csv(
        ["Vila Sintética", "", *rows[:9], "", *rows[9:], "", "Fonte: síntese"], encoding="cp1252"
    ),
    "spaces and case": lambda rows: as_csv([[f" {cell.swapcase()} " for cell in r] for r in rows]),
    "rows reversed": lambda rows: as_csv([rows[0], *rows[:0:-1]]),
    "columns reversed": lambda rows: as_csv([row[::-1] for row in rows]),
    "decimal commas": lambda rows: as_csv(each_cell(rows, brazilian, r"\d{1,5}")),
    "floats": lambda rows: as_csv(each_cell(rows, "{}.0".format, r"\d+"), ","),
    "footnotes": lambda rows: as_csv(each_cell(rows, "{}(1)".format, r"\d\d\d")),
    "dashes": lambda rows: as_csv(each_cell(rows, lambda zero: "-", "0")),
    "Portuguese": lambda rows: as_csv(
        each_cell(rows, {"male": "Homens", "female": "Mulheres"}.get, "(fe)?male")
    ),
    "total row": lambda rows: as_csv([*rows, ["Total", *[""] * (len(rows[0]) - 2), "1"]]),
}


@pytest.mark.parametrize("name", TABLES)
def test_tables(save, name):
    rows, sex = rows_of(name), "male" if "Pessoa" in name else None
    rows = rows[: SOME_TRACTS if sex else None]
    expected = read_population(save(rows), sex=sex).frame
    for form, written in FORMS.items():
        frame = read_population(save(written(rows)), sex=sex).frame
        pd.testing.assert_frame_equal(frame, expected, obj=form)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_study_file(save, encoding):
    text = (SAMPLE / "study.toml").read_text("utf-8").replace("\n", "\r\n")
    assert read_study(save(text.encode(encoding))) == read_study(SAMPLE / "study.toml")


@pytest.fixture
def town(tmp_path):
    folder = tmp_path / "Área de Trabalho"
    shutil.copytree(SAMPLE / "inputs", folder / "inputs")
    shutil.copy(SAMPLE / "study.toml", folder)
    return folder


def test_the_whole_study_with_every_file_saved_another_way(town):
    inputs, study = town / "inputs", town / "study.toml"
    expected = geocompat.run(study)
    tables = {
        "Pessoa2_2000.XLS": "floats",
        "Pessoa3_2000.XLS": "Parquet",
        "Pessoa11_2010.csv": "xls",
        "Pessoa12_2010.csv": "decimal commas",
        "control.csv": "title, blank rows and footer",
        "housing_projects.csv": "UTF-16 with tabs",
    }
    for name, form in tables.items():
        (inputs / name).write_bytes(FORMS[form](rows_of(name)))
    text = study.read_text("utf-8")
    for name, suffix in (("mesh_2010", "gpkg"), ("localities", "geojson"), ("regions", "shp")):
        gpd.read_file(inputs / f"{name}.zip").to_file(inputs / f"{name}.{suffix}")
        text = text.replace(f"{name}.zip", f"{name}.{suffix}")
    study.write_text(text, "cp1252", newline="\r\n")
    result = geocompat.run(study)
    pd.testing.assert_frame_equal(result.population, expected.population)
    pd.testing.assert_frame_equal(result.projection, expected.projection)


def test_a_study_names_the_table_that_excel_spoiled(town):
    spoiled = each_cell(rows_of("Pessoa11_2010.csv"), lambda code: "9,9E+14", r"\d{15}")
    (town / "inputs/Pessoa11_2010.csv").write_bytes(as_csv(spoiled))
    with pytest.raises(InputError, match=r"Pessoa11_2010\.csv, cell A2.*import its codes as text"):
        geocompat.run(town / "study.toml")
