"""Which area of the control each tract or municipality belongs to."""

import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.read.values.codes import ibge_parent, is_ibge, match

# IBGE's codes nest: subdistrict, district, municipality, state.
_PREFIXES = (11, 9, 7, 2)


def parents_of(areas: pd.Series, control: pd.DataFrame | None) -> pd.Series:
    """By area, its code in the control, or "". `areas` gives the parent that each table states.

    An area belongs to the control's area that its code starts with, or else to its stated parent.
    Where neither says anything, a control with one area is for all.
    """
    codes = areas.index.to_series()
    nested = codes.map(lambda code: bool(ibge_parent(code))).astype(bool)
    if control is None:
        return codes.str[:2].where(nested, areas)
    known = list(control["area"].unique())
    found = areas.map(match(areas.unique(), known, what="The control")).astype(object)
    for length in reversed(_PREFIXES):
        prefix = codes.str[:length]
        found = found.mask(nested & prefix.isin(known), prefix)
    if found.notna().any():
        return found.fillna("").astype(str)
    contradicted = is_ibge(known[0], *_PREFIXES) if nested.any() else (areas != "").any()
    if len(known) == 1 and not contradicted:
        return pd.Series(known[0], areas.index)
    raise InputError(
        f"The control is for {some(known)}, and none of the census areas ({some(codes, 3)}) lies "
        "there. Give the control of their state or municipality, or choose it with control.area."
    )


def stated_parents(table: pd.DataFrame) -> pd.Series:
    """By area, the parent that a tidy table gives it, or ""."""
    return (
        table.reindex(columns=["area", "parent"], fill_value="").groupby("area")["parent"].first()
    )


def ancestors(code: str) -> list[str]:
    """The subdistrict, district, municipality and state that one of IBGE's codes lies in.

    >>> ancestors("530010805"), ancestors("Gama")
    (['5300108', '53'], [])
    """
    return [code[:digits] for digits in _PREFIXES if digits < len(code) and ibge_parent(code)]
