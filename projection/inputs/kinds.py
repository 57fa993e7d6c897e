"""Whether areas are municipalities or states, or parts of a city, which change more abruptly."""

import re
from collections.abc import Mapping

import numpy as np

from projection.counts import Counts, parent_index, pooled
from projection.errors import ProjectionError
from projection.messages import some

KINDS = ("municipality", "state", "part")
_STATE = re.compile(r"1[1-7]|2[1-9]|3[1235]|4[1-3]|5[0-3]")
_MUNICIPALITY = re.compile(rf"({_STATE.pattern})\d{{5}}")


def parts_of_city(census: Counts, kinds: Mapping[str, str]) -> np.ndarray:
    """Which areas are projected as parts of a city. A parent's areas are all of one kind.

    It is the one that `kinds` gives to most of them. Where it gives none, they are parts unless
    all have IBGE's codes of municipalities, or of states, under a parent that could hold such.

    >>> areas, parents = ("5200050", "5200100", "11", "12"), ("52", "52", "53", "53")
    >>> parts_of_city(Counts.of_totals([1, 1, 1, 1], areas, 2010, parents=parents), {}).tolist()
    [False, False, True, True]
    """
    if odd := sorted({*kinds.values()} - {*KINDS, ""}):
        raise ProjectionError(
            "{kinds} is no kind of area. Write municipality, state or part.", kinds=some(odd)
        )
    family, stated = parent_index(census), np.array([kinds.get(a, "") for a in census.areas])
    given, parts = (pooled(mask * 1.0, family) for mask in (stated != "", stated == "part"))
    uncoded = [not _is_coded(*pair) for pair in zip(census.areas, census.parents, strict=True)]
    return np.where(given > 0, 2 * parts >= given, pooled(np.array(uncoded) * 1.0, family) > 0)


def _is_coded(area: str, parent: str) -> bool:
    if _MUNICIPALITY.fullmatch(parent):
        return False
    if _STATE.fullmatch(area):
        return not _STATE.fullmatch(parent)
    return area.startswith("rest-") or bool(_MUNICIPALITY.fullmatch(area))
