"""Which of 2010's Pessoa11, 12 and 13 a table is: their headers are the same."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import tr
from geocompat.notes import Note
from geocompat.read.ibge.rows import CensusTable
from geocompat.read.values.codes import (
    match_key,
)

_NUMBERED = {"11": "male", "12": "female", "13": "total"}


_PEOPLE = {"male": tr("men"), "female": tr("women"), "total": tr("both sexes")}


def infer_sex(
    table: CensusTable, given: str | None, peers: Sequence[CensusTable]
) -> tuple[str, list[Note]]:
    """By the user's word, the sheet's name, the tables given with it, or its heads and spouses."""
    source = table.block.sheet.source
    named = re.search(r"pessoa ?(1[123])", match_key(table.name))
    if named and table.name != table.block.sheet.name and any(peer is not table for peer in peers):
        return _NUMBERED[named[1]], []
    said = given or (_NUMBERED[named[1]] if named else None)
    others = [peer for peer in peers if peer is not table and _has_couples(peer)]
    seen = (_by_comparison(table, others) or _by_spouses(table)) if _has_couples(table) else None
    if said and seen in (None, said):
        return said, []
    if seen is None:
        raise InputError(
            "{file} is one of 2010's Pessoa11 (men), Pessoa12 (women) and Pessoa13 (both), "
            "and its figures do not show which. Say it: --sex male, female or both "
            '(in a study, sex = "male").',
            file=source,
        )
    if said:
        text = tr("{file} was read as {said}, but its figures look like those of {seen}.")
        text = text.filled(file=source, said=_PEOPLE[said], seen=_PEOPLE[seen])
        return said, [Note("warning", "input", text)]
    text = tr("{file} does not state its sex: {seen}, as inferred from its heads and spouses.")
    return seen, [Note("info", "input", text.filled(file=source, seen=_PEOPLE[seen]))]


def _has_couples(table: CensusTable) -> bool:
    return {"V003", "V004"} <= set(table.variables)


def _couples(table: CensusTable) -> pd.DataFrame:
    values = table.numbers("V001", "V003", "V004")
    frame = pd.DataFrame(values, index=table.areas, columns=["people", "heads", "spouses"])
    return frame[np.isfinite(values).all(axis=1)]


def _by_comparison(table: CensusTable, peers: Sequence[CensusTable]) -> str | None:
    """Both sexes are never fewer than one; between the sexes, women are more often the spouse."""
    whole = _couples(table)
    for peer in peers:
        own, other = whole.align(_couples(peer), join="inner", axis=0)
        if own.equals(other) or min(own.heads.sum(), other.heads.sum()) < 100:
            continue
        if (own >= other).all(axis=None) and own.people.sum() > 1.5 * other.people.sum():
            return "total"
        if (other >= own).all(axis=None):
            other = other - own
        ratio, others = (each.spouses.sum() / max(each.heads.sum(), 1) for each in (own, other))
        if max(ratio, others) > 1.5 * min(ratio, others):
            return "male" if ratio < others else "female"
    return None


def _by_spouses(table: CensusTable) -> str | None:
    """Spouses per head: in Roraima 0.33 among men, 1.12 among women and 0.65 among both.

    Both sexes together cannot have more spouses than heads, and their ratio varies little from
    tract to tract, while that of one sex depends on who is called the head.
    """
    couples = _couples(table).query("heads >= 10")
    if len(couples) < 20:
        return None
    ratios = couples.spouses / couples.heads
    ratio, excess = couples.spouses.sum() / couples.heads.sum(), (ratios > 1).mean()
    low, middle, high = ratios.quantile([0.25, 0.5, 0.75])
    varied = high - low > 0.4 * middle
    if ratio > 0.85 and excess > 0.2:
        return "female"
    if excess < 0.1 and (ratio < 0.3 or (ratio < 0.5 and varied)):
        return "male"
    return "total" if 0.55 < ratio < 0.85 and excess < 0.02 and not varied else None
