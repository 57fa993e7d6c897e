"""Which area of the control each tract or municipality belongs to."""

from collections.abc import Container
from functools import partial

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.read.values.codes import ibge_parent, is_ibge, match

# IBGE's codes nest: subdistrict, district, municipality, state.
_PREFIXES = (11, 9, 7, 2)


def enclosing_area(code: str, known: Container[str], *, itself: bool = False) -> str:
    """The smallest of the `known` areas that one of IBGE's codes lies in (or is `itself`), or "".

    >>> enclosing_area("530010805", {"53", "5300108"}), enclosing_area("Gama", {"53"})
    ('5300108', '')
    """
    larger = (code[:digits] for digits in _PREFIXES if itself or digits < len(code))
    return next((area for area in larger if area in known), "") if ibge_parent(code) else ""


def ibge_parents(codes: pd.Index) -> pd.Index:
    """The `ibge_parent` of each."""
    which, alike = _alike(codes)
    return pd.Index([*map(ibge_parent, alike)], dtype=str).take(which)


def _alike(codes: pd.Index) -> tuple[np.ndarray, list[str]]:
    """Each code's position among some that stand for all: one tract for a whole subdistrict's."""
    codes = codes.astype(str)
    tract = (codes.str.len() == 15) & codes.str.fullmatch("[0-9]+")
    which, alike = pd.factorize(codes.where(~tract, codes.str[:11] + "0000"))
    return which, alike.tolist()


def parents_of(areas: pd.Series, control: pd.DataFrame | None) -> pd.Series:
    """By area, its code in the control, or "". `areas` gives the parent that each table states.

    An area belongs to the control's area that its code starts with, or else to its stated parent,
    or the one that this lies in. Where neither says anything, a control with one area is for
    all.
    """
    codes = areas.index.to_series()
    nested = ibge_parents(areas.index) != ""
    if control is None:
        return codes.str[:2].where(nested, areas)
    known = list(control["area"].unique())
    enclosing = partial(enclosing_area, known=set(known))
    which, alike = _alike(areas.index)
    by_code = pd.Index([enclosing(code, itself=True) for code in alike], dtype=str).take(which)
    stated = match(labels := areas.unique(), known, what=tr("The control"))
    above = areas.map({label: stated.get(label, enclosing(label) or None) for label in labels})
    found = above.astype(object).mask(by_code != "", by_code.to_series(index=areas.index))
    if found.notna().any():
        return found.fillna("").astype(str)
    contradicted = is_ibge(known[0], *_PREFIXES) if nested.any() else (areas != "").any()
    if len(known) == 1 and not contradicted:
        return pd.Series(known[0], areas.index)
    raise InputError(
        "The control is for {known}, and none of the census areas ({areas}) lies there. Give the "
        "control of their state or municipality, or choose it with control.area.",
        known=some(known),
        areas=some(codes, 3),
    )


def stated_parents(table: pd.DataFrame) -> pd.Series:
    """By area, the parent that a tidy table gives it, or ""."""
    return (
        table.reindex(columns=["area", "parent"], fill_value="").groupby("area")["parent"].first()
    )


def municipalities_of(areas: pd.Series) -> pd.Series:
    """By area, the municipality that its code or its stated parent is in; or else the area."""
    found = [
        next((code[:7] for code in codes if ibge_parent(code)), codes[0]) for codes in areas.items()
    ]
    return pd.Series(found, areas.index, dtype=str)
