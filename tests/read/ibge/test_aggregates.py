"""IBGE's census aggregates, built with the variables of their dictionaries."""

import pytest

from geocompat import InputError
from geocompat.read.households import read_heads, read_households, read_situations
from geocompat.read.population import TableFile, read_population
from tests.read.files import aggregate, as_csv, as_xls, as_zip, figures, people, told

A, B, C = "140002705000001", "140002705000002", "140002710000001"


def pessoa_2010(tracts):
    return aggregate("V{:03}", 1, 134, tracts)


def nonzero(*paths, **options):
    return {key: n for key, n in people(*paths, **options).items() if n}


def test_2000_by_sex_and_age(save):
    men = aggregate("V{}", 1465, 1599, {A: {1465: 9, 1482: 2, 1483: 3, 1582: 4, 1583: 5}})
    women = aggregate("V{}", 1600, 1734, {A: {1600: 6, 1647: 6}})
    assert nonzero(save(women), save(men)) == {
        f"{A} 2000 male 0": 2,
        f"{A} 2000 male 1": 3,
        f"{A} 2000 male 100+": 4,
        f"{A} 2000 female 30": 6,
    }


def test_2000_residents_by_sex(save):
    path = save(aggregate("V{:04}", 237, 401, {A: {237: 9, 292: 4, 347: 5}}))
    assert people(path) == {f"{A} 2000 male": 4, f"{A} 2000 female": 5}


def test_2010_age_zero_is_not_counted_again_by_months(save):
    path = save(pessoa_2010({A: {1: 9, 22: 2, 23: 1, 34: 1, 35: 3, 134: 4}}))
    ages = {"0": 2, "1": 3, "100+": 4}
    assert nonzero(path, sex="male") == {f"{A} 2010 male {age}": n for age, n in ages.items()}


def test_2010_sex_is_asked_for_when_nothing_shows_it(save):
    rows = pessoa_2010({A: {1: 2, 22: 2}})
    with pytest.raises(InputError, match="--sex"):
        people(save(rows, "Pessoa11_RR.csv"))
    assert nonzero(save(as_xls({"Pessoa12_RR": rows}))) == {f"{A} 2010 female 0": 2}


MEN = pessoa_2010({A: {1: 300, 3: 150, 4: 40, 64: 300}})
WOMEN = pessoa_2010({A: {1: 320, 3: 100, 4: 130, 64: 320}})
BOTH = pessoa_2010({A: {1: 620, 3: 250, 4: 170, 64: 620}})
COUPLES = {f"{A} 2010 male 30": 300, f"{A} 2010 female 30": 320}


@pytest.mark.parametrize("tables", [(MEN, WOMEN), (WOMEN, BOTH, MEN), (BOTH, MEN)])
def test_2010_sexes_are_told_apart_by_heads_and_spouses(save, tables):
    assert nonzero(*map(save, tables)) == COUPLES


def test_2010_sexes_given_the_wrong_way_round_are_reported(save):
    read = read_population(TableFile(save(MEN), sex="female"), TableFile(save(WOMEN), sex="male"))
    assert "look like those of men" in told(read, "warning")


def test_a_state_as_ibge_zips_it(save):
    basico = aggregate("V{:03}", 1, 12, {A: {1: 250, 2: 600, 3: "2,4"}})
    members = {"Pessoa11": MEN, "Pessoa12": WOMEN, "Pessoa13": BOTH, "Basico": basico}
    members["Pessoa02"] = aggregate("V{:03}", 1, 170, {"1,40003E+14": {}})
    members["Descrição"] = [["Cod_setor", "Ponto inicial"], [A, "Rua 1"]]
    files = {f"RR/CSV/{name}_RR.csv": as_csv(rows) for name, rows in members.items()}
    files |= {f"RR/EXCEL/{name}_RR.xls": as_xls({"a": rows}) for name, rows in members.items()}
    path = save(as_zip(files | {"Documentação/leia.pdf": b"%PDF"}))
    assert nonzero(path) == COUPLES
    assert figures(read_households(path), "households") == {f"{A} 2010": 250}


@pytest.mark.parametrize("mark", ["X", "x", ""])
def test_withheld_ages_follow_the_surroundings(save, mark):
    tracts = {A: {1: 40_000, 35: 10_000, 64: 30_000}, B: {1: 8, "rest": mark}}
    read = read_population(save(pessoa_2010(tracts | {C: {1: 9000, 134: 9000}})), sex="female")
    filled = read.frame[read.frame.area == B].set_index("age")
    assert filled.population.sum() == pytest.approx(8)
    assert filled.population[["1", "30"]].tolist() == pytest.approx([2, 6], abs=0.01)
    assert read.frame.imputed.sum() == pytest.approx(8)
    assert "8 people" in told(read)


def demografia(tracts):
    return aggregate("V{:05}", 1006, 1041, tracts, "CD_setor")


def test_2022_withheld_cells_are_what_the_totals_leave(save):
    cells = {1006: 30, 1007: 12, 1008: 18, 1009: "X", 1019: 10, 1020: 18, 1031: 20, 1041: 10}
    assert nonzero(save(demografia({A: cells}))) == {
        f"{A} 2022 male 0-4": 2,
        f"{A} 2022 male 70+": 10,
        f"{A} 2022 female 0-4": 18,
    }


def test_2022_wholly_withheld_tracts_take_their_total_from_basico(save):
    known = {1006: 40, 1007: 10, 1008: 30, 1009: 10, 1026: 30, 1031: 10, 1037: 30}
    ages = save(demografia({A: known, B: {"rest": "X"}}))
    basico = save(aggregate("v{:04}", 1, 7, {A: {1: 40}, B: {1: 4}, C: {}}, "CD_SETOR"))
    assert nonzero(ages, basico) == {
        f"{A} 2022 male 0-4": 10,
        f"{A} 2022 female 30-39": 30,
        f"{B} 2022 male 0-4": 1,
        f"{B} 2022 female 30-39": 3,
    }
    assert "Básico" in told(read_population(ages), "warning")


@pytest.mark.parametrize(
    ("column", "code"),
    [("CD_MUN", "1400027"), ("CD_DIST", "140002705"), ("CD_BAIRRO", "1400027001")],
)
def test_2022_other_levels(save, column, code):
    path = save([f"{column}|CD_UF|AREA_KM2|v0001|v0002|v0007", f"{code}|14|3,25|70|30|20"])
    assert people(path) == {f"{code} 2022": 70}


def test_areas_keeps_one_state_of_a_national_file(save):
    tracts = {A: {1: 40}, "530010805060001P": {1: 5}}
    path = save(aggregate("v{:04}", 1, 7, tracts, "CD_SETOR"))
    assert people(path, areas=["DF"]) == {"530010805060001 2022": 5}
    with pytest.raises(InputError, match="nothing for GO"):
        people(path, areas=["GO"])


def test_situations(save):
    path = save(aggregate("V{}", 1330, 1464, {A: {1330: 9, 1347: 9}, C: {1330: 4, 1347: 4}}))
    frame = read_situations(path).frame
    assert frame[["urban", "rural"]].to_numpy().tolist() == [[9, 0], [0, 4]]


def test_heads_of_2010_by_sex(save):
    path = save(aggregate("V{:03}", 1, 216, {A: {1: 9, 22: 9, 109: 5, 130: 5}}))
    heads = {key: n for key, n in figures(read_heads(path), "heads").items() if n}
    assert heads == {f"{A} 2010 male 30": 5, f"{A} 2010 female 30": 4}


@pytest.mark.parametrize(
    ("reader", "table", "expected"),
    [
        (read_households, ("V{:04}", 1, 236, {1: 9, 3: 7}), {"2000": 7}),
        (read_households, ("V{:05}", 1, 89, {1: 7}), {"2022": 7}),
        (
            read_population,
            ("V{:03}", 1, 132, {1: 7, 45: 3, 89: 4}),
            {"2010 male": 3, "2010 female": 4},
        ),
        (read_heads, ("V{:03}", 1, 108, {1: 7, 92: 7}), {"2010 female 100+": 7}),
        (read_heads, ("V{:05}", 1042, 1223, {1042: 7, 1066: 7}), {"2022 25-39": 7}),
    ],
    ids=["Domicílio 2000", "Domicílio 2022", "Domicílio02", "Responsável01", "Parentesco"],
)
def test_other_tables(save, reader, table, expected):
    read = reader(save(aggregate(*table[:3], {A: table[3]})))
    found = figures(read, read.frame.columns[-2])
    assert {key.removeprefix(f"{A} "): n for key, n in found.items() if n} == expected


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (aggregate("V{:03}", 1, 85, {A: {1: 9}}), "not a whole table that geocompat knows"),
        (aggregate("V{:03}", 1, 241, {A: {2: 9}}), "Domicílio01 of 2010, which counts households"),
        (pessoa_2010({A: {1: 9, 2: 5}}), "not a whole table"),
        ([*MEN, MEN[1]], f"appear twice: {A}"),
        (pessoa_2010({A: {}, B[:-1]: {}}), "cell A3.*not a code like the others"),
        (pessoa_2010({"1,40003E+14": {}}), "cell A2.*lost digits"),
        (as_csv([*MEN, [B, *MEN[1][1:]]])[:-90], "line 3.*cut short"),
    ],
)
def test_refusals(save, rows, message):
    with pytest.raises(InputError, match=message):
        people(save(rows), sex="male")
