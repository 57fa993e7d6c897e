"""The layouts of SIDRA, TabNet, IBGE, Seade and Codeplan, with synthetic figures."""

import csv

import pytest

from geocompat import InputError, read_table
from geocompat.read.life_tables import read_life_table
from geocompat.read.population import read_population
from geocompat.read.vital import read_births, read_deaths, read_fertility, read_indicators
from tests.read.files import as_csv, as_xls, as_xlsx, figures, grid, people, told

LEGEND = [
    "Fonte: IBGE - Censo Demográfico",
    "",
    "Notas",
    "1 - Em 2000, os dados são da amostra; veja a tabela 200.",
    "",
    "Legenda",
    "Símbolo|Significado",
    "-|Zero absoluto.\nEx: ninguém.",
    "0|Zero por arredondamento.",
    "X|Valor inibido.",
    "..|Valor não se aplica.",
    "...|Valor não disponível.",
    "A a Z\n(exceto X)|Faixa de variação.",
]
TITLE = "Tabela 200 - População residente, por sexo, situação e grupos de idade"
PERSONS = "Variável - População residente (Pessoas)"
SHARES = "Variável - População residente - percentual do total geral (%)"
BY_SEX = {
    "5208707 2010 male": 40,
    "5208707 2010 female": 60,
    "5201405 2010 male": 7,
    "5201405 2010 female": 0,
}
BY_AGE = {"5208707 2010 0-4": 10, "5208707 2010 5-9": 20, "5208707 2010 10+": 70}


def sidra(*lines):
    return as_csv([*lines, *LEGEND], ";", "utf-8-sig", "\r\n", csv.QUOTE_ALL)


SIDRA_BY_SEX = {
    "merged headers": """
        Cód.|Município|Ano x Sexo
        ||2010
        ||Total|Homens|Mulheres
        5208707|Goiânia (GO)|100|40|60
        5201405|Aparecida de Goiânia (GO)|7|7|-""",
    "repeated headers": """
        Cód.|Município|Ano x Sexo
        Cód.|Município|2010
        Cód.|Município|Total|Homens|Mulheres
        5208707|Goiânia (GO)|100|40|60
        5201405|Aparecida de Goiânia (GO)|7|7|-""",
    "levels": """
        Nível|Cód.|Brasil, Grande Região, Unidade da Federação e Município|Ano x Sexo
        Nível|Cód.|Brasil, Grande Região, Unidade da Federação e Município|2010
        Nível|Cód.|Brasil, Grande Região, Unidade da Federação e Município|Total|Homens|Mulheres
        BR|1|Brasil|9000|4000|5000
        GR|5|Centro-Oeste|900|400|500
        UF|52|Goiás|500|200|300
        MU|5208707|Goiânia (GO)|100|40|60
        MU|5201405|Aparecida de Goiânia (GO)|7|7|-""",
    "classes in rows": """
        Cód.|Município|Sexo|Forma de declaração da idade|Ano
        ||||2010
        5208707|Goiânia (GO)|Homens|Total|40
        |||Idade presumida|4
        ||Mulheres|Total|60
        |||Idade presumida|6
        5201405|Aparecida de Goiânia (GO)|Homens|Total|7
        |||Idade presumida|1
        ||Mulheres|Total|-
        |||Idade presumida|-""",
    "classes in columns": """
        Cód.|Município|Ano x Cor ou raça x Sexo
        ||2010
        ||Total||Branca
        ||Homens|Mulheres|Homens|Mulheres
        5208707|Goiânia (GO)|40|60|20|30
        5201405|Aparecida de Goiânia (GO)|7|-|3|-""",
    "units beside the figures": """
        Cód.|Município|Ano x Sexo
        Cód.|Município|2010
        Cód.|Município|Homens||Mulheres|
        5208707|Goiânia (GO)|40|Pessoas|60|Pessoas
        5201405|Aparecida de Goiânia (GO)|7|Pessoas|-|Pessoas""",
    "year above the table": """
        Ano - 2010
        Situação do domicílio - Total
        Cód.|Município|Sexo
        Cód.|Município|Homens|Mulheres
        5208707|Goiânia (GO)|40|60
        5201405|Aparecida de Goiânia (GO)|7|-""",
    "variables in columns": """
        Cód.|Município|Variável x Ano x Sexo
        ||População residente (Pessoas)||População residente - percentual do total geral (%)
        ||2010||2010
        ||Homens|Mulheres|Homens|Mulheres
        5208707|Goiânia (GO)|40|60|40,00|60,00
        5201405|Aparecida de Goiânia (GO)|7|-|100,00|-""",
    "the year of the revision above that of the figures": """
        Cód.|Município|Ano x Sexo x Ano
        ||2018
        ||Homens|Mulheres
        ||2010|2010
        5208707|Goiânia (GO)|40|60
        5201405|Aparecida de Goiânia (GO)|7|-""",
}


@pytest.mark.parametrize("layout", SIDRA_BY_SEX)
def test_sidra(save, layout):
    rows = [TITLE, PERSONS, *grid(SIDRA_BY_SEX[layout])]
    assert people(save(sidra(*rows))) == BY_SEX
    book = {"Tabela": [*rows, LEGEND[0]], "Notas": LEGEND[2:]}
    assert people(save(as_xlsx(book))) == BY_SEX


@pytest.mark.parametrize(
    "other",
    [
        SHARES,
        "Variável - Variação absoluta da população residente 2010 compatibilizada (Pessoas)",
        "Variável - Densidade demográfica (Habitante por quilômetro quadrado)",
        "Variável - Área da unidade territorial (Quilômetros quadrados)",
    ],
)
def test_sidra_other_variables_are_passed_over(save, other):
    counts = [TITLE, PERSONS, *grid(SIDRA_BY_SEX["repeated headers"]), LEGEND[0], ""]
    others = [TITLE, other, *counts[2:5], "5208707|Goiânia (GO)|3|1|2"]
    assert people(save(sidra(*counts, *others))) == BY_SEX
    assert people(save(sidra(*others, LEGEND[0], "", *counts))) == BY_SEX
    assert people(save(as_xlsx({"Tabela 1": counts, "Tabela 2": others}))) == BY_SEX
    with pytest.raises(InputError, match=other[11:30]):
        people(save(sidra(*others)))


def test_sidra_one_table_for_each_sex(save):
    def table(sex, n):
        head = [TITLE, PERSONS, f"Sexo - {sex}", "Cód.|Município|Ano", "Cód.|Município|2010"]
        return [*head, f"5208707|Goiânia (GO)|{n}", LEGEND[0], ""]

    path = save(sidra(*table("Homens", 40), *table("Total", 100), *table("Mulheres", 60)))
    assert people(path) == {"5208707 2010 male": 40, "5208707 2010 female": 60}


@pytest.mark.parametrize(
    "lines",
    [
        ["Cor ou raça - Branca", "Cód.|Município|Ano", "||2010", "5208707|Goiânia (GO)|9"],
        ["Cód.|Município|Cor ou raça|Ano", "|||2010", "5208707|Goiânia (GO)|Branca|9"],
    ],
)
def test_sidra_part_of_the_people_is_not_taken_for_all_in_silence(save, lines):
    path = save(sidra(TITLE, PERSONS, *lines))
    with pytest.raises(
        InputError, match=r"only some of the people \(Cor ou raça: Branca.*--column"
    ):
        people(path)
    assert "Branca" in told(read_table(path, column="2010"), "warning")


def test_sidra_nested_ages_count_once(save):
    ages = """
        Cód.|Município|Idade|Ano
        |||2010
        5208707|Goiânia (GO)|Total|100
        ||0 a 4 anos|10
        ||Menos de 1 ano|3
        ||Menos de 1 mês|1
        ||1 mês|1
        ||11 meses|1
        ||1 ano|1
        ||2 anos|2
        ||3 anos|2
        ||4 anos|2
        ||5 a 9 anos|20
        ||10 anos ou mais|70"""
    read = people(save(sidra(TITLE, PERSONS, *grid(ages))))
    assert [key.split()[-1] for key in read] == ["0", "1", "2", "3", "4", "5-9", "10+"]
    assert list(read.values()) == [3, 1, 2, 2, 2, 20, 70]


def test_sidra_groups_that_a_census_lacks(save):
    ages = """
        Cód.|Município|Ano|Grupo de idade
        Cód.|Município|Ano|Total|0 a 69 anos|70 a 79 anos|70 anos ou mais|80 anos ou mais
        5208707|Goiânia (GO)|1970|100|90|...|10|...
        5208707|Goiânia (GO)|2010|100|80|15|...|5"""
    assert people(save(sidra(TITLE, PERSONS, *grid(ages)))) == {
        "5208707 1970 0-69": 90,
        "5208707 1970 70+": 10,
        "5208707 2010 0-69": 80,
        "5208707 2010 70-79": 15,
        "5208707 2010 80+": 5,
    }


def test_sidra_missing_is_not_zero(save):
    rows = ["Cód.|Município|Ano", "||2000|2010", "5208707|Goiânia|5|6", "5201405|Aparecida|...|-"]
    read = read_population(save(sidra(TITLE, PERSONS, *rows)))
    assert figures(read) == {"5201405 2010": 0, "5208707 2000": 5, "5208707 2010": 6}
    assert "5201405" in told(read, "warning")


def test_sidra_names_without_codes(save):
    rows = ["Município|Ano", "Município|2010", "Goiás|30", "Goiás (GO)|7", "Bonito (MS)|1"]
    read = read_population(save(sidra(TITLE, PERSONS, *rows, "Bonito (PE)|2")))
    assert figures(read) == {"Goiás (GO) 2010": 7, "Bonito (MS) 2010": 1, "Bonito (PE) 2010": 2}
    assert read.frame.parent.tolist() == ["50", "26", "52"]


def test_sidra_api(save):
    header = (
        "Nível Territorial (Código)|Nível Territorial|Unidade de Medida (Código)|Unidade de Medida|"
        "Valor|Município (Código)|Município|Ano (Código)|Ano|Variável (Código)|Variável|"
        "Sexo (Código)|Sexo"
    )
    rows = [
        f"6|Município|{unit}|{n}|5208707|Goiânia - GO|2010|2010|{variable}|{sex}"
        for sex, n in (("4|Homens", 40), ("5|Mulheres", 60))
        for unit, variable in (
            ("45|Pessoas", "93|População residente"),
            ("2|%", "1000093|População residente - percentual do total geral"),
        )
    ]
    assert people(save([header, *rows])) == {"5208707 2010 male": 40, "5208707 2010 female": 60}


def tabnet(*lines):
    foot = [" Fonte: IBGE - Censos Demográficos", "Notas:", " 1980, 1991, 2000 e 2010: Censos", "&"]
    return as_csv([*lines, *foot], ";", "cp1252", "\r\n")


@pytest.mark.parametrize("side", ["Faixa Etária", "Faixa Etária 1", "Faixa Etária detalhada"])
def test_tabnet_ages_of_one_municipality(save, side):
    path = save(
        tabnet(
            " População Residente - Goiás",
            f"População residente por {side} e Ano",
            "Município: 520870 Goiânia",
            "Período:2010",
            *grid(f"{side}|2010|Total\n0 a 4 anos|10|10\n5 a 9 anos|20|20\n10 anos e mais|70|70"),
            "Total|100|100",
        )
    )
    assert people(path) == BY_AGE


def test_tabnet_filters_and_unknown_age(save):
    path = save(
        tabnet(
            "População Residente - Estudo de Estimativas Populacionais, Idade e Sexo 2000-2021",
            "População residente por Município e Faixa Etária 2",
            "Sexo: Feminino",
            "Período:2015",
            "Município|Menor 1 ano|1 a 79 anos|80 anos e mais|Idade ignorada|Total",
            "520870 GOIANIA|10|30|-|4|44",
            "Total|10|30|-|4|44",
        )
    )
    ages = {"0": 11, "1-79": 33, "80+": 0}
    assert people(path) == {f"5208707 2015 female {age}": n for age, n in ages.items()}


@pytest.mark.parametrize("period", ["2010-2012", "2000, 2010"])
def test_tabnet_sum_over_years_is_refused(save, period):
    rows = ["Município|Masculino|Feminino|Total", "520870 Goiânia|40|60|100"]
    path = save(tabnet("População residente por Município e Sexo", f"Período:{period}", *rows))
    with pytest.raises(InputError, match="adds up several years"):
        people(path, year=2010)


def test_tabnet_some_ages_are_not_taken_for_all(save):
    titles = ["População residente por Município", "Faixa Etária: 0 a 4 anos, 80 anos e mais"]
    path = save(
        tabnet(*titles, "Período:2010", "Município|População_residente", "520870 Goiânia|4")
    )
    with pytest.raises(InputError, match="age"):
        people(path)


@pytest.mark.parametrize(
    "rows",
    [
        "Unidade da Federação|População_estimada\n52 Goiás|30\n53 Distrito Federal|20",
        "Região/Unidade da Federação|População_residente\nRegião Centro-Oeste|50\n"
        ".. Goiás|30\n.. Distrito Federal|20",
        "Unid.Federação|2015\nGoiás|30\nDistrito Federal|20",
    ],
)
def test_tabnet_states(save, rows):
    path = save(tabnet("População Residente - Brasil", "Período:2015", *grid(rows), "Total|50"))
    assert people(path) == {"52 2015": 30, "53 2015": 20}


def test_tabnet_births_of_unknown_municipality_are_spread(save):
    path = save(
        tabnet(
            " Nascidos vivos - Goiás",
            "Nascim p/resid.mãe por Município e Ano do nascimento",
            "Período:2010-2011",
            "Município|2010|2011|Total",
            "520870 GOIANIA|30|10|40",
            "520140 APARECIDA DE GOIANIA|10|10|20",
            " MUNICIPIO IGNORADO - GO|4|-|4",
            "Total|44|20|64",
        )
    )
    assert list(figures(read_births(path), "births").values()) == [11, 10, 33, 10]
    with pytest.raises(InputError, match="counts births"):
        people(path)


@pytest.mark.parametrize(
    "rows",
    [
        "Município|10 a 19 anos|20 a 49 anos|Idade ignorada|Total\n520870 GOIANIA|10|30|4|44",
        "cod_mun|Idade da mãe|sexo|nascimentos\n5208707|10-19|F|11\n5208707|20-49|F|13\n"
        "5208707|20-49|M|20",
    ],
)
def test_births_by_the_age_of_the_mother(save, rows):
    read = read_births(save(tabnet("Nascidos vivos", "Período:2010", *grid(rows))))
    ages = {"0-9": 0, "10-19": 11, "20-49": 33, "50+": 0}
    assert figures(read, "births") == {f"5208707 2010 {age}": n for age, n in ages.items()}


def test_tabnet_deaths(save):
    titles = [" Mortalidade - Goiás", "Óbitos p/Residênc por Município e Sexo", "Período:2010"]
    path = save(tabnet(*titles, "Município|Masc|Fem|Ign|Total", "520870 GOIANIA|30|10|4|44"))
    expected = {"5208707 2010 male": 33, "5208707 2010 female": 11}
    assert figures(read_deaths(path), "deaths") == expected


@pytest.mark.parametrize(
    "head",
    [
        "ESTIMATIVAS DA POPULAÇÃO RESIDENTE COM DATA DE REFERÊNCIA EM 1º DE JULHO DE 2005\n"
        "UF|COD. UF|COD. MUNIC|NOME DO MUNICÍPIO| POPULAÇÃO ESTIMADA ",
        "ESTIMATIVAS DAS POPULAÇÕES RESIDENTES, EM 01.07.2005, SEGUNDO OS MUNICÍPIOS\n\n"
        "U.F.|COD|COD|NOME DO MUNICÍPIO|POPULAÇÃO\n|UF|MUNIC||ESTIMADA",
        "IBGE - Diretoria de Pesquisas\nPopulação residente em 1º de abril de 2005\n"
        "Sigla da UF|Código da UF|Código do município|Municípios|População",
        "UF|COD. UF|COD. MUNIC|NOME DO MUNICÍPIO|POPULAÇÃO APURADA IBGE - CENSO DEMOGRÁFICO 2005",
    ],
)
@pytest.mark.parametrize("codes", [("08707", "00050"), ("8707", "50"), ("0870", "0005")])
def test_official_estimates(save, head, codes):
    rows = [f"GO|52|{codes[0]}|Goiânia|1.201.006(1)", f"GO|52|{codes[1]}|Abadia de Goiás *|6294"]
    foot = ["", "Fonte: IBGE.", "(1) População judicial: 1.300.000 habitantes em 2004."]
    path = save(as_xls({"Municípios": [*head.split("\n"), *rows, *foot]}))
    assert people(path) == {"5208707 2005": 1_201_006, "5200050 2005": 6294}


@pytest.mark.parametrize(
    ("codes", "areas"),
    [(("93734", "93360"), ("93734", "93360")), (("08707", "00050"), ("5208707", "5200050"))],
)
def test_short_codes_beside_initials_are_ibges_only_if_their_check_digit_fits(save, codes, areas):
    rows = ["UF|CD_MUNICIPIO|ANO|POPULAÇÃO", f"GO|{codes[0]}|2020|900", f"GO|{codes[1]}|2020|40"]
    found = people(save(as_xls({"Municípios": rows})))
    assert found == {f"{areas[0]} 2020": 900, f"{areas[1]} 2020": 40}


def test_brazils_total_is_not_compared_with_the_one_state_that_was_asked_for(save):
    def sheet(place, count):
        return [place, "POPULAÇÃO", "GRUPO ETÁRIO|2010", f"0-59|{count}", f"60+|{count}"]

    sheets = {"BR GRUPOS": sheet("BRASIL", 900), "GO": sheet("GO", 600), "DF": sheet("DF", 300)}
    table = read_table(save(as_xlsx(sheets)), areas=["DF"])
    assert table.frame.groupby("area")["population"].sum().to_dict() == {"53": 600}
    assert [note for note in table.notes if note.level == "warning"] == []


PLACES_2024 = ("0|BR|Brasil", "5|CO|Centro-Oeste", "52|GO|Goiás", "53|DF|Distrito Federal")
HEAD_2024 = ["PROJEÇÕES DAS POPULAÇÕES, REVISÃO 2024", "Brasil e Unidades da Federação", "", ""]


@pytest.mark.parametrize(
    ("side", "ages", "labels"),
    [
        ("IDADE", range(91), [*map(str, range(90)), "90+"]),
        ("GRUPO ETÁRIO", ["00-04", "05-09", "10+"], ["0-4", "5-9", "10+"]),
    ],
)
def test_projections_of_2024(save, side, ages, labels):
    rows = [
        f"{age}|{sex}|{place}|{n * size}|{n * size + n}"
        for place, size in zip(PLACES_2024, (90, 9, 4, 2), strict=True)
        for sex, n in (("Ambos", 3), ("Homens", 1), ("Mulheres", 2))
        for age in ages
    ]
    head = [*HEAD_2024, "População por sexo e idade: 2000-2070"]
    path = save(
        as_xlsx({"1) POP_IDADE": [*head, f"{side}|SEXO|CÓD.|SIGLA|LOCAL|2000|2070", *rows]})
    )
    assert set(read_population(path).frame.area) == {"52", "53"}
    expected = {
        f"53 2070 {sex} {age}": n for sex, n in (("male", 3), ("female", 6)) for age in labels
    }
    assert people(path, year=2070, areas=["DF"]) == expected


def test_indicators_of_2024(save):
    header = "ANO|CÓD.|SIGLA|LOCAL|POP_T|POP_H|POP_M|NASC_T|NASC_H|OBT_T|e0_T|e0_H|e0_M|e60_T|TMI_T"
    above = "||||População|||Nascimentos||Óbitos|Esperança de vida ao nascer||||Mortalidade"
    rows = [
        f"2030|{place}|100|40|60|9|5|4|77,5|74,5|80,5|22,1|9,5|1,5|20,5" for place in PLACES_2024
    ]
    path = save(as_xlsx({"4) INDICADORES": [*HEAD_2024, above, header + "|TFT|TEF_15-19", *rows]}))
    assert read_indicators(path).frame.iloc[-1].to_dict() == {
        **{"area": "53", "year": 2030, "births": 9, "deaths": 4, "tfr": 1.5},
        **{"e0_male": 74.5, "e0_female": 80.5, "e0": 77.5, "infant_mortality": 9.5},
    }
    assert read_fertility(path).frame.iloc[-1].tolist() == ["53", 2030, "15-19", 0.0205]
    assert people(path, areas=["53"]) == {"53 2030 male": 40, "53 2030 female": 60}


def test_life_tables_of_2024(save):
    ages = ((0, 1, 100_000), (1, 4, 99_000), *((x, 5, 99_000 - 900 * x) for x in range(5, 95, 5)))
    rows = [
        f"{x}|{n}|{sex}|2030|{place}|0,1|0,5|0,01|{lx}|9|{lx * n - 7}|0,9|7|70"
        for place in PLACES_2024
        for sex in ("Homens", "Mulheres")
        for x, n, lx in ages
    ]
    header = "IDADE|INTERVALO DE IDADE|SEXO|ANO|CÓD.|SIGLA|LOCAL|nMx|nAx|nqx|lx|ndx|nLx|Sx|Tx|ex"
    frame = read_life_table(save(as_xlsx({"5) TÁBUAS": [*HEAD_2024, header, *rows]}))).frame
    assert set(frame.area) == {"BR", "5", "52", "53"}
    men = frame.query("area == '53' and sex == 'male'")
    assert men.age.tolist()[:3] + men.age.tolist()[-1:] == ["0", "1-4", "5-9", "90+"]
    assert men.Lx.tolist()[:2] == [99_993, 395_993]


def test_projections_with_a_sheet_for_each_state(save):
    def sheet(name, k):
        rows = [name, "Projeção da população por sexo e idade, em 1º de julho - 2010/2060"]
        for sex, n in (("HOMENS", k), ("MULHERES", 2 * k), ("TOTAL", 3 * k)):
            rows += ["", f"POPULAÇÃO {sex} - GRUPOS ETÁRIOS", "GRUPO ETÁRIO|2010|2060"]
            rows += [f"Total|{3 * n}|{6 * n}", f"0-4|{n}|{2 * n}", f"5+|{2 * n}|{4 * n}"]
        return [*rows, "Fonte: IBGE/Diretoria de Pesquisas."]

    places = {"BRASIL": "BRASIL", "Norte": "REGIÃO NORTE", "RR": "RORAIMA", " df ": "DF"}
    path = save(as_xls({tab: sheet(name, len(name)) for tab, name in places.items()}))
    assert set(read_population(path).frame.area) == {"14", "53"}
    for options in ({"sheet": "Distrito Federal"}, {"areas": ["53"]}):
        assert list(people(path, year=2060, **options).values()) == [4, 8, 8, 16]
    assert set(read_population(path, sheet="Brasil").frame.area) == {"BR"}
    with pytest.raises(InputError, match=r"no sheet 'GO'. Choose one of: BRASIL, Norte, RR, df"):
        people(path, sheet="GO")


@pytest.mark.parametrize(
    "rows",
    [
        """Localidades|Períodos|População de 0 a 4 Anos|População de 5 a 9 Anos|População de 10 Anos e Mais|Cód. IBGE
        Goiânia|2010|10|20|70|5208707""",  # noqa: E501
        """cod_mun|nome_mun|ano|faixa_etaria|populacao
        5208707|Goiânia|2010|00 a 04|10
        5208707|Goiânia|2010|05 a 09|20
        5208707|Goiânia|2010|10 e +|70""",
    ],
)
def test_seade(save, rows):
    assert people(save(as_csv(rows, ";", "cp1252"))) == BY_AGE


def test_codeplan_workbook(save):
    def sheet(name, n):
        head = [name.upper(), "População por sexo e idade, em 1º de julho - 2020/2030", ""]
        head += ["Idade|2020|||2030", "|Total|Homens|Mulheres|Total|Homens|Mulheres"]
        ages = [[age, *[3 * n, n, 2 * n] * 2] for age in ("0 a 4", "5 e +")]
        return [*head, *ages, ["Total", *[6 * n, 2 * n, 4 * n] * 2], "Fonte: Codeplan"]

    book = {"DF": sheet("Distrito Federal", 6), "Gama": sheet("Gama", 1)}
    book |= {"SCIA": sheet("SCIA/Estrutural", 2), "Guará": sheet("Guará", 3)}
    frame = read_population(save(as_xlsx(book))).frame
    assert frame.groupby("area").population.sum().to_dict() == {"Gama": 12, "Guará": 36, "SCIA": 24}
    assert set(frame.parent) == {"53"}


@pytest.mark.parametrize("levels", ["Mesorregião Geográfica e Município", "Distrito e Bairro"])
def test_sidra_levels_written_alike_need_their_codes(tmp_path, levels):
    rows = [f"{levels}|Ano", f"{levels}|2010", "Serra (RJ)|75", "Areal (RJ)|30", "Carmo (RJ)|41"]
    (path := tmp_path / "a.csv").write_bytes(as_csv([TITLE, PERSONS, *rows]))
    with pytest.raises(InputError, match="Exibir códigos"):
        read_table(path)


def test_a_named_column_keeps_its_year_under_a_title_of_another(tmp_path):
    rows = ["Censo 2022", "Bairro|População 2010 (Sinopse antiga)|População", "Gama|35|48"]
    (path := tmp_path / "a.csv").write_bytes(as_csv(rows))
    assert figures(read_table(path, column="B")) == {"Gama 2010": 35}
    assert figures(read_table(path, column="B=2011")) == {"Gama 2011": 35}


def test_tabnet_municipalities_indented_under_their_health_region(tmp_path):
    rows = ["Região de Saúde/Município|2021", "33008 Serrana|71"]
    rows += ["..... 330022 AREAL|30", "..... 330120 CARMO|41", "Total|71"]
    (path := tmp_path / "a.csv").write_bytes(as_csv(["População residente", *rows]))
    assert people(path) == {"3300225 2021": 30, "3301207 2021": 41}


@pytest.mark.parametrize(("place", "warned"), [("ocorrênc", True), ("resid.mãe", False)])
def test_births_by_place_of_occurrence_are_not_the_residents(tmp_path, place, warned):
    titles = ["Nascidos vivos - Brasil", f"Nascim p/{place} por Município", "Período:2021"]
    rows = ["Município|2021", "330022 AREAL|30", "330120 CARMO|41"]
    (path := tmp_path / "a.csv").write_bytes(as_csv([*titles, *rows]))
    assert (place in told(read_births(path), "warning")) == warned


@pytest.mark.parametrize("blank", [(1, 2), (4,), (3, 6)])
def test_a_code_alone_in_its_row_is_an_area_with_no_figure(save, blank):
    codes = {n: f"53001080500000{n}" for n in range(1, 8)}
    rows = [f"{code}|{'' if n in blank else 100}" for n, code in codes.items()]
    table = read_table(save(["setor|populacao", *rows]), year=2010)
    assert table.frame["area"].tolist() == [codes[n] for n in codes if n not in blank]
    assert table.withheld == tuple(codes[n] for n in blank)
