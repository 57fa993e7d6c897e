"""Users' own tables: every ordinary form gives the clean result, and every doubt a message."""

import csv
import datetime
import gzip
import io

import openpyxl
import pytest

from geocompat import InputError
from geocompat.language import translate
from geocompat.read.files import limits
from geocompat.read.population import TableFile, read_population
from tests.read.files import (
    as_csv,
    as_ods,
    as_parquet,
    as_xls,
    as_xlsx,
    as_zip,
    figures,
    grid,
    people,
    told,
)

LONG = grid("""
    Localidade|Ano|Sexo|Faixa etária|População
    Guará|2010|Homens|0 a 4|1200
    Guará|2010|Homens|5 e mais|30400
    Guará|2010|Mulheres|0 a 4|1100
    Guará|2010|Mulheres|5 e mais|35000
    São Sebastião|2010|Homens|0 a 4|900
    São Sebastião|2010|Homens|5 e mais|8000
    São Sebastião|2010|Mulheres|0 a 4|0
    São Sebastião|2010|Mulheres|5 e mais|7500""")
CLEAN = {
    f"{area} 2010 {'male' if sex == 'Homens' else 'female'} {'5+' if 'e' in age else '0-4'}": int(n)
    for area, _, sex, age, n in LONG[1:]
}


def respelled(**spellings):
    """Keys are columns, a to e; values turn a cell into another."""
    change = [spellings.get(column, str) for column in "abcde"]
    return [LONG[0], *([f(cell) for f, cell in zip(change, row, strict=True)] for row in LONG[1:])]


FORMS = {
    **{
        encoding: as_csv(LONG, encoding=encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850")
    },
    **{f"separator {mark!r}": as_csv(LONG, mark) for mark in ",\t|"},
    **{f"newline {end!r}": as_csv(LONG, newline=end) for end in ("\r\n", "\r", "\r\r\n")},
    "quoted": as_csv(LONG, quoting=csv.QUOTE_ALL),
    "sep=": b"sep=;\r\n" + as_csv(LONG),
    "trailing separator": [[*row, ""] for row in LONG],
    "margins": [[], *(["", *row] for row in LONG)],
    "row numbers": [["", *LONG[0]], *([i, *row] for i, row in enumerate(LONG[1:]))],
    "xlsx": as_xlsx({"Plan1": LONG, "Plan2": []}),
    "xls": as_xls({"Leia-me": ["Dados sintéticos"], " DADOS ": LONG}),
    "ods": as_ods({"Planilha1": LONG}),
    "parquet": as_parquet(LONG),
    "gzip": gzip.compress(as_csv(LONG)),
    "zip": as_zip(
        {"pasta/dados.csv": as_csv(LONG), "leia-me.txt": b"Dados", "__MACOSX/x.csv": b"\0"}
    ),
    "zipped workbook": as_zip({"dados.XLSX": as_xlsx({"a": LONG})}),
    "title and footer": ["População do DF", "", *LONG, "", "Fonte: IBGE, 2011.|", "(1) Revisto."],
    "blank rows": [*LONG[:3], "", "||||", *LONG[3:]],
    "header on each page": [*LONG[:5], LONG[0], *LONG[5:]],
    "reversed": [LONG[0][::-1], *(row[::-1] for row in LONG[:0:-1])],
    "English": [" AREA |Year|Gender|age_group|Pop", *LONG[1:]],
    "other columns": [[*LONG[0], "Obs"], *([*row, "ok"] for row in LONG[1:])],
    "thousands dots": respelled(e=lambda n: f"{int(n):,}".replace(",", ".")),
    "thousands spaces": respelled(e=lambda n: f"{int(n):,}".replace(",", "\xa0")),
    "decimal commas": respelled(e=lambda n: f"{int(n):,}".replace(",", ".") + ",00"),
    "thousands commas": respelled(e=lambda n: f"{int(n):,.1f}"),
    "floats": respelled(b=lambda year: year + ".0", e=lambda n: n + ".0"),
    "footnotes": respelled(a=lambda name: name.replace("á", "á (1)"), e=lambda n: n + "(*)"),
    "dash for zero": respelled(e=lambda n: "-" if n == "0" else n),
    "spaces": respelled(a=" {} ".format, c=lambda sex: sex.upper() + "\xa0"),
    "H and M": respelled(c=lambda sex: sex[0]),
    "M and F": respelled(c={"Homens": "M", "Mulheres": "F"}.get),
    "dates": as_xlsx({"a": respelled(b=lambda year: datetime.date(int(year), 7, 1))}),
    "names in two spellings": [*LONG[:2], "GUARA|2010|Homens|5 e mais|30400", *LONG[3:]],
    "total rows": [*LONG, "Guará|2010|Total|Total|67700", "Total||||84100"],
    "total row with its year": [*LONG, "TOTAL GERAL|2010|||84100"],
    "subtotal rows": [*LONG[:5], "Guará Total||||67700", *LONG[5:], "Total Geral||||84100"],
    "total row that sums the years": [*LONG, "Total|16080|-|-|84100"],
    "two encodings": as_csv(LONG[:5]) + as_csv(LONG[5:], encoding="cp1252"),
    "sum under the figures": [*LONG, "||||84100"],
    "merged cells": """
        Localidade|Sexo|Idade|2010
        Guará|Homens|0-4|1200
        ||5+|30400
        |Mulheres|0-4|1100
        ||5+|35000
        São Sebastião|Homens|0-4|900
        ||5+|8000
        |Mulheres|0-4|0
        ||5+|7500""",
    "merged headers": """
        População residente - 2010
        RA|Homens|||Mulheres|||Total
        |0 a 4 anos|5 anos ou mais|Total|0 a 4 anos|5 anos ou mais|Total|
        Distrito Federal|2100|38400|40500|1100|42500|43600|84100
        Guará|1200|30400|31600|1100|35000|36100|67700
        São Sebastião|900|8000|8900|0|7500|7500|16400""",
    "wide": """
        nome|ano|h_0_4|h_5mais|m_0_4|m_5mais
        Guará|2010|1200|30400|1100|35000
        São Sebastião|2010|900|8000|0|7500""",
    "sections": """
        Localidade|Ano|0-4|5+
        Homens
        Guará|2010|1200|30400
        São Sebastião|2010|900|8000
        Mulheres
        Guará|2010|1100|35000
        São Sebastião|2010|0|7500""",
    "a sheet for each sex": as_xlsx(
        {
            "Homens": "Localidade|Ano|0-4|5+\nGuará|2010|1200|30400\nSão Sebastião|2010|900|8000",
            "MULHERES ": "Localidade|Ano|0-4|5+\nGuará|2010|1100|35000\nSão Sebastião|2010|0|7500",
        }
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(save, form):
    assert people(save(FORMS[form])) == CLEAN


DOUBTS = {
    "a word for a number": (respelled(e=lambda n: n.replace("900", "9OO")), r"cell E6.*'9OO'"),
    "negative": (respelled(e=lambda n: n.replace("900", "-900")), r"cell E6.*negative"),
    "a formula's error": (respelled(e=lambda n: n.replace("900", "#REF!")), "cell E6"),
    "an age turned into a date": (respelled(d=lambda age: "05/set"), r"cell D2.*a date"),
    "M alone": ("area|ano|sexo|pop\nGama|2010|M|5", "masculino or mulher"),
    "numbered sexes": ("area|ano|sexo|pop\nGama|2010|1|5", r"cell C2.*not a sex"),
    "repeated row": ([*LONG, LONG[2]], r"cell E10.*E3.*Guará, 2010, male, age 5\+"),
    "a gap in the ages": ("area|ano|0-4|10+\nGama|2010|5|6", "gap or an overlap at age 5"),
    "no open group": ("area|ano|0-4|5-9\nGama|2010|5|6", "open group"),
    "no year": ("area|pop\nGama|5", "--year"),
    "two-digit year": ("area|ano|pop\nGama|10|5", r"cell B2.*four digits"),
    "scientific code": ("setor|ano|pop\n5,30011E+14|2010|5", r"cell A2.*lost digits"),
    "rounded code": ("setor|ano|pop\n530011000000000|2010|5", r"cell A2.*rounded"),
    "both marks": ("area|ano|pop\nA|2010|1.234\nB|2010|1,5\nC|2010|2.5", r"cell C2.*decimal mark"),
    "a total far from its cells": ("area|ano|homens|mulheres|total\nA|2010|50|60|500", "add up"),
    "withheld with no total": ("area|ano|homens|mulheres\nA|2010|X|60", "no total to fill"),
    "thousands of people": ("População (mil pessoas)\narea|2010\nA|5", "in units"),
    "unquoted separator": (b"area,ano,pop\nLago, Sul,2010,5\nGama,2010,6\n", "line 2"),
    "unclosed quote": (b'area;ano;pop\n"Gama;2010;5\nGuara;2010;6\n', "line 2: a quote"),
    "header only": (LONG[:1], "no rows"),
    "no keys": ("Ignorado|a\n2010|5", "--year"),
    "no header": (LONG[1:], "Head its columns|Head the column"),
    "empty": (b"", "empty"),
    "web page": (b"<!DOCTYPE html><table></table>", "web page"),
    "picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
    "cut workbook": (as_xlsx({"a": LONG})[:-200], "damaged"),
    "cut xls": (as_xls({"a": LONG})[:1000], "damaged"),
    "cut gzip": (gzip.compress(as_csv(LONG))[:-20], "damaged"),
    "cut Parquet": (as_parquet(LONG)[:-20], "damaged"),
    "sheets that disagree": (as_xlsx({"a": LONG, "b": respelled(e="1{}".format)}), "--sheet"),
    "cut in the last row": (as_csv(LONG)[:-12], "line 9"),
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_a_doubt_is_refused_with_the_file_and_the_cause(save, doubt):
    content, message = DOUBTS[doubt]
    path = save(content)
    with pytest.raises(InputError, match=message) as refusal:
        read_population(path)
    assert path.name in str(refusal.value)


def test_marks_may_differ_by_year(save):
    path = save("area|2000|2010\nA|1.234|1234.5\nB|2.345.678|7.125")
    assert people(path) == {"A 2000": 1234, "A 2010": 1234.5, "B 2000": 2345678, "B 2010": 7.125}


def test_three_decimals_between_commas_are_not_guessed(save):
    rows = "area|year|population\nA|2010|1.125\nB|2010|7\nC|2010|2.375\nD|2010|10.625"
    with pytest.raises(InputError, match="decimal mark or a thousands mark"):
        people(save(as_csv(rows, ",")))
    assert people(save(as_csv(rows + "\nE|2010|0.5", ",")))["A 2010"] == 1.125
    assert people(save(as_csv(rows + "\nE|2010|2.450", ",")))["A 2010"] == 1125


def test_codes_saved_as_floats_and_six_digits_meet(save):
    first, second = save("cod_mun|2000\n530010.0|5"), save("cod_mun|2010\n5300108,0|6")
    assert people(first, second) == {"5300108 2000": 5, "5300108 2010": 6}


def test_a_tidy_table_keeps_its_codes(save):
    rows = "area|parent|year|population\n007|P|2010|1\n7|P|2010|2\nNA|Q|2010|3\nT|Q|2010|6"
    assert people(save(rows)) == {"007 2010": 1, "7 2010": 2, "NA 2010": 3, "T 2010": 6}


def test_an_area_that_happens_to_equal_the_others_stays_in_a_tidy_table(save):
    rows = "area|year|population\nA|2010|10\nB|2010|20\nC|2010|30\nD|2010|60"
    assert people(save(rows)) == {"A 2010": 10, "B 2010": 20, "C 2010": 30, "D 2010": 60}


def test_parent_rows_are_found_by_their_sums(save):
    rows = "Local|2010\nNorte da cidade|31\nA|10\nB|21\nSul da cidade|75\nC|30\nD|45"
    read = read_population(save(rows))
    assert list(read.frame.area) == ["A", "B", "C", "D"]
    assert "Norte da cidade, Sul da cidade" in told(read, "warning")


def test_numbered_areas_are_not_taken_for_regions_of_brazil(save):
    rows = "cod_ra|ra|2010\n1|Plano Piloto|5\n2|Gama|6\n11|Cruzeiro|7\n53|Distrito Federal|18"
    assert people(save(rows)) == {"1 2010": 5, "2 2010": 6, "11 2010": 7}


def test_a_state_that_equals_its_neighbours_stays(save):
    assert len(people(save("UF|2010\nSP|40\nRJ|16\nMG|20\nES|4"))) == 4


def test_a_merged_parent_holds_for_its_rows(save):
    frame = read_population(save("Região|Bairro|2010\nI|A|5\n|Todos os Santos|6\nII|B|7")).frame
    assert dict(zip(frame.area, frame.parent, strict=True)) == {
        "A": "I",
        "Todos os Santos": "I",
        "B": "II",
    }


def test_one_dated_column_dates_the_others(save):
    path = save("Bairro|População 2010|Homens|Mulheres|Área (km²)\nA|10|4|6|1,5")
    assert people(path) == {"A 2010 male": 4, "A 2010 female": 6}


def test_a_broken_code_among_municipal_ones_is_reported(save):
    read = read_population(save("cod_mun|2010\n5208707|1\n5201405|2\n#REF!|3"))
    assert "#REF!" in told(read, "warning")


def test_a_total_row_that_disagrees_is_reported(save):
    read = read_population(save("Local|2010\nA|10\nB|20\nTotal|90"))
    assert "says 90, and the areas add up to 30" in told(read, "warning")


def test_unknown_sex_and_age_are_spread_in_proportion(save):
    rows = """
        area|ano|sexo|0-4|5+|Ignorada
        A|2010|Masculino|10|30|8
        A|2010|Feminino|12|12|0
        A|2010|Ignorado|6|0|0"""
    read = read_population(save(rows))
    assert list(figures(read).values()) == [10 + 2 + 3, 30 + 6, 12 + 3, 12]
    assert "14 people" in told(read)


def test_open_groups_that_differ_are_summed_to_the_shared_ones(save):
    men, women = save("area|0-4|5-9|10+\nA|1|2|3"), save("area|0-4|5+\nA|4|5")
    files = TableFile(men, sex="homens"), TableFile(women, sex="female")
    assert list(people(*files, year=2010).values()) == [1, 5, 4, 5]


def test_the_same_file_twice_counts_once(save):
    assert people(save(LONG), save(as_xlsx({"a": LONG}))) == CLEAN


def test_tracts_beside_their_municipality_are_refused(save):
    with pytest.raises(InputError, match="5300108 is given beside the areas inside it"):
        people(save("setor|2010\n530010805060001|5"), save("cod_mun|2010\n5300108|5"))


def test_a_year_that_the_table_lacks(save):
    with pytest.raises(InputError, match="no figures for 2022, only for 2010"):
        people(save(LONG), year=2022)


@pytest.mark.parametrize(
    ("limit", "form"),
    [
        ("unpacked bytes", "gzip"),
        ("unpacked bytes", "zip"),
        ("archive members", "zip"),
        ("rows", "quoted"),
        ("rows", "parquet"),
        ("cells", "quoted"),
        ("workbook cells", "xlsx"),
    ],
)
def test_limits(save, monkeypatch, limit, form):
    path = save(FORMS[form])
    monkeypatch.setitem(limits.LIMITS, limit, 2 if limit != "unpacked bytes" else 300)
    with pytest.raises(InputError, match=f"{limit}, over the limit"):
        people(path)


def test_an_archive_writes_nothing(save, tmp_path):
    path = save(as_zip({"../outside.csv": as_csv(LONG)}), "inside/dados.zip")
    assert people(path) == CLEAN
    assert [file for file in tmp_path.rglob("*") if file.is_file()] == [path]


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_loaded(tmp_path):
    for value, name in ((None, "formatted.xlsx"), (1, "filled.xlsx")):
        book = openpyxl.load_workbook(io.BytesIO(FORMS["xlsx"]))
        book.active.cell(1_000_000, 16_000, value).number_format = "0.0"
        book.save(tmp_path / name)
    assert people(tmp_path / "formatted.xlsx") == CLEAN
    with pytest.raises(InputError, match="16,000,000,000 workbook cells"):
        people(tmp_path / "filled.xlsx")


@pytest.mark.parametrize(("last", "kept"), [("Total Ville,90", True), ("Total Gama,330", False)])
def test_a_name_with_total_in_it_goes_by_its_figures(tmp_path, last, kept):
    path = tmp_path / "table.csv"
    path.write_text(f"localidade,população\nCentro,100\nNorte,230\n{last}\nSul,55\n", "utf-8")
    read = read_population(path, year=2010)
    assert read.frame["population"].sum() == 385 + 90 * kept
    assert any(note.level == "warning" for note in read.notes) == kept


@pytest.mark.parametrize(("field", "value", "cause"), [(8, 1, "password"), (10, 9, "compression")])
def test_a_zip_that_cannot_be_unpacked_says_why(save, field, value, cause):
    """The directory's entry is marked as encrypted, or as packed with Deflate64."""
    archive = bytearray(as_zip({"a.csv": as_csv(LONG)}))
    archive[archive.index(b"PK\x01\x02") + field] = value
    with pytest.raises(InputError, match=f"cannot be unpacked.*{cause}"):
        people(save(bytes(archive)))


def test_a_cell_and_its_fault_are_told_in_portuguese(save):
    path = save(as_xlsx({"Dados": "area|ano|pop\nGama|10|5"}))
    with pytest.raises(InputError) as refusal:
        people(path)
    assert translate(refusal.value, "pt-BR").startswith(
        f"{path}, aba Dados, célula B2: '10' não é um ano."
    )


@pytest.mark.parametrize("header", ["area|year|population", "bairro|ano|populacao"])
@pytest.mark.parametrize(
    "names", ["Centro Rural", "Rural Urbana", "a0 a1 a2", "H1 M1 M2", "F M", "00-01 00-02 01-05"]
)
def test_areas_named_like_a_situation_an_age_or_a_sex_stay_areas(save, header, names):
    cells = [(name, year) for year in (2000, 2010) for name in names.split()]
    counts = {cell: 1009 + 317 * at**2 for at, cell in enumerate(cells)}
    path = save([header, *(f"{name}|{year}|{n}" for (name, year), n in counts.items())])
    assert people(path) == {f"{name} {year}": n for (name, year), n in counts.items()}


def test_equal_areas_beside_a_withheld_one_are_not_sums(save):
    rows = [f"{name}|2010|{'X' if name == 'F' else 100}" for name in "ABCDEFG"]
    assert people(save(["bairro|ano|populacao", *rows])) == {f"{a} 2010": 100 for a in "ABCDEG"}
