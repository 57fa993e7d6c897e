"""The variables of IBGE's aggregates that are no counts, and what weighs each mean.

From the documentation of the "Agregados por Setores Censitários" of 2000, 2010 and 2022.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from geocompat.read.values.codes import match_key
from geocompat.read.values.numbers import Floats

_NAME = re.compile(r"(.*_)?(V|VAR)(\d+)", re.IGNORECASE)  # censobr puts the table's name first.


class NoCount(NamedTuple):
    """A mean or a rate, weighed `by` a variable if its table has one; or a variance or a median."""

    averages: bool
    by: str = ""


def _means(**weights: str) -> dict[str, NoCount]:
    return {name: NoCount(True, by) for name, by in weights.items()}


def _others(*names: str) -> dict[str, NoCount]:
    return dict.fromkeys(names, NoCount(False))


_UNMISTAKABLE = (
    _means(VAR03="VAR01", VAR06="VAR05", VAR10="VAR08", VAR13="VAR01", V06004="V06001")
    | _others("VAR04", "VAR07", "VAR11", "VAR14")
    | _others("V06003", "V06005", "V06006")
)
# Other tables have counts under these names, and go on beyond the Básico's last variable.
_BASICO = (
    _means(V003="V001", V005="V001", V007="", V009="", V011="")
    | _others("V004", "V006", "V008", "V010", "V012")
    | _means(V0005="V0007", V0006="V0007")
)
_BASICO_ENDS = {3: (12,), 4: (7, 9)}


def no_count(column: str, values: Floats, headers: Iterable[str], file: str) -> NoCount | None:
    """What IBGE's variable is, if the column is one that cannot be added up.

    >>> no_count("V005", np.array([950.5]), ["V001", "V005"], "a.csv")
    NoCount(averages=True, by='V001')
    >>> no_count("V005", np.array([95.0]), ["V001", "V005", "V013"], "a.csv")
    """
    if not (found := _NAME.fullmatch(column)):
        return None
    name, table = (found[2] + found[3]).upper(), found[1] or ""
    if name not in _BASICO:
        return _UNMISTAKABLE.get(name)
    others = filter(None, map(_NAME.fullmatch, headers))
    numbers = {int(o[3]) for o in others if o[1] == found[1] and len(o[3]) == len(found[3])}
    ends = _BASICO_ENDS[len(found[3])]
    complete = any(numbers == set(range(1, end + 1)) for end in ends)
    named = "basico" in match_key(table or re.split(r"[\\/]", file)[-1])
    fractions = (np.nan_to_num(values) % 1 > 0).any()
    is_basico = max(numbers) <= ends[-1] and (complete or named or fractions)
    return _BASICO[name] if is_basico else None
