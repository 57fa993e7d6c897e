"""Each census's other variables, on the comparable areas, the localities and the regions."""

from collections import defaultdict

import pandas as pd

from geocompat.errors import InputError
from geocompat.language import tr
from geocompat.notes import Note
from geocompat.spatial.crosswalk.carry import Carrier, weight_rows
from geocompat.spatial.crosswalk.tracts import Crosswalk
from geocompat.study.inputs.files import Inputs
from geocompat.study.inputs.formulas import Formulas, refuse_same_names
from geocompat.study.inputs.notes import Noted, Notes
from geocompat.study.inputs.variables import read_figures
from geocompat.study.settings.study import Study
from geocompat.write.content.variables import CODES, MOST_FIELDS, TABLES, field_count
from geocompat.write.result import Territory


def carry_census_variables(
    study: Study, inputs: Inputs, territory: Territory, crosswalk: Crosswalk
) -> Noted[dict[str, pd.DataFrame]]:
    """A table for each kind of area: its code, `[name], year`, the variables and companions.

    `reach` goes with them, so that `carry` finds the same bounds from the saved crosswalk.
    """
    notes, tables = Notes(), {}
    found: dict[str, dict[int, list[pd.DataFrame]]] = defaultdict(lambda: defaultdict(list))
    for each in sorted(study.variables or (), key=lambda each: each.year):
        if each.year not in territory.meshes:
            raise InputError("[[variables]] names {year}, which has no [[mesh]].", year=each.year)
        carriers = _carriers(each.year, territory, crosswalk)
        sources = carriers["localities"].sources
        formulas = Formulas.of(each.sum or (), each.mean or (), each.ratio or (), each.median or ())
        files = [*map(inputs.path, each.files)]
        figures = notes.take(
            read_figures(files, formulas, sources, code=each.code, year=each.year, sheet=each.sheet)
        )
        for level, carrier in carriers.items():
            found[level][each.year].append(figures.carried(carrier))
        notes += figures.gaps(found["localities"][each.year][-1], sources)
    for level, years in found.items():
        joined = {year: pd.concat(parts, axis="columns") for year, parts in years.items()}
        for frame in joined.values():
            refuse_same_names(frame.columns)
        table = pd.concat(joined, names=["year", CODES[level]]).swaplevel().sort_index()
        refuse_same_names(table.columns)
        tables[TABLES[level]] = table = table.copy().reset_index()
        if level != "comparable_areas":
            table.insert(1, "name", table[CODES[level]].map(getattr(territory, level)["name"]))
    if tables and field_count(tables[TABLES["regions"]]) > MOST_FIELDS:
        text = tr("The variables are too many to be fields in QGIS. Join their CSV files there.")
        notes.append(Note("warning", "input", text))
    return {**tables, "reach": crosswalk.reach}, list(notes)


def _carriers(year: int, territory: Territory, crosswalk: Crosswalk) -> dict[str, Carrier]:
    rows = weight_rows(crosswalk, year)
    regions = rows.assign(target=rows["target"].map(territory.localities["region"]).fillna(""))
    regions = regions.groupby(["source", "target"], as_index=False)["weight"].sum()
    tracts = territory.comparable_areas[territory.comparable_areas["year"] == year]
    areas = pd.DataFrame({"source": tracts["tract"], "target": tracts["comparable_area"]})
    return {
        "comparable_areas": Carrier(areas.assign(weight=1.0), territory.areas.index),
        "localities": Carrier(rows, territory.localities.index),
        "regions": Carrier(regions, territory.regions.index),
    }
