"""Which of 2010's Pessoa11 (men), Pessoa12 (women) and Pessoa13 (both) a table is."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.notes import Note
from geocompat.read.ibge.aggregates import CensusTable
from geocompat.read.values.codes import match_key

_NUMBERED = {"11": "male", "12": "female", "13": "total"}
_WORDS = {
    "male": ("men", "homens"),
    "female": ("women", "mulheres"),
    "total": ("both sexes", "ambos os sexos"),
}


def tell_sex(
    table: CensusTable, given: str | None, peers: Sequence[CensusTable]
) -> tuple[str, list[Note]]:
    """By the user's word, the sheet's name, the tables given with it, or its heads and spouses."""
    source = str(table.block.sheet)
    named = re.search(r"pessoa ?(1[123])", match_key(table.block.sheet.name))
    said = given or (_NUMBERED[named[1]] if named else None)
    seen = _by_comparison(table, peers) or _by_spouses(table)
    if said and seen in (None, said):
        return said, []
    if seen is None:
        raise InputError(
            f"{source} is one of 2010's Pessoa11 (men), Pessoa12 (women) and Pessoa13 (both), "
            "and its figures do not show which. Say it: --sex male, female or both "
            '(in a study, sex = "male").'
        )
    en, pt = _WORDS[seen]
    if said:
        en = f"{{file}} was read as {_WORDS[said][0]}, but its figures look like those of {en}."
        pt = f"{{file}} foi lido como {_WORDS[said][1]}, mas os números parecem de {pt}."
    else:
        en = f"{{file}} does not state its sex: {en}, as inferred from its heads and spouses."
        pt = f"{{file}} não diz o sexo: {pt}, deduzido dos responsáveis e cônjuges."
    return said or seen, [Note("warning" if said else "info", "input", en, pt, {"file": source})]


def _couples(table: CensusTable) -> pd.DataFrame:
    values = table.numbers("V001", "V003", "V004")
    frame = pd.DataFrame(values, index=table.areas, columns=["people", "heads", "spouses"])
    return frame[np.isfinite(values).all(axis=1)]


def _by_comparison(table: CensusTable, peers: Sequence[CensusTable]) -> str | None:
    """Both sexes are never fewer than one; between the sexes, women are more often the spouse."""
    if not {"V003", "V004"} <= set(table.variables):
        return None
    whole = _couples(table)
    for peer in peers:
        if peer is table or not {"V003", "V004"} <= set(peer.variables):
            continue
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
    if not {"V003", "V004"} <= set(table.variables):
        return None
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
