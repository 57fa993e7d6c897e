"""IBGE's census aggregates: which numbered variable counts whom.

From the documentation of the "Agregados por Setores Censitários" of 2000, 2010 and 2022.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from geocompat.language import tr
from geocompat.read.tables.grid import EVERYBODY, Group
from geocompat.read.values.ages import ALL_AGES, bands_from

UNSTATED = "unstated"
"""The sex of 2010's Pessoa11, 12 and 13, whose headers are the same."""


@dataclass(frozen=True)
class Family:
    """One of IBGE's tables, and its variables for each measure.

    `last` is its last variable, where another table has the same names. `identity` is a variable
    that is the sum of others, and tells the table from another of the same width; so does
    `average`, the people per household. One that `omits` has no total for the smallest tracts,
    and leaves their people out of larger areas. One whose variables stop at `up_to` is known by
    any of them, as among the attributes of a mesh.
    """

    name: str
    year: int
    measures: Mapping[str, Mapping[Group, str]]
    last: str = ""
    identity: tuple[str, Sequence[str]] | None = None
    average: str = ""
    rank: int = 0
    omits: bool = False
    up_to: str = ""

    @property
    def lacks_sex(self) -> bool:
        return (UNSTATED, ALL_AGES) in self.measures.get("population", ())


def _ages(sex: str, total: str, first: str, bounds: Sequence[int]) -> dict[Group, str]:
    """A total, and consecutive variables for consecutive age groups."""
    names = (f"V{int(first[1:]) + i:0{len(first) - 1}}" for i in range(len(bounds)))
    return {(sex, ALL_AGES): total} | {
        (sex, band): name for band, name in zip(bands_from(bounds), names, strict=True)
    }


def _by_sex(total: str, men: str, women: str) -> dict[Group, str]:
    return {EVERYBODY: total, ("male", ALL_AGES): men, ("female", ALL_AGES): women}


def _basico(people: str, households: str) -> dict[str, dict[Group, str]]:
    return {"population": {EVERYBODY: people}, "households": {EVERYBODY: households}}


_SINGLE, _HEADS = range(101), range(10, 101)
_AGES_2022 = (0, 5, 10, 15, 20, 25, 30, 40, 50, 60, 70)
_PEOPLE_2010 = _ages(UNSTATED, "V001", "V035", range(1, 101)) | {(UNSTATED, (0, 0)): "V022"}
_ALL_HEADS_2010 = _ages("total", "V001", "V002", _HEADS)
_WOMEN_HEADS_2010 = _ages("female", "V001", "V002", _HEADS)


def _ages_add_up(variables: Mapping[Group, str]) -> tuple[str, list[str]]:
    total, *ages = variables.values()
    return total, ages


FAMILIES = (
    Family("Básico", 2000, _basico("VAR12", "VAR01"), rank=-1),
    Family("Pessoa1", 2000, {"population": _ages("total", "V1330", "V1347", _SINGLE)}),
    Family("Pessoa2", 2000, {"population": _ages("male", "V1465", "V1482", _SINGLE)}),
    Family("Pessoa3", 2000, {"population": _ages("female", "V1600", "V1617", _SINGLE)}),
    Family("Morador", 2000, {"population": _by_sex("V0237", "V0292", "V0347")}),
    Family("Responsável1", 2000, {"heads": _ages("total", "V0621", "V0403", _HEADS)}),
    Family("Domicílio", 2000, {"households": {EVERYBODY: "V0003"}}, last="V0236"),
    Family("Básico", 2010, _basico("V002", "V001"), average="V003", rank=-1),
    Family(
        tr("Pessoa11, 12 or 13"),
        2010,
        {"population": _PEOPLE_2010},
        "V134",
        _ages_add_up(_PEOPLE_2010),
    ),
    Family("Domicílio01", 2010, {"households": {EVERYBODY: "V002"}}, last="V241"),
    Family(
        "Domicílio02",
        2010,
        {"population": _by_sex("V001", "V045", "V089")},
        "V132",
        ("V001", ("V045", "V089")),
    ),
    Family(
        "Responsável01", 2010, {"heads": _WOMEN_HEADS_2010}, "V108", _ages_add_up(_WOMEN_HEADS_2010)
    ),
    Family(
        "Responsável02",
        2010,
        {"heads": _ALL_HEADS_2010 | _ages("male", "V109", "V110", _HEADS)},
        "V216",
        _ages_add_up(_ALL_HEADS_2010),
    ),
    Family("Básico", 2022, _basico("V0001", "V0007"), rank=1, up_to="V0009"),
    Family(
        "Demografia",
        2022,
        {
            "population": _ages("total", "V01006", "V01031", _AGES_2022)
            | _ages("male", "V01007", "V01009", _AGES_2022)
            | _ages("female", "V01008", "V01020", _AGES_2022)
        },
        omits=True,
    ),
    Family("Domicílio", 2022, {"households": {EVERYBODY: "V00001"}}),
    Family("Parentesco", 2022, {"heads": _ages("total", "V01042", "V01064", (12, 18, 25, 40, 60))}),
)
