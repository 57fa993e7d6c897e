"""Tables that only their structure and their values explain. All figures are synthetic."""

import gzip
import io
import shlex
import struct

import geopandas as gpd
import pytest
import shapely
import xlsxwriter
from typer.testing import CliRunner

import geocompat
from geocompat import InputError
from geocompat.cli import app
from geocompat.read.files import limits
from geocompat.read.population import read_population
from geocompat.read.tables.named_columns import Column, read_named_columns
from geocompat.read.vital import read_births, read_deaths
from geocompat.study.settings.study_file import read_study
from tests.read.files import aggregate, as_csv, as_xlsx, as_zip, figures, grid, people, told

A, B = "430000505000001", "430000505000002"
BY_SEX = {"1100015 2010 male": 95, "1100015 2010 female": 105}
BY_SEX |= {"1100379 2010 male": 140, "1100379 2010 female": 160}
DISTRICTS = {"Lapa": 250, "Jaguaré": 350, "Sé": 150, "Cambuci": 260, "Jabaquara": 222}

READ = {
    "ages under a header that is unknown": (
        "Ciclo|Homens|Mulheres|Total\n0 a 4 anos|5|4|9\n5 anos ou mais|70|74|144",
        {"all 2010 male 0-4": 5, "all 2010 male 5+": 70}
        | {"all 2010 female 0-4": 4, "all 2010 female 5+": 74},
    ),
    "sexes under the header of areas": (
        "Distritos/Sexo|Total\nMSP|1000\n   Homens|480\n   Mulheres|520",
        {"MSP 2010 male": 480, "MSP 2010 female": 520},
    ),
    "sexes nested in areas, page after page": (
        """Sinopse do Censo Demográfico 2010
        Tabela 2.6 - População residente, segundo os municípios e o sexo - Rondônia - 2010
        ||(continua)
        Municípios e sexo|População residente|Código da Unidade Geográfica
        |Total|
        Total......|500|11
        Homens......|235|11
        Mulheres......|265|11
        Alfa......|200|1100015
        Homens......|95|
        Mulheres......|105|

        Tabela 2.6 - População residente, segundo os municípios e o sexo - Rondônia - 2010
        ||(conclusão)
        Municípios e sexo|População residente|Código da Unidade Geográfica
        |Total|
        Beta......|300|1100379
        Homens......|140|1100379
        Mulheres......|160|1100379
        Fonte: IBGE.""",
        BY_SEX,
    ),
    "a page that breaks inside an area": (
        """Municípios e sexo|População|Código
        Alfa|200|1100015
        Homens|95|1100015
        Municípios e sexo|População|Código
        Mulheres|105|1100015
        Beta|300|1100379
        Homens|140|1100379
        Mulheres|160|1100379""",
        BY_SEX,
    ),
    "areas nested in sexes": (
        "Sexo e município|2010\nHomens|235\n1100015|95\n1100379|140\n"
        "Mulheres|265\n1100015|105\n1100379|160",
        BY_SEX,
    ),
    "a name and then a code": (
        "nome_mn|sexo|pop_total\nAlfa - 1100015|H|95\nAlfa - 1100015|M|105\n"
        "Beta - 1100379|H|140\nBeta - 1100379|M|160",
        BY_SEX,
    ),
    "codes in apostrophes": (
        b"MUN;2010\n'\"110001 ALFA D''OESTE\"';5\n\"110037 BETA\";9",
        {"1100015 2010": 5, "1100379 2010": 9},
    ),
    "shares, areas and densities beside the counts": (
        """Tabela 2.1 - População residente, em números absolutos e relativos, e densidade - 2010
        Municípios|População residente||||||Área total (km²)|Densidade (hab/km²)|Código da Unidade
        |Absoluta|||Relativa (%)
        |Total|Urbana||Total|Urbana
        ||Total|Na sede municipal||Total|Na sede municipal
        Rondônia|500|290|250|100,0|58,0|50,0|90,5|5,52|11
        Alfa|200|50|40|100,0|25,0|20,0|40,5|4,94|1100015
        Beta|300|240|210|100,0|80,0|70,0|50,0|6,00|1100379""",
        {"1100015 2010": 200, "1100379 2010": 300},
    ),
    "ages inside an age group": (
        """Município|0 a 14 anos|15 a 19 anos|||20 anos ou mais
        ||Total|15 a 17 anos|18 e 19 anos|
        1100015|9|5|3|2|30""",
        {f"1100015 2010 {a}": n for a, n in {"0-14": 9, "15-17": 3, "18-19": 2, "20+": 30}.items()},
    ),
    "zones named like their districts": (
        """Unidades Territoriais|População||Taxa de crescimento|Área (ha)
        |2000|2010|2000/10|
        MSP|1132|1232|0,85|90
        Lapa|550|600|0,87|40
        Lapa|240|250|0,41|15
        Jaguaré|310|350|1,22|25
        Jabaquara|202|222|0,95|20
        Jabaquara|202|222|0,95|20
        Sé|380|410|0,76|30
        Cambuci|220|260|1,68|10
        Sé|160|150|-0,64|20""",
        {f"{name} 2010": n for name, n in DISTRICTS.items()},
    ),
    "a district named like its zone, in two columns": (
        "Região|Distrito|2010\nLapa|Lapa|250\nLapa|Jaguaré|350\nSé|Sé|150\nSé|Cambuci|260\n"
        "Sul|Jabaquara|222",
        {f"{name} 2010": n for name, n in DISTRICTS.items()},
    ),
    "zones of one district, under another name": (
        "Local|2010\nTotal|822\nZona 1|600\nLapa|250\nJaguaré|350\nZona 2|222\nXX Sul|222\nSul|222",
        {"Lapa 2010": 250, "Jaguaré 2010": 350, "Sul 2010": 222},
    ),
    "a list of regions, and then that of their areas": (
        "Local|2010\nGoiás|1000\nCentro|450\nSul|550\nA|110\nB|520\nC|370",
        {"A 2010": 110, "B 2010": 520, "C 2010": 370},
    ),
    "districts named with their municipality": (
        "Município e Distrito|2010\nAreal (RJ)|9\nAlberto - Areal (RJ)|4\nAreal - Areal (RJ)|5",
        {"Alberto - Areal (RJ) 2010": 4, "Areal - Areal (RJ) 2010": 5},
    ),
    "numbers and shares": ("Bairro|01.09.2010|\n|Nº|%\nA|5|41,7", {"A 2010": 5}),
    "bairros under only one of the areas": (
        "Local|2010\nAlfa|100\nCentro|60\nPraia|40\nBeta|50\nTotal|150",
        {"Centro 2010": 60, "Praia 2010": 40, "Beta 2010": 50},
    ),
    "smaller areas under a header that is unknown": (
        "Região|Setor|Quadrante|Quadrante - Nome|População\nCentro|3|03.01|Alfa|720\n"
        "Centro|3|03.02|Beta|240\nSul|16|16.01|Gama|455",
        {"03.01 2010": 720, "03.02 2010": 240, "16.01 2010": 455},
    ),
    "dates and no header at the side": (
        "População em 1º de julho\n\n|2009-07-01|2010-07-01\n\nBrasil|900|930\nRondônia|500|515\n"
        "Acre|400|415",
        {"11 2010": 515, "12 2010": 415},
    ),
    "a table for each class, and one for all": (
        "Própria\nBairro|2010\nA|3\nB|4\n\nTotal\nBairro|2010\nA|5\nB|7",
        {"A 2010": 5, "B 2010": 7},
    ),
    "a column that only describes the areas": (
        "Bairro|Ano de criação|Origem|Situação|População\nA|1961|População estimada|Urbana|5\n"
        "B|1989|População recenseada|Rural|7",
        {"A 2010": 5, "B 2010": 7},
    ),
    "tracts that are all urban, or empty": (
        f"cd_setor|situacao|populacao|km2\n{A}|Urbana|5|1\n{B}|||1",
        {f"{A} 2010": 5},
    ),
    "figures that look like years": (
        "Bairro|Homens|Mulheres\nA|2005|2050\n\nB|1990|2010",
        {"A 2010 male": 2005, "A 2010 female": 2050, "B 2010 male": 1990, "B 2010 female": 2010},
    ),
}


@pytest.mark.parametrize("layout", READ)
def test_read_by_structure(save, layout):
    content, expected = READ[layout]
    assert people(save(content), year=2010) == expected
    if isinstance(content, str):
        assert people(save(as_xlsx({"Tabela": content})), year=2010) == expected


REFUSED = {
    "indicators": (
        "Nível|Indicador|2010|Unidade\n1|Domicílios||\n1.1|Com água|310|domicílios\n2|Média|812|R$",
        "does not count everybody",
    ),
    "indicators under no header": (
        "|2010\nRenda média|812\nTaxa de emprego|55",
        "not count everybody",
    ),
    "a title of rates": ("Densidade demográfica\nBairro|2010\nA|35\nB|70", "Densidade"),
    "colours": ("Grupo|2010\nBranca|35\nParda|70", "only some of the people.*Branca, Parda"),
    "a class with no total": (
        "Bairro|Vínculo|2010\nA|Próprio|3\nA|Alugado|2\nB|Próprio|4\nB|Alugado|3",
        "have no total: Vínculo: Próprio, Alugado",
    ),
    "tables side by side": ("Bairro|Homens||Bairro|Mulheres\nA|1||B|3\nB|2||A|4", "second table"),
    "the rural people": ("População residente - rural\nBairro|2010\nA|3", "only the rural"),
    "a field of SINASC": ("CODMUNRES|ano|n\n120001|2010|3", "counts births"),
    "a filter": ("Vínculo: Próprio\nBairro|2010\nA|3", "only some of the people.*Vínculo"),
    "a word over the figures": (
        "Bairro|Eleitores\n|2010\nA|3",
        "no column of population.*Eleitores",
    ),
    "two readings": (
        "Grupo|Lote|2010\nX1|P|3\nX1|Q|2\nX2|P|4\nX2|Q|3",
        "areas may be X1, X2, or else P",
    ),
    "namesakes that add up to nothing": ("Bairro|2010\nLapa|60\nLapa|25\nSé|41", "both Lapa"),
    "areas that hold people twice": (
        "Bairro|2010\nNorte|610\nA|250\nB|350\nSul|420\nC|150\nD|260\nTotal|1010",
        "says 1,010, and the areas add up to 2,040",
    ),
    "a total by age that is not its sexes'": (
        "Idade|Homens|Mulheres|Total\n0-4|50|40|190\n5+|700|700|1300",
        "age 0-4 is 190",
    ),
}


@pytest.mark.parametrize("layout", REFUSED)
def test_refused_by_name(save, layout):
    content, message = REFUSED[layout]
    with pytest.raises(InputError, match=message):
        people(save(content), year=2010)


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("Bairro|2010|2011|Total\nA|10|20|90", "is 90, and its parts add up to 30"),
        ("Bairro|Ano|Urbana|Rural|Total\nA|2010|10|20|90", "is 90, and its parts add up to 30"),
        ("Código|2010\n11|90\n1100015|10\n1100379|20", "says 90, and the areas add up to 30"),
        ("Bairro|Ano|Homens|Mulheres\nA|2010|10|25\nB|2010|20|5\nTotal|2010|40|20", "male says 40"),
    ],
)
def test_every_stated_total_is_checked(save, rows, warning):
    assert warning in told(read_population(save(rows)), "warning")


@pytest.mark.parametrize(
    "title", ["População idosa", "Eleitorado por bairro", "População em favelas"]
)
def test_a_title_that_may_be_of_something_else_is_quoted(save, title):
    assert title in told(read_population(save([title, "Bairro|2010", "A|3"])), "warning")
    assert not read_population(
        save(["População residente em 1º de julho", "Bairro|2010", "A|3"])
    ).notes


def test_classes_with_no_total_are_added_once_their_figures_are_named(save):
    read = geocompat.read_table(save("Bairro|Cor|2010\nA|Preta|3\nA|Parda|4"), column="2010")
    assert (figures(read), "Preta, Parda" in told(read, "warning")) == ({"A 2010": 7}, True)


def test_the_refusal_shows_options_that_read_the_table(save, tmp_path):
    path, out = (
        save("Cadastro\nUP|exerc|moradores_cad|km2\nA|2010|5|1,5\nB|2010|7|2"),
        tmp_path / "a.csv",
    )
    with pytest.raises(InputError) as refusal:
        people(path)
    flags, keys = (str(refusal.value).split("`")[i] for i in (1, 5))
    assert flags == '--area-column "UP" --column "moradores_cad" --header-row 2'
    result = CliRunner().invoke(app, ["table", str(path), "--out", str(out), *shlex.split(flags)])
    assert (result.exit_code, people(out)) == (0, {"A 2010": 5, "B 2010": 7})
    text = f'format = 1\n[[census]]\nyear = 2010\nfiles = {{ path = "{path.name}", {keys} }}'
    entry = read_study(save(text.encode())).census[0].files[0]
    assert people(entry.table(path.parent)) == {"A 2010": 5, "B 2010": 7}


def test_the_user_says_what_every_column_is(save):
    long = save(
        "a|b|c|d|e|f\n7|Gama|2010|1|0|5\n7|Gama|2010|2|0|6\n7|Gama|2010|1|80|1\n7|Gama|2010|2|80|2".replace(
            "|0|", "|0-79|"
        ).replace("|80|", "|80+|")
    )
    names = {"area_column": "a", "name_column": "B", "year_column": "c", "sex_column": "d"}
    frame = geocompat.read_table(long, **names, age_column="e", column="f").frame
    assert frame.iloc[-1].tolist() == ["7", "Gama", 2010, "female", "80+", 2]
    wide = save("Bairro|V1|V2|V3\nA|5|6|99")
    read = geocompat.read_table(wide, year=2010, column=["V1=homens", "C=female"])
    assert figures(read) == {"A 2010 male": 5, "A 2010 female": 6}
    with pytest.raises(InputError, match="no column 'V9'"):
        geocompat.read_table(wide, column="V9")


def test_a_tidy_table_keeps_its_kinds_and_sizes(save):
    rows = "area|kind|year|population\nA|Município|2010|5\nB|part|2010|7\nC||2010|1"
    assert read_population(save(rows)).frame.kind.tolist() == ["municipality", "part", ""]
    sized = read_population(save("area|year|population|km2\nA|2000|5|\nA|2010|6|1,5"))
    assert sized.frame.km2.tolist() == [1.5, 1.5]


TABNET = """<HTML><HEAD><TITLE>TabNet</TITLE><SCRIPT>var a = "<td>";</SCRIPT></HEAD><BODY>
<TABLE><TR><TD>Ministério da Saúde<TD>DATASUS</TABLE><DIV>Mortalidade - Rond&ocirc;nia</DIV>
<TABLE class="tabdados"><THEAD><TR><TD colspan=4><B>&Oacute;bitos p/Resid&ecirc;nc por Sexo segundo
Município</B><BR><B>Período:</B> 2010<TR VALIGN="bottom"><TH>Município<TH>Masc<TH>Fem<TH>Total
<TFOOT><TR><TD colspan=4>Fonte: MS/SVSA/CGIAE<TBODY>
<TR><TD>TOTAL<TD>1.235<TD>265<TD>1.500<TR><TD>110001 ALFA<TD>1.095<TD>105<TD>1.200
<TR><TD>110037 BETA<TD>140<TD>160<TD>300</TABLE><TABLE><TR><TD>Copia como .CSV<TD>Voltar</TABLE>"""
PRE = """<html><body><b>Óbitos p/Residênc por Sexo segundo Município<br>Período: 2010</b><PRE>
"Município";"Masc";"Fem";"Total"\n"110001 ALFA";1095;105;1200\n"110037 BETA";140;160;300\n&</PRE>"""


@pytest.mark.parametrize("page", [TABNET, PRE], ids=["table", "text"])
def test_tabnet_as_a_web_page(save, page):
    read = read_deaths(save(page.encode("cp1252")))
    assert figures(read, "deaths") == BY_SEX | {"1100015 2010 male": 1095}
    assert not told(read, "warning")


def tabnet(by, *lines):
    head = [" Nascidos vivos - Brasil", f"Nascim p/resid.mãe por {by}"]
    return as_csv(
        [*head, *lines, " Fonte: MS/SVSA/CGIAE", "Notas:", " Dados finais."], ";", "cp1252"
    )


def test_tabnet_births(save):
    place = "Município: 110001 ALFA"
    years = grid("Ano do nascimento|Nascim_p/resid.mãe\n2020|41\n2021|39\nTotal|80")
    read = read_births(save(tabnet("Ano do nascimento", place, "Período:2020-2021", *years)))
    assert figures(read, "births") == {"1100015 2020": 41, "1100015 2021": 39}
    kinds = grid("Consult pré-natal|Nascim_p/resid.mãe\nAlguma|41\nMuitas|39\nTotal|80")
    read = read_births(save(tabnet("Consult pré-natal", "Período:2020", *kinds)))
    assert figures(read, "births") == {"BR 2020": 80}
    with pytest.raises(InputError, match=r"only some.*Peso ao nascer"):
        read_births(
            save(tabnet("Ano", "Peso ao nascer: Menos de 500g", "Período:2020-2021", *years))
        )
    fields = '"CODMUNRES"|"NOMEMUN"|"ANO_NASC"|"numero_nascidos_vivos"\n110001|Alfa|2010|41'
    assert figures(read_births(save(fields.replace('"', ""))), "births") == {"1100015 2010": 41}


def as_dbf(rows):
    names, *records = grid(rows)
    head = struct.pack(
        "<4BIHH20x", 3, 99, 1, 1, len(records), 33 + 32 * len(names), 1 + 9 * len(names)
    )
    fields = b"".join(struct.pack("<11sc4xBB14x", name.encode(), b"C", 9, 0) for name in names)
    body = "".join(" " + "".join(cell.rjust(9) for cell in record) for record in records)
    return head + fields + b"\r" + body.encode("latin-1") + b"\x1a"


def test_datasus_population(save):
    ages = [f"1100015|2022|{sex}|{age:03}|{sex}" for sex in (1, 2) for age in range(81)]
    file = as_dbf(["COD_MUN|ANO|SEXO|IDADE|POP", *ages])
    for path in (save(file, "POP22.dbf"), save(as_zip({"POP22.dbf": file}))):
        assert "male and female, 81 age groups up to 80+, 243" in geocompat.check(path)[0].summary
    with pytest.raises(InputError, match="cut short"):
        people(save(file[:-50]))
    rows = [
        f"110001|2010|{sex}|{situation}|{age}|{n}"
        for sex, situation in ((1, 1), (1, 2), (2, 3))
        for age, n in (("0000", 1), ("0119", 20), ("2079", 50), ("8099", 4))
    ]
    found = people(save(as_dbf(["MUNIC_RES|ANO|SEXO|SITUACAO|FXETARIA|POPULACAO", *rows])))
    assert [key.split()[-1] for key in found][:4] == ["0", "1-19", "20-79", "80+"]
    assert list(found.values()) == [2, 40, 100, 8, 1, 20, 50, 4]


def test_censobr(save):
    men, women = (
        aggregate(f"pessoa{n}_V{{:03}}", 1, 134, {A: {1: n, 22: n}}, "code_tract") for n in (11, 12)
    )
    joined = [
        [*one, *other[2:], extra]
        for one, other, extra in zip(men, women, ["pessoa03_V001", 23], strict=True)
    ]
    found = {key: n for key, n in people(save(joined)).items() if n}
    assert found == {f"{A} 2010 male 0": 11, f"{A} 2010 female 0": 12}


def test_bairros_that_share_a_code_are_added(save):
    path = save(
        "CD_BAIRRO|NM_BAIRRO|v0001\n2927408001|Alfa|5\n3205200069|Beta|6\n3205200069|Betta|7"
    )
    read = read_population(path)
    assert figures(read) == {"2927408001 2022": 5, "3205200069 2022": 13}
    assert "3205200069" in told(read, "warning")
    assert not read_population(path, areas=["2927408"]).notes


@pytest.mark.parametrize("header", ["CD_SETOR|v0001", "setor|2022"])
def test_faults_in_areas_that_were_not_asked_for(save, header):
    path = save(
        [header, f"{A}|5", "530010805060001|cinco", "5,30011E+14|1", *["520870705000001|1"] * 2]
    )
    assert people(path, areas=["RS"]) == {f"{A} 2022": 5}
    with pytest.raises(InputError):
        people(path, areas=["DF"])


def test_the_lagoons_are_real_tracts(save):
    rows = ["CD_SETOR|CD_MUN|v0001", "430000100000000|.|0", "4.300002e+14|.|0", f"{A}|4300005|5"]
    assert [*people(save(rows))] == ["430000100000000 2022", "430000200000000 2022", f"{A} 2022"]


@pytest.mark.parametrize(
    ("name", "options"), [("v0001", {}), ("gente", {"column": "gente", "year": 2022})]
)
def test_a_layer_s_attributes(tmp_path, name, options):
    squares = [shapely.box(x, 0, x + 1, 1) for x in range(3)]
    layer = gpd.GeoDataFrame(
        {"CD_SETOR": [A, B, B], name: [5, 7, 7], "v0002": 2}, geometry=squares, crs=4674
    )
    layer.to_file(tmp_path / "a.gpkg")
    read = geocompat.read_table(tmp_path / "a.gpkg", **options)
    assert figures(read) == {f"{A} 2022": 5, f"{B} 2022": 7}


def test_a_formula_that_was_never_calculated_is_not_zero(save):
    def workbook(*total):
        with xlsxwriter.Workbook(file := io.BytesIO()) as book:
            sheet = book.add_worksheet("H & M")
            sheet.write_row(0, 0, ["Bairro", "Ano", "Homens", "Mulheres", "Total"])
            sheet.write_row(1, 0, ["Norte", 2010, 100, "=60+50", *total])
        return save(file.getvalue())

    with pytest.raises(InputError, match="D2 were never calculated"):
        people(workbook())
    read = read_population(workbook(210))
    assert (figures(read)["Norte 2010 female"], "D2" in told(read, "warning")) == (110, True)


@pytest.mark.parametrize("last", ["Total|", "TOTAL|2", "|Total"])
def test_a_total_row_in_a_list_of_tracts(save, last):
    rows = ["localidade|setor", f"Gama|{A}", f"Total Ville|{B}", last]
    columns = [Column("setor", kind="code"), Column("localidade")]
    assert read_named_columns(save(rows), columns).setor.tolist() == [A, B]


def test_no_break_spaces_in_a_study_file(save):
    text = 'format\xa0= 1\n[[census]]\n\xa0\xa0year =\xa02010\nfiles = "a\xa0b.csv"\xa0# d\'água'
    assert read_study(save(text.encode())).census[0].files[0].path == "a\xa0b.csv"


def test_too_many_rows_are_refused_before_they_are_kept(save, monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "rows", 1000)
    monkeypatch.setattr("geocompat.read.files.sheets.as_utf8", None)
    for packed in (gzip.compress(b"\n" * 5000), as_zip({"a.csv": b"\n" * 5000})):
        with pytest.raises(InputError, match="5,000 rows, over the limit"):
            people(save(packed))


def test_check_fits_a_screen(save, tmp_path):
    tracts = {f"4300005050000{n:02}": {1006: n, "rest": "X"} for n in range(1, 60)}
    path = save(aggregate("V{:05}", 1006, 1041, tracts, "CD_setor"))
    result = CliRunner().invoke(app, ["check", str(path), "--out", str(tmp_path / "a.csv")])
    assert len(result.output.splitlines()) < 12
    assert "430000505000059, 59 people" in result.output
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 60
