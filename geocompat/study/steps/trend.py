"""The censuses that a study takes its trend from."""

import pandas as pd

from geocompat.notes import Note
from geocompat.study.inputs.files import Inputs
from geocompat.study.settings.study import Study
from geocompat.study.steps.censuses import Harmonized
from projection import Counts
from projection.cohort.ratios import has_cohorts
from projection.inputs.censuses import aged_like_group


def for_trend(study: Study, inputs: Inputs, counted: Harmonized, found: Harmonized) -> list[Counts]:
    """The censuses of `found`, which are those `counted` with sex and age imputed.

    Where only one of the last two has ages of its own, a locality would seem to move toward, or
    away from, the larger area's ages, and a cohort method would carry that on.
    """
    censuses = [census.people for census in found.censuses]
    borrowed = [c.year for c in counted.censuses[-2:] if not has_cohorts(c.people)]
    pair = censuses[-2:]
    if not (len(pair) == 2 and len(borrowed) == 1 and all(map(has_cohorts, pair))):
        return censuses
    if set(pair[0].areas) != set(pair[1].areas):
        return censuses
    level = next(c.structure.level for c in study.census if c.year in borrowed and c.structure)
    groups = pd.Series(pair[1].parents, pair[1].areas)
    if level == "region":
        groups.update(found.names["region"])
    elif level == "municipality" and found.municipalities is not None:
        sums = found.municipalities.groupby(["area", "larger"], as_index=False)["people"].sum()
        groups.update(sums.sort_values("people", kind="stable").groupby("area")["larger"].last())
    elif level == "municipality":
        groups = groups.index.to_series().str[:7]
    censuses[-2] = aged_like_group(pair[0], pair[1], list(groups))
    note = Note(
        "info",
        "projection",
        "The ages of {year} come from a larger area, so each locality's trend by age is that "
        "area's. The trend of its total is its own.",
        "As idades de {year} vêm de uma área maior; por isso a tendência por idade de cada "
        "localidade é a dessa área. A tendência do total é a da própria localidade.",
        {"year": str(borrowed[0])},
    )
    inputs.notes.append(note)
    return censuses
