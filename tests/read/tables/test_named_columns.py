import pytest

from geocompat import InputError
from geocompat.read.tables.named_columns import Column, read_named_columns
from tests.read.files import as_csv, as_xlsx

COLUMNS = [
    Column("tract", ("setor",), "code"),
    Column("locality", ("localidade",)),
    Column("share", ("peso",), "number", required=False),
]
ROWS = ["Setor|LOCALIDADE |Peso", "530010805060001| Guará|0,25", "530010805060002.0|Gama|"]


@pytest.mark.parametrize(
    "content",
    [
        ROWS,
        as_csv(["Lista de setores", "", *ROWS, "", "Fonte: nossa"], "\t", "utf-16"),
        as_xlsx({"Capa": ["Lista"], "Dados": ROWS}),
    ],
    ids=["plain", "titled", "workbook"],
)
def test_columns_are_found_by_any_of_their_names(save, content):
    frame = read_named_columns(save(content), COLUMNS).fillna(-1)
    assert frame.to_numpy().tolist() == [
        ["530010805060001", "Guará", 0.25],
        ["530010805060002", "Gama", -1],
    ]


def test_a_name_used_as_a_code_has_one_spelling(save):
    frame = read_named_columns(save("ra|n\nGUARA|1\nGuará|2"), [Column("ra", kind="code")])
    assert frame.ra.tolist() == ["Guará", "Guará"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (["setor|peso", "1|1"], "no column locality.*one of: locality, localidade"),
        ([*ROWS, "530010805060003||1"], "cell B4.*locality is missing"),
        ([*ROWS, "5,30011E+14|Gama|1"], "cell A4.*lost digits"),
        (["setor|localidade|Setor", "1|a|2"], "two columns are tract"),
        (as_xlsx({"a": ROWS, "b": ROWS}), "several sheets"),
    ],
    ids=range(5),
)
def test_refusals(save, content, message):
    with pytest.raises(InputError, match=message):
        read_named_columns(save(content), COLUMNS)
