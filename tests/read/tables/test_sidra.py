"""SIDRA's exports in every arrangement, with synthetic figures."""

import csv
import itertools
import json

import pytest

from geocompat import InputError
from tests.read.files import as_csv, as_xlsx, people

TITLE = "Tabela 9606 - População residente, por cor ou raça, segundo o sexo e a idade"
PERSONS, SHARES = "População residente", "População residente - percentual do total geral"
CODES = {"Aperibé (RJ)": "3300159", "Areal (RJ)": "3300225"}
MEMBERS = {
    "Variável": [f"{PERSONS} (Pessoas)", f"{SHARES} (%)"],
    "Município": [*CODES],
    "Ano": ["2010", "2022"],
    "Sexo": ["Total", "Homens", "Mulheres"],
    "Idade": ["Total", "0 a 14 anos", "15 anos ou mais"],
    "Cor ou raça": ["Branca", "Total"],
}
WEIGHTS = {"Aperibé (RJ)": 100, "Areal (RJ)": 700, "2010": 1, "2022": 2, "Homens": 3, "Mulheres": 4}
WEIGHTS |= {"0 a 14 anos": 1, "15 anos ou mais": 5}
EXPECTED = {
    f"{CODES[area]} {year} {sex} {age}": WEIGHTS[area] * WEIGHTS[year] * men * young
    for area, year in itertools.product(CODES, MEMBERS["Ano"])
    for sex, men in (("male", 3), ("female", 4))
    for age, young in (("0-14", 1), ("15+", 5))
}


def figure(cell):
    n = WEIGHTS[cell["Município"]] * WEIGHTS[cell["Ano"]]
    n *= WEIGHTS.get(cell["Sexo"], 7) * WEIGHTS.get(cell["Idade"], 6)
    n //= 2 if cell["Cor ou raça"] == "Branca" else 1
    return "12,34" if "%" in cell["Variável"] else str(n)


def choices(names):
    return [dict(zip(names, c, strict=True)) for c in itertools.product(*map(MEMBERS.get, names))]


def export(rows, columns, *, workbook):
    """A table for each member of the dimensions that are neither in the rows nor in the columns."""

    def blanked(line, before):
        return ["" if line[: i + 1] == before[: i + 1] else text for i, text in enumerate(line)]

    def coded(names, values, code):
        pairs = zip(names, values, strict=True)
        return [t for name, text in pairs for t in [code(text)] * (name == "Município") + [text]]

    side = coded(rows, rows, lambda _: "Cód.")
    heads = [coded(columns, each.values(), CODES.get) for each in choices(columns)]
    heads = zip(*map(blanked, heads, [[], *heads]), strict=True)
    header = [[*side, " x ".join(columns)]]
    header += [[*([""] * len(side) if workbook else side), *line] for line in heads]
    stubs = [coded(rows, each.values(), CODES.get) for each in choices(rows)]
    stubs = [*map(blanked, stubs, [[], *stubs])] if workbook else stubs
    tables = [
        [
            [TITLE],
            *([f"{name} - {text}"] for name, text in fixed.items()),
            *header,
            *(
                [*stub, *(figure(fixed | row | column) for column in choices(columns))]
                for stub, row in zip(stubs, choices(rows), strict=True)
            ),
            ["Fonte: IBGE - Censo Demográfico"],
            [],
        ]
        for fixed in choices([name for name in MEMBERS if name not in (*rows, *columns)])
    ]
    legend = [["Legenda"], ["Símbolo", "Significado"], ["-", "Zero absoluto."], ["X", "Inibido."]]
    if workbook:
        return as_xlsx({f"Tabela {n}": t for n, t in enumerate(tables, 1)} | {"Notas": legend})
    return as_csv([*itertools.chain(*tables), *legend], ";", "utf-8-sig", "\r\n", csv.QUOTE_ALL)


@pytest.mark.parametrize("workbook", [False, True], ids=["csv", "xlsx"])
@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        ("Município,Cor ou raça", "Ano,Sexo,Idade"),
        ("Município,Idade", "Ano,Cor ou raça,Sexo"),
        ("Ano,Variável,Município,Idade,Sexo", "Cor ou raça"),
        ("Idade", "Município,Ano,Sexo"),
        ("Sexo,Idade", "Variável,Cor ou raça,Ano,Município"),
        ("Município", "Idade"),
        ("Município,Ano,Sexo,Idade,Cor ou raça,Variável", ""),
        ("", "Município,Ano,Sexo,Idade"),
    ],
)
def test_every_arrangement(save, rows, columns, workbook):
    rows, columns = ([*filter(None, names.split(","))] for names in (rows, columns))
    assert people(save(export(rows, columns, workbook=workbook))) == EXPECTED


def test_the_territory_over_each_table(save):
    found = people(save(export(["Idade"], ["Ano", "Sexo"], workbook=False)))
    assert {
        CODES[key[: -len(key.split(")")[1])]] + key.split(")")[1]: n for key, n in found.items()
    } == EXPECTED


def records():
    names = {"NC": "Nível Territorial (Código)", "NN": "Nível Territorial"}
    names |= {"MC": "Unidade de Medida (Código)", "MN": "Unidade de Medida", "V": "Valor"}
    order = ["Município", *(name for name in MEMBERS if name != "Município")]
    for i, name in enumerate(order, 1):
        names |= {f"D{i}C": f"{name} (Código)", f"D{i}N": name}
    yield names
    for cell in choices(order):
        variable, unit = cell["Variável"].removesuffix(")").split(" (")
        record = {"NC": "6", "NN": "Município", "MC": "45", "MN": unit, "V": figure(cell)}
        for i, (name, text) in enumerate((cell | {"Variável": variable}).items(), 1):
            code = CODES.get(text) or str(90 + MEMBERS[name].index(cell[name]))
            record |= {f"D{i}C": code, f"D{i}N": text.replace(" (RJ)", " - RJ")}
        yield record


def test_the_api_as_json_and_as_a_long_table(save):
    names, *rows = records()
    lines = [[*row.values()] for row in (names, *rows)]
    for content in (
        json.dumps([names, *rows]).encode(),
        json.dumps(rows).encode(),
        as_csv(lines, ","),
        as_csv([[*names], *lines], ","),
    ):
        assert people(save(content)) == EXPECTED


def test_the_api_of_aggregates(save):
    def result(sex, n):
        place = {
            "id": "3300159",
            "nivel": {"id": "N6", "nome": "Município"},
            "nome": "Aperibé - RJ",
        }
        return {
            "classificacoes": [{"id": "2", "nome": "Sexo", "categoria": {"4": sex}}],
            "series": [{"localidade": place, "serie": {"2022": n}}],
        }

    results = [result("Homens", "5"), result("Mulheres", "6")]
    answer = [{"id": "93", "variavel": PERSONS, "unidade": "Pessoas", "resultados": results}]
    expected = {"3300159 2022 male": 5, "3300159 2022 female": 6}
    assert people(save(json.dumps(answer).encode())) == expected


@pytest.mark.parametrize(
    ("variable", "unit", "named"),
    [
        ("População", "Mil pessoas", "Mil pessoas"),
        ("Densidade demográfica", "Habitante por quilômetro quadrado", "Densidade"),
        ("Idade mediana da população residente", "Anos", "mediana"),
        ("Pessoas indígenas", "Pessoas", "indígenas"),
    ],
)
def test_what_is_no_count_of_everybody_is_refused_in_every_form(save, variable, unit, named):
    long = "Unidade de Medida|Valor|Município (Código)|Município|Variável (Código)|Variável|Ano"
    wide = [TITLE, f"Variável - {variable} ({unit})", "Cód.|Município|Ano", "||2022"]
    for rows in (
        [long, f"{unit}|34|3300159|Aperibé - RJ|2|{variable}|2022"],
        [*wide, "3300159|Aperibé (RJ)|34"],
    ):
        with pytest.raises(InputError, match=f"does not count everybody.*{named}"):
            people(save(rows))


def one_column(*header):
    rows = [f"Cód.|Município|{text}" for text in header]
    return [TITLE, f"Variável - {PERSONS} (Pessoas)", *rows, "3300159|Aperibé (RJ)|600"]


def test_men_alone_are_men(save):
    rows = one_column("Ano x Sexo x Idade", "2022", "Homens", "Total")
    assert people(save(rows)) == {"3300159 2022 male": 600}


@pytest.mark.parametrize(
    ("header", "message"),
    [
        (("Ano x Tipo de setor", "2022", "Favela"), r"only some.*Tipo de setor: Favela"),
        (("Ano x Situação do domicílio", "2022", "Urbana"), "only the urban"),
        (("Ano x Idade", "2022", "5 a 9 anos"), "must run from 0"),
    ],
)
def test_one_class_is_not_everybody(save, header, message):
    with pytest.raises(InputError, match=message):
        people(save(one_column(*header)))


def test_infants_by_months_alone_come_from_the_total(save):
    ages = (
        {"Total": 123}
        | {f"{n} meses": 1 for n in range(1, 12)}
        | {"1 ano": 11, "2 anos ou mais": 100}
    )
    head = [TITLE, f"Variável - {PERSONS} (Pessoas)", "Cód.|Município|Idade|Ano", "|||2010"]
    rows = [f"3300159|Aperibé (RJ)|{age}|{n}" for age, n in ages.items()]
    assert list(people(save([*head, *rows])).values()) == [12, 11, 100]
    with pytest.raises(InputError, match="age 0 is withheld or missing"):
        people(save([*head, *rows[1:]]))
