"""The control, for the censuses' parents and on their sexes and ages."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from projection.ages.regrouping import regrid
from projection.cohort.ratios import STEP, cohort_ratios, grow_older, has_cohorts, women
from projection.counts import Counts, ratio
from projection.errors import ProjectionError
from projection.inputs.censuses import fill_sex_and_age
from projection.messages import some, tr
from projection.series import at, in_order

# Keeps a cell that is empty in the censuses from being impossible in the control.
_TRACE = 1e-9


def cut_to_parents(control: Sequence[Counts], census: Counts) -> list[Counts]:
    """The control in order, with one row for each parent of the census, sorted."""
    parents = census.by_parent().areas
    if len(parents) > 1 and not parents[0]:
        orphans = census.where([not parent for parent in census.parents])
        raise ProjectionError(
            "Some areas have a parent, and {areas} have none.", areas=some(orphans)
        )
    cut = []
    for each in in_order(control, tr("control")):
        if any(parents) and (lacking := sorted(set(parents) - set(each.areas))):
            raise ProjectionError(
                "The control of {year:g} lacks the parent {areas}; it has {known}. A control's "
                "`area` is the code in the censuses' `parent`.",
                year=each.year,
                areas=some(lacking),
                known=some(each.areas),
            )
        if each.ages[0] > census.ages[0] or (len(each.ages) == 1 and each.ages[0] < census.ages[0]):
            raise ProjectionError(
                "The control of {control.year:g} is for ages {control.ages[0]} and over, the "
                "censuses for {census.ages[0]} and over. Give both for the same ages.",
                control=each,
                census=census,
            )
        rows = each.index(parents) if any(parents) else census.parent_rows(each)[:1]
        cut.append(Counts(each.values[rows], parents, each.year, each.sexes, each.ages))
    return cut


def complete_control(
    control: Sequence[Counts], censuses: Sequence[Counts], ages: tuple[int, ...]
) -> list[Counts]:
    """The control on the censuses' sexes and these ages, keeping every figure that it gives."""
    last = censuses[-1]
    path: list[Counts] = []
    done = []
    for each in control:
        each = each if len(each.sexes) <= len(last.sexes) else each.both_sexes()
        if each.sexes == last.sexes and (has_cohorts(each) or set(ages) <= set(each.ages)):
            done.append(regrid(each, ages))
        else:
            path = path or _own_path(censuses, control[-1].year)
            pattern = regrid(at(path, each.year), ages)
            done.append(fill_sex_and_age(each, pattern.with_values(pattern.values + _TRACE)))
    return done


def _own_path(censuses: Sequence[Counts], until: float) -> list[Counts]:
    """The parents' census sums, carried on by their own cohort ratios (Hamilton and Perry)."""
    path = [census.by_parent() for census in censuses]
    last = path[-1]
    if len(path) < 2 or not has_cohorts(last):
        return path
    ratios = cohort_ratios(path[-2], last, last.ages, None).indices(shrinkage=0)
    children = ratio(last.values[..., 0], women(last.values)[:, None])
    for year in np.arange(last.year, until, STEP) + STEP:
        values = grow_older(path[-1].values) * ratios
        values[..., 0] = children * women(values)[:, None]
        path.append(replace(last, values=values, year=float(year)))
    return path
