"""The localities classified, projected and raked to the control, by the study's method."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from geocompat.read.tables.tidy import YearTable
from geocompat.study.inputs.files import Inputs
from geocompat.study.inputs.notes import Noted
from geocompat.study.methods.options import run_method
from geocompat.study.settings.projection import ProjectionSettings
from geocompat.study.settings.study import Study
from geocompat.study.steps.cities import Cities
from geocompat.write.result import Territory
from projection import Counts, Projection, to_frame

_TOUCHING = 1.0


def project(
    study: Study,
    settings: ProjectionSettings,
    inputs: Inputs,
    censuses: list[Counts],
    tables: Mapping[int, YearTable],
    names: pd.DataFrame,
    control: pd.DataFrame | None,
    territory: Territory | None,
    cities: Cities | None,
) -> Noted[Projection]:
    """The map, if there is one, tells when each locality opens, its extent and which touch.

    With `cities`, each locality's parent is its own, and not the control's area.
    """
    if cities is not None:
        censuses, control = cities.own_parents(censuses), cities.control()
    areas, openings, neighbours = list(censuses[-1].areas), {}, []
    last = next(census for census in study.census if census.year == max(tables))
    read = tables[last.year].places.set_index("area")
    facts = names[["name"]].join(read.filter(["kind", "km2"]))
    if territory is not None:
        frame = territory.localities[territory.localities.index.isin(areas)]
        facts["km2"] = frame.area / 1e6
        openings = frame["since"].dropna().astype(int).to_dict()
        a, b = frame.sindex.query(frame.geometry, predicate="dwithin", distance=_TOUCHING)
        neighbours = list(zip(frame.index[a[a < b]], frame.index[b[a < b]], strict=True))
    # In one order in memory, whatever made them: the last digit of a sum depends on it.
    past = (each.with_values(np.ascontiguousarray(each.values)) for each in censuses)
    return run_method(
        settings,
        [each.select(sorted(each.areas)) for each in past],
        control,
        settings.years,
        base=inputs.base,
        facts=to_frame([each.total() for each in censuses]).join(facts, on="area"),
        regions=names["region"].loc[areas].to_dict(),
        openings=openings,
        neighbours=neighbours,
        groups=study.groups,
        territory=territory,
        census_files=[replace(file.table(inputs.base), year=last.year) for file in last.files],
    )
