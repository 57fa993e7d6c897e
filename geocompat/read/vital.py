"""Births, deaths, and the indicators behind IBGE's projections."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from geocompat.read.files.sheets import NoTableError, open_sheets, read_each
from geocompat.read.files.text import PathName
from geocompat.read.population import Table, TableFile, read_counts
from geocompat.read.tables.areas import choose_areas
from geocompat.read.tables.facets import column_facet
from geocompat.read.tables.layout import Block, find_blocks
from geocompat.read.tables.options import Wanted
from geocompat.read.tables.places import place_of_sheet, read_places
from geocompat.read.tables.select import Figures
from geocompat.read.values.ages import find_age, label
from geocompat.read.values.cells import Sheet
from geocompat.read.values.codes import fold
from geocompat.read.values.numbers import HIDDEN, parse_numbers
from geocompat.read.values.states import BRAZIL, REGIONS, STATES
from geocompat.read.values.words import Key, key_header, parse_year

_E0, _IMR = r"^(esperanca de vida|expectativa de vida|e0)", r"^(taxa de mortalidade infantil|tmi)"
_MEN, _WOMEN = r".*(homens|_h)$", r".*(mulheres|_m)$"
_INDICATORS = {
    "births": r"^(nascimentos|nasc_t)( total)?$",
    "deaths": r"^(obitos|obt_t)( total)?$",
    "net_migration": r"^saldo migratorio( total)?$",
    "tfr": r"^(tft\b|taxa de fecundidade total)",
    "e0_male": _E0 + _MEN,
    "e0_female": _E0 + _WOMEN,
    "e0": _E0,
    "infant_mortality_male": _IMR + _MEN,
    "infant_mortality_female": _IMR + _WOMEN,
    "infant_mortality": _IMR,
}
_FERTILITY = re.compile(r"^(taxas? especificas? de fecundidade|tef)")


def read_births(
    *paths: PathName | TableFile, year: int | None = None, areas: Collection[str] | None = None
) -> Table:
    """`area,[parent],[name],year,[age],births,imputed`, by the mother's age if the table has it."""
    read = read_counts(paths, Wanted("births", year=year), areas=areas)
    if "sex" not in read.frame:
        return read
    keys = [column for column in read.frame if column not in ("sex", "births", "imputed")]
    summed = read.frame.groupby(keys, sort=False)[["births", "imputed"]].sum()
    return Table(summed.reset_index(), read.notes)


def read_deaths(
    *paths: PathName | TableFile, year: int | None = None, areas: Collection[str] | None = None
) -> Table:
    """`area,[parent],[name],year,[sex],[age],deaths,imputed`. A cell not listed is zero."""
    return read_counts(paths, Wanted("deaths", year=year), areas=areas)


def read_indicators(path: PathName, *, sheet: str | None = None) -> Table:
    """`area,year` and those that the file has of `births`, `deaths`, `net_migration`, `tfr`,
    `e0` and `infant_mortality` (per 1,000), the last two also with `_male` and `_female`.
    """
    frame = _indicators(path, sheet)
    return Table(frame[["area", "year", *(name for name in _INDICATORS if name in frame)]])


def read_fertility(path: PathName, *, sheet: str | None = None) -> Table:
    """`area,year,age,rate` from IBGE's indicators: births in a year per woman of each age."""
    frame = _indicators(path, sheet).drop(columns=list(_INDICATORS), errors="ignore")
    if len(frame.columns) == 2:
        raise NoTableError(
            "{path} has no fertility rates by age. Give IBGE's indicators.", path=path
        )
    rates = frame.melt(["area", "year"], var_name="age", value_name="rate")
    if rates.rate.max() > 1:
        rates["rate"] /= 1000
    return Table(rates.sort_values(["area", "year"], kind="stable", ignore_index=True))


def _indicators(path: PathName, sheet: str | None) -> pd.DataFrame:
    def read(each: Sheet) -> pd.DataFrame:
        return pd.concat(map(_indicator_block, find_blocks(each)))

    frame = pd.concat(read_each(open_sheets(path, sheet=sheet), read))
    if frame.area.isin(STATES).any():
        frame = frame[~frame.area.isin([BRAZIL, *REGIONS])]
    return frame.sort_values(["area", "year"], ignore_index=True)


def _indicator(header: str) -> str | None:
    if _FERTILITY.search(header) and (band := find_age(header)[0]):
        return label(band)
    return next((name for name, rule in _INDICATORS.items() if re.search(rule, header)), None)


def _indicator_block(block: Block) -> pd.DataFrame:
    keys = {at: key for at, text in enumerate(block.own_headers) if (key := key_header(text))}
    year = next((at for at, key in keys.items() if key == Key("year")), None)
    found = {}
    for at, stack in enumerate(block.headers):
        # A caption may stand over the indicator's name, but not over its sex or its age.
        texts = [fold(text) for text in stack if text]
        name = next(
            filter(None, (_indicator(" ".join(texts[i:])) for i in range(len(texts)))), None
        )
        if name and block.own_headers[at] and name not in found:
            found[name] = at
    if year is None or not set(found) - {"births", "deaths"}:
        raise NoTableError(
            "{file} is not a table of IBGE's projection indicators by year.",
            file=block.sheet.source,
        )
    side = [replace(column_facet(block, at), key=key) for at, key in keys.items()]
    if (figures := choose_areas(Figures(block, [], side))).of("area"):
        areas = read_places(figures)[0][:].ravel()
    else:
        area, _ = place_of_sheet(block.sheet, block.titles, several=True) or ("all", None)
        areas = np.full(len(block.rows), area, dtype=object)
    numbers = parse_numbers(block.sheet, block.rows, list(found.values()), kind="number")
    years = block.sheet.parse(block.rows, year, parse_year).astype(int)
    values = pd.DataFrame(numbers.values, columns=list(found)).replace(HIDDEN, np.nan)
    return pd.concat([pd.DataFrame({"area": areas, "year": years}), values], axis=1)
