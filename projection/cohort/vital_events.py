"""Yearly records of births and deaths, matched to the areas being projected."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from projection.ages.regrouping import regrid
from projection.counts import Counts, common_ages, pooled, ratio, shares, some_years
from projection.errors import ProjectionError
from projection.messages import Message, some
from projection.series import in_order


def for_areas(events: Sequence[Counts], base: Counts, what: Message) -> list[Counts]:
    """Each year's events in the areas of `base`, all of which must be there."""
    for each in events:
        if lacking := sorted(set(base.areas) - set(each.areas)):
            raise ProjectionError(
                "The {what} of {year:g} lack {areas}. Give every area, with zero where there were "
                "none.",
                what=what,
                year=each.year,
                areas=some(lacking),
            )
    ordered = in_order(events, what)
    return [replace(each.select(base.areas), parents=base.parents) for each in ordered]


def yearly_mean(events: Sequence[Counts], year: float, what: Message) -> Counts:
    """The mean of the years of record within two of `year`, in the detail that they share."""
    near = [each for each in events if abs(each.year - year) <= 2]
    if not near:
        raise ProjectionError(
            "Rates need {what} within two years of the census of {year:g}; there are only {years}. "
            "Give those, or give the rates.",
            what=what,
            year=year,
            years=some_years(each.year for each in events),
        )
    if len({each.sexes for each in near}) > 1:
        near = [each.both_sexes() for each in near]
    near = [each.regroup(common_ages(*near) or each.ages) for each in near]
    return near[0].with_values(sum(each.values for each in near) / len(near), year=year)


def share_among_areas(
    events: Counts, census: Counts, regions: Mapping[str, str], *, births: bool
) -> Counts:
    """Events by region, as events by area.

    Births follow the census's children under five, and deaths its people of the same sex and age.
    """
    inhabited = census.where(census.totals > 0)
    rows = np.zeros(len(census.areas), dtype=np.intp)
    rows[census.index(inhabited)] = events.index(regions[area] for area in inhabited)
    people = census if census.sexes == events.sexes and not births else census.both_sexes()
    sizes = weights = census.totals[:, None, None]
    if len(census.ages) > 1:
        weights = regrid(people, (0, 5) if births else events.ages).values
        weights = weights[..., :1] if births else weights
    values = events.values[rows] * ratio(weights, pooled(weights, rows), shares(sizes, rows))
    return replace(events, values=values, areas=census.areas, parents=census.parents)
