"""The years between two figures."""

from collections.abc import Sequence

import numpy as np

from projection.cohort.migration import natural_increase, net_migration
from projection.counts import Counts, ratio
from projection.errors import ProjectionError
from projection.inputs.control import complete_control, cut_to_parents
from projection.inputs.local_records import HousingProject, project_people
from projection.messages import some, tr
from projection.raking.control import rake_to_control, scale_to, with_totals
from projection.series import at, between, covers, in_order


def interpolate(
    known: Sequence[Counts],
    control: Sequence[Counts],
    years: Sequence[int],
    *,
    projects: Sequence[HousingProject] = (),
) -> list[Counts]:
    """Yearly figures between `known` ones, raked to each year's control if there is one.

    Housing projects arrive on their dates; everybody else changes in a straight line.

    >>> known = [Counts.of_totals([100], "a", 2010), Counts.of_totals([450], "a", 2015)]
    >>> estate = HousingProject("a", units=100, people_per_dwelling=3, opens=2014)
    >>> [c.totals.item() for c in interpolate(known, [], [2013, 2014], projects=[estate])]
    [130.0, 440.0]
    """
    ordered = _known_around(known, years)
    first, dates = ordered[0], [each.year for each in ordered]
    settled = [each.totals - project_people(projects, first, each.year) for each in ordered]
    parents = complete_control(cut_to_parents(control, first), ordered, first.ages, ordered)
    if control and (lacking := [year for year in years if not covers(parents, year)]):
        raise ProjectionError("The control lacks {years}.", years=some(lacking))
    done = []
    for year in years:
        shape = at(ordered, year)
        housed = project_people(projects, first, year)
        totals = np.maximum(between(dates, settled, year) + housed, 0)
        counts = shape.with_values(with_totals(shape.values, totals, shape.values.sum(axis=0)))
        if control:
            parent = at(parents, year)
            totals = scale_to(totals, counts.parent_rows(parent), parent.totals)
            counts = rake_to_control(counts, parent, totals=totals)
        done.append(counts)
    return done


def intercensal(
    censuses: Sequence[Counts],
    births: Sequence[Counts],
    deaths: Sequence[Counts],
    years: Sequence[int],
) -> list[Counts]:
    """Estimates between censuses, from each year's births and deaths (Seade).

        P(t) = P(t0) + births - deaths since t0 + (t - t0) * net migration a year

    Net migration is the census residual, so the estimates meet both censuses. Sexes and ages are
    interpolated.
    """
    ordered = _known_around(censuses, years)
    done = []
    for year in years:
        after = next(i for i, census in enumerate(ordered) if i and year <= census.year)
        first, last = ordered[after - 1 : after + 1]
        shape = at([first, last], year)
        migrants = (year - first.year) * net_migration(first, last, births, deaths)
        totals = first.totals + natural_increase(births, deaths, first, first.year, year) + migrants
        if (negative := totals < -1e-6).any():
            raise ProjectionError(
                "Births and deaths leave {areas} below zero in {year}. Check that they are by "
                "place of residence.",
                areas=some(first.where(negative)),
                year=year,
            )
        factors = ratio(np.maximum(totals, 0), shape.totals)
        done.append(shape.with_values(shape.values * factors[:, None, None]))
    return done


def _known_around(known: Sequence[Counts], years: Sequence[int]) -> list[Counts]:
    ordered = in_order(known, tr("counts"))
    if len(ordered) < 2:
        raise ProjectionError("The years between need figures at two dates or more.")
    start, end = ordered[0].year, ordered[-1].year
    if outside := [year for year in years if not start <= year <= end]:
        raise ProjectionError(
            "{years} is not between {start:g} and {end:g}.",
            years=some(outside),
            start=start,
            end=end,
        )
    return ordered
