"""Codeplan's method (2018): each locality is projected as its growth class allows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from projection.caveats import Caveat, about_areas
from projection.counts import Array, Counts, ratio
from projection.growth_classes import classify, decision_table, growth_rate
from projection.inputs.collective import Quarters
from projection.inputs.local_records import LocalRecords
from projection.inputs.setting import Setting, prepare
from projection.messages import tr
from projection.methods.codeplan.newcomers import Newcomers
from projection.methods.codeplan.trends import CodeplanOptions, Trend, Trends
from projection.methods.codeplan.volumes import Volumes
from projection.raking.control import rake_to_control, with_totals
from projection.results import Outcome
from projection.series import at, last_two


def codeplan(
    censuses: Sequence[Counts],
    control: Sequence[Counts],
    years: Sequence[int],
    *,
    options: CodeplanOptions | None = None,
) -> list[Counts]:
    """Project localities in five-year periods, classifying them anew for each.

    Moderate localities go by Duchesne; intense and recent ones by components; new ones take a
    donor's structure. Dwellings, housing projects and overrides set the volume where there are any.
    Each period starts from the raked figures of the one before; those returned are not yet raked.
    """
    setting = prepare(censuses, control, years)
    return setting.publish(run(setting, options or CodeplanOptions()).counts)


@dataclass(frozen=True, eq=False)
class _Period:
    """From `start`: `chosen` by class, `own` with the records and their `arrivals`, `end` raked."""

    start: Counts
    trend: Trend
    classes: np.ndarray
    chosen: Counts
    arrivals: Array
    own: Counts
    end: Counts


def run(setting: Setting, options: CodeplanOptions) -> Outcome:
    last_two(setting.censuses, "codeplan")
    setting.require_control("codeplan")
    options.records.check(setting.last)
    quarters, year = Quarters(setting, options.records), setting.years[-1]
    plan = _Plan(quarters.setting, replace(options, records=quarters.records))
    private = [plan.in_year(each) for each in setting.years]
    totals = [plan.scaled(each) + quarters.totals(each.year) for each in private]
    counts = [quarters.added_to(each) for each in private]
    if not plan.periods:
        return Outcome(counts, totals=totals)
    decisions = pd.concat(map(plan.decisions, plan.periods), ignore_index=True)
    tables = {"volumes": pd.concat(map(plan.review, plan.periods), ignore_index=True)}
    stages, records = {}, options.records
    if records.dwellings or records.projects or records.overrides:
        unaided = _Plan(quarters.setting, replace(options, records=LocalRecords()))
        trend = unaided.scaled(unaided.in_year(year)) + quarters.totals(year)
        stages = {"trend": trend, "local_records": totals[-1]}
    return Outcome(counts, "", plan.caveats(decisions), totals, decisions, tables, stages)


class _Plan:
    def __init__(self, setting: Setting, options: CodeplanOptions) -> None:
        self._setting, self._thresholds = setting, options.thresholds
        self._trends = Trends(setting, options)
        self.volumes = Volumes(options.records, setting)
        first, last = setting.sources[-2:]
        classes = classify(first, last, thresholds=options.thresholds)["growth_class"]
        growing = classes.isin(["intense", "recent"]).to_numpy() & (last.totals > first.totals)
        self._newcomers = Newcomers(setting, options.records, growing)
        self.periods: list[_Period] = []
        for _ in setting.steps:
            self.periods.append(self._next_period())

    def _next_period(self) -> _Period:
        if self.periods:
            past = self.periods[-1]
            start, once = past.end, ratio(past.arrivals, past.own.values)
            trend = self._trends.from_period(past.start, start, once)
        else:
            start = self._raked(self._setting.last)
            trend = self._trends.from_censuses(start)
        classes = self._classes(start, trend)
        moderate = (classes == "moderate")[:, None, None]
        values = np.where(moderate, trend.moderate, trend.by_components.values)
        chosen = trend.by_cohorts.with_values(values)
        own, arrivals = self._with_records(start, chosen, classes == "new")
        return _Period(start, trend, classes, chosen, arrivals, own, self._raked(own))

    def _classes(self, start: Counts, trend: Trend) -> np.ndarray:
        """A locality is intense as well when its records say that it changes fast from here on."""
        end, classes = trend.by_cohorts, trend.classes["growth_class"].to_numpy()
        totals = self.volumes.totals(start, end, end.year)
        fast = self._thresholds.is_intense(growth_rate(start.totals, totals, end.year - start.year))
        on_record = self.volumes.sources(start.year, end.year)[0] != ""
        return np.where((classes == "moderate") & on_record & fast, "intense", classes)

    def _with_records(self, start: Counts, chosen: Counts, new: np.ndarray) -> tuple[Counts, Array]:
        """The period's end at its recorded volume, and the newcomers in it."""
        volumes, shape, year = self.volumes, self._newcomers.shape, chosen.year
        totals = volumes.totals(start, chosen, year)
        housed = np.minimum(volumes.housed(year) - volumes.housed(start.year), totals)
        settling = new & (volumes.sources(start.year, year)[0] != "")
        arriving = np.where(settling, np.maximum(totals - chosen.totals, housed), housed)
        arrivals = arriving[:, None, None] * shape
        values = with_totals(chosen.values, totals - arriving, shape) + arrivals
        values = self._newcomers.surveyed(values, start.year, year)
        return chosen.with_values(with_totals(values, totals, shape)), arrivals

    def _raked(self, counts: Counts) -> Counts:
        parent = self._setting.parent(counts.year)
        totals = self.volumes.scale_to_control(counts, parent)
        return rake_to_control(counts, parent, totals=totals, whole=False)

    def scaled(self, counts: Counts) -> Array:
        return self.volumes.scale_to_control(counts, at(self._setting.control, counts.year))

    def in_year(self, year: int) -> Counts:
        """A year within a period: the volume by its dates, the structure by interpolation."""
        if year <= self._setting.last.year:
            return at(self._setting.censuses, year)
        period = next(each for each in self.periods if year <= each.end.year)
        totals = self.volumes.totals(period.start, period.chosen, year)
        shape = self._setting.between_knots([period.start, period.own], year)
        return period.own.with_values(with_totals(shape, totals, self._newcomers.shape), year=year)

    def decisions(self, period: _Period) -> pd.DataFrame:
        classes, year = period.trend.classes.assign(growth_class=period.classes), period.end.year
        source, stated = self.volumes.sources(period.start.year, year)
        new, falling = period.classes == "new", classes["growth_rate"].to_numpy() < 0
        method = np.select([period.classes == "moderate", new], ["duchesne", "donor"], "components")
        reason = np.select(
            [source != "", new, ~period.trend.damped, falling],
            [source, "no_record", "trend", "decline_damped"],
            "growth_damped",
        )
        donated = (stated == "") & period.arrivals.any(axis=(1, 2))
        detail = np.where(donated, self._newcomers.names, stated)
        return decision_table(classes, year, method, reason, detail)

    def review(self, period: _Period) -> pd.DataFrame:
        """Every volume side by side, with the latest count of dwellings in the period."""
        start, end, volumes = period.start, period.end, self.volumes
        counted = {
            area: (year, people)
            for (area, year), people in sorted(volumes.from_dwellings.items())
            if start.year < year <= end.year
        }
        years, people = np.transpose([counted.get(area, (np.nan, np.nan)) for area in end.areas])
        return pd.DataFrame(
            {
                "area": end.areas,
                "year": end.year,
                "start": start.totals,
                "duchesne": period.trend.by_cohorts.totals,
                "components": period.trend.by_components.totals,
                "dwellings": people,
                "dwellings_year": pd.array(years, dtype="Int64"),
                "housing_projects": volumes.housed(end.year) - volumes.housed(start.year),
                "chosen": period.own.totals,
                "raked": end.totals,
            }
        )

    def caveats(self, decisions: pd.DataFrame) -> list[Caveat]:
        last = self._setting.last
        reasons = decisions["reason"].to_numpy().reshape(len(self.periods), -1)
        by_components = np.array([period.classes != "moderate" for period in self.periods])
        damped = (by_components & np.isin(reasons, ["growth_damped", "decline_damped"])).any(axis=0)
        arrived = np.any([period.arrivals.any(axis=(1, 2)) for period in self.periods], axis=0)
        in_use = (decisions["method"] == "components").any()
        fast = tr(
            "{areas} ({people:,} people at the last census) changed too fast for Duchesne, and no "
            "dwellings or override give their volume: their past migration goes on, damped."
        )
        empty = tr(
            "{areas} had almost nobody in either census ({people:,} people), and no dwellings, "
            "housing project or override: they stay as small."
        )
        no_donor = tr(
            "{areas} have no donor or survey: their newcomers take the sexes and ages of the "
            "parent's fastest-growing areas."
        )
        return [
            *self.volumes.caveats,
            *(each for each in self._trends.model.caveats() if in_use or each.code == "no_cohorts"),
            *about_areas("growth_damped", fast, last, damped),
            *about_areas("no_record", empty, last, (reasons == "no_record").all(axis=0)),
            *about_areas("default_donor", no_donor, last, arrived & (self._newcomers.names == "")),
        ]
