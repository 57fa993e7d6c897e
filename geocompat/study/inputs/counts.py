"""A table of people by source, carried over the crosswalk of any two layers."""

from contextlib import suppress

import pandas as pd

from geocompat.errors import InputError
from geocompat.language import join, tr
from geocompat.notes import Note
from geocompat.read.files.sheets import NoTableError
from geocompat.read.files.text import PathName
from geocompat.read.population import Table, read_population
from geocompat.read.values.codes import match
from geocompat.spatial.crosswalk.carry import Carrier, carry_tidy
from geocompat.spatial.overlay.geometry import among
from geocompat.study.inputs.notes import Noted, Notes
from geocompat.study.inputs.variables import (
    missing_sources,
    rows_nearby,
    rows_of_sources,
    unlisted_are_empty,
)

_UNDATED = 9999


def read_people(path: PathName, year: int | None, sheet: str | None) -> Table:
    """A population table, which needs no year to be carried."""
    try:
        return read_population(path, year=year, sheet=sheet)
    except NoTableError as error:
        others = tr("To carry other variables, use --carry with --sum or --mean.")
        raise InputError(join([error.args[0], others])) from None
    except InputError:
        with suppress(InputError):
            return read_population(path, year=year or _UNDATED, sheet=sheet)
        raise


def carry_people(table: Table, file: str, carrier: Carrier) -> Noted[pd.DataFrame]:
    """`area, [year], [sex], [age], population, imputed, minimum, maximum`, by target."""
    # The reader would name the stand-in year for blank cells, which are warned of below.
    notes = Notes(each for each in table.notes if each.values.get("years") != str(_UNDATED))
    sources, frame = carrier.sources, table.frame
    spelled = match([*frame["area"].unique(), *table.withheld], sources.tolist(), what=file)
    frame = frame.assign(area=frame["area"].map(spelled).fillna(frame["area"]).astype(str))
    withheld = pd.Index([spelled[code] for code in table.withheld if code in spelled], dtype=str)
    frame = frame[notes.take(rows_nearby(file, pd.Index(frame["area"]), sources))]
    nobody = (frame["population"] == 0).to_numpy()
    frame = frame[notes.take(rows_of_sources(file, pd.Index(frame["area"]), sources, nobody))]
    if (frame["population"] % 1 > 0).any() and not frame["imputed"].any():
        text = tr("{file} has fractions, which were added up. Carry a mean or a rate with --mean.")
        notes.append(Note("warning", "input", text.filled(file=file)))
    years = []
    for _, rows in frame.groupby("year"):
        counted = pd.Index(rows["area"].unique())
        hidden, missing = withheld.difference(counted), ~among(sources, counted)
        empty = unlisted_are_empty(sources, counted.union(hidden))
        years.append(
            carry_tidy(rows, carrier, unknown=among(sources, hidden) if empty else missing)
        )
        short = carrier.targets[carrier.reached_by(missing)]
        notes += missing_sources(file, sources, counted, hidden, short)
    found = pd.concat(years, ignore_index=True)
    undated = (found["year"] == _UNDATED).all()
    return found.drop(columns="year") if undated else found, list(dict.fromkeys(notes))
