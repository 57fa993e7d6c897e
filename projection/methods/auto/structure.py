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


class Structures:
    """Each area's people in any year over those it would have with its parent's structure.

    Newcomers are those of housing projects, and all that an empty area, or one with a donor or a
    survey, gains on its share. They are as the survey's or the donor's people will be by then, or
    else as those of the parent's booming areas.
    """

    def __init__(self, setting: Setting, records: LocalRecords, defaults: Defaults) -> None:
        self._setting, self._records, self._defaults = setting, records, defaults
        last, weights = setting.last, defaults.structure
        migration, self._booming = np.zeros_like(last.values), np.zeros(len(last.areas))
        if len(setting.censuses) > 1:
            seen = has_cohorts(trend_censuses(setting.sources)[-2])
            pair = trend_censuses(setting.censuses)[-2:]
            weight = weights.migration if seen else weights.assumed_migration
            migration = weight * _migration(*pair)
            self._booming = last.totals * (pace(*pair) > BOOM / 2)
        self._course = _Course(last, _like_parent(last), migration, defaults)

    def in_year(self, year: float, totals: Array) -> Array:
        setting, records, booming = self._setting, self._records, _by_area(self._booming)
        last, rows = setting.last, setting.rows
        own = self._course.after(year - last.year)
        newcomers = ratio(pooled(own * booming, rows), pooled(booming, rows), 1)
        told = last.totals == 0
        takers = last.index(records.donors)
        newcomers[takers], told[takers] = own[last.index(records.donors.values())], True
        for survey in sorted(records.surveys, key=lambda each: each.year):
            chosen = last.index(survey.areas)
            newcomers[chosen], told[chosen] = _surveyed(setting, survey, year, self._defaults), True
            if survey.year > last.year:
                part = min((year - last.year) / (survey.year - last.year), 1)
                own[chosen] += part * (newcomers[chosen] - own[chosen])
        gained = told * (totals - shares(last.totals, rows) * pooled(totals, rows))
        arrived = np.maximum(project_people(records.projects, last, year), gained)
        return own + _by_area(np.minimum(ratio(arrived, totals), 1)) * (newcomers - own)


class _Course:
    """`start` over `even` as the years pass. Each whole decade is worked out once."""

    def __init__(self, start: Counts, even: Counts, migration: Array, defaults: Defaults) -> None:
        self._decades, self._even = [start], even
        self._migration, self._defaults = migration, defaults

    def after(self, years: float) -> Array:
        whole, rest = divmod(round(years), _DECADE)
        for decade in range(len(self._decades) - 1, whole):
            self._decades.append(self._step(decade, _DECADE))
        counts = self._step(whole, rest) if rest else self._decades[whole]
        return ratio(counts.values, self._even.values, 1.0)

    def _step(self, decade: int, years: int) -> Counts:
        start, counts, even = self._decades[0], self._decades[decade], self._even
        part, weights = years / _DECADE, self._defaults.structure
        excess = (
            (1 - part * (1 - weights.cohort)) * _excess(*_cohorts(counts, even, years))
            + part * weights.same_age * _excess(counts.values, even.values)
            + part * self._defaults.trend.fade ** (decade * _DECADE) * self._migration
        )
        values = even.values * np.exp(excess)
        return start.with_values(values * _by_area(ratio(start.totals, values.sum(axis=(1, 2)))))


def _surveyed(setting: Setting, survey: Counts, year: float, defaults: Defaults) -> Array:
    """The survey over the parent's structure at its date, and carried on from then."""
    last = setting.last
    date = max(survey.year, last.year)
    parent = last.with_values(setting.parent_of_each(date)).select(survey.areas)
    start, even = (
        each.with_values(each.values * _by_area(ratio(_SURVEYED_PEOPLE, each.totals)))
        for each in (fill_sex_and_age(survey, parent), parent)
    )
    return _Course(start, even, np.zeros(1), defaults).after(max(year - date, 0))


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
