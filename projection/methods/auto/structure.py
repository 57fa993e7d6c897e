"""The sex and age structure of `auto`.

An area's *excess* in a cell is the log of its people over those it would have with its parent's
structure. Ten years on, the excess is a weighted sum of three things: the excess at the same age
(a campus stays young), that of the same cohort (a suburb ages in place), and what cohorts gained
on reaching that age between the last two censuses. With weights 0, 1, 1 this is Hamilton-Perry.
"""

import numpy as np

from projection.cohort.ratios import aged, has_cohorts, interval, people_aged, unborn
from projection.counts import Array, Counts, parent_index, pooled, ratio, shares
from projection.inputs.censuses import fill_sex_and_age
from projection.inputs.local_records import LocalRecords, project_people
from projection.inputs.setting import Setting
from projection.methods.auto.defaults import Defaults
from projection.methods.auto.trend import BOOM, pace, trend_censuses

_DECADE = 10
_PRIOR_PEOPLE = 5
_SURVEYED_PEOPLE = 100_000


def structure_in(
    setting: Setting, records: LocalRecords, year: float, totals: Array, defaults: Defaults
) -> Array:
    """Each area's people in `year` over those it would have with its parent's structure.

    Newcomers are those of housing projects, and all that an empty area, or one with a donor or a
    survey, gains on its share. They are as the survey's or the donor's people will be by then, or
    else as those of the parent's booming areas.
    """
    last, rows, weights = setting.last, setting.rows, defaults.structure
    migration, booming = np.zeros_like(last.values), np.zeros(len(rows))
    if len(setting.censuses) > 1:
        seen = has_cohorts(trend_censuses(setting.sources)[-2])
        pair = trend_censuses(setting.censuses)[-2:]
        migration = (weights.migration if seen else weights.assumed_migration) * _migration(*pair)
        booming = last.totals * (pace(*pair) > BOOM / 2)
    own = _carried(last, _like_parent(last), migration, year - last.year, defaults)
    newcomers = ratio(pooled(own * _by_area(booming), rows), _by_area(pooled(booming, rows)), 1)
    told = last.totals == 0
    takers = last.index(records.donors)
    newcomers[takers], told[takers] = own[last.index(records.donors.values())], True
    for survey in sorted(records.surveys, key=lambda each: each.year):
        chosen = last.index(survey.areas)
        newcomers[chosen], told[chosen] = _surveyed(setting, survey, year, defaults), True
        if survey.year > last.year:
            part = min((year - last.year) / (survey.year - last.year), 1)
            own[chosen] += part * (newcomers[chosen] - own[chosen])
    gained = told * (totals - shares(last.totals, rows) * pooled(totals, rows))
    arrived = np.maximum(project_people(records.projects, last, year), gained)
    return own + _by_area(np.minimum(ratio(arrived, totals), 1)) * (newcomers - own)


def _carried(
    start: Counts, even: Counts, migration: Array, years: float, defaults: Defaults
) -> Array:
    """`start` over `even`, so many `years` later."""
    counts, weights, ahead = start, defaults.structure, round(years)
    for done in range(0, ahead, _DECADE):
        step = min(_DECADE, ahead - done)
        part = step / _DECADE
        excess = (
            (1 - part * (1 - weights.cohort)) * _excess(*_cohorts(counts, even, step))
            + part * weights.same_age * _excess(counts.values, even.values)
            + part * defaults.trend.fade**done * migration
        )
        values = even.values * np.exp(excess)
        counts = start.with_values(values * _by_area(ratio(start.totals, values.sum(axis=(1, 2)))))
    return ratio(counts.values, even.values, 1.0)


def _surveyed(setting: Setting, survey: Counts, year: float, defaults: Defaults) -> Array:
    """The survey over the parent's structure at its date, and carried on from then."""
    last = setting.last
    date = max(survey.year, last.year)
    parent = last.with_values(setting.parent_of_each(date)).select(survey.areas)
    start, even = (
        each.with_values(each.values * _by_area(ratio(_SURVEYED_PEOPLE, each.totals)))
        for each in (fill_sex_and_age(survey, parent), parent)
    )
    return _carried(start, even, np.zeros(1), max(year - date, 0), defaults)


def _by_area(values: Array) -> Array:
    return values[:, None, None]


def _like_parent(counts: Counts) -> Counts:
    """The areas' totals, with their parents' structure."""
    family = parent_index(counts)
    parent = pooled(counts.values, family)
    return counts.with_values(parent * _by_area(shares(counts.totals, family)))


def _excess(people: Array, even: Array) -> Array:
    return np.log((people + _PRIOR_PEOPLE) / (even + _PRIOR_PEOPLE))


def _cohorts(counts: Counts, even: Counts, years: int) -> tuple[Array, Array]:
    """Both, aged by `years`. Those not yet born take the excess of today's children."""
    first = counts.ages[0]
    children = [people_aged(each, first, first + _DECADE).sum(axis=1) for each in (counts, even)]
    born = even.values * unborn(counts, years)
    local = born * _by_area(np.exp(_excess(*children)))
    return aged(counts, years) + local, aged(even, years) + born


def _migration(earlier: Counts, later: Counts) -> Array:
    """The excess that cohorts gained per decade, by the age they reached.

    It counts for less where most people are newcomers, and for nothing where all are: the ages of
    first settlers say little about who comes and goes once a place is built.
    """
    years, family = interval(earlier, later), parent_index(later)
    now = _excess(later.values, _like_parent(later).values)
    then = _excess(aged(earlier, years), aged(_like_parent(earlier), years))
    before, after = (shares(census.totals, family) for census in (earlier, later))
    settled = np.minimum(ratio(2 * before, before + after), 1)
    return (now - then) * (unborn(later, years) < 0.5) * _by_area(settled) * _DECADE / max(years, 5)
