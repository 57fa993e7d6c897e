"""Codeplan's method (2018): each locality is projected as its growth class allows."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from projection.caveats import Caveat, about_areas
from projection.cohort import ratio_method
from projection.cohort.assumptions import ComponentsOptions
from projection.cohort.component_method import Model
from projection.cohort.migration import Migration
from projection.cohort.ratios import STEP, follow, for_each_area
from projection.counts import Array, Counts, ratio
from projection.errors import ProjectionError
from projection.fitting.control import rake_to_control, with_totals
from projection.inputs.setting import Setting, prepare
from projection.local.classes import Thresholds, classify, decided, growth_rate
from projection.local.records import LocalRecords
from projection.local.structure import Newcomers
from projection.local.volume import Volumes
from projection.outcome import Outcome
from projection.series import at


@dataclass(frozen=True)
class CodeplanOptions:
    """`persistence` is how much of an intense or recent locality's net migration goes on in the
    next period. `vital` serves components, and its births and shrinkage Duchesne as well.
    """

    thresholds: Thresholds = field(default_factory=Thresholds)
    persistence: float = 0.5
    vital: ComponentsOptions = field(default_factory=ComponentsOptions)
    records: LocalRecords = field(default_factory=LocalRecords)

    def __post_init__(self) -> None:
        if not 0 <= self.persistence <= 1:
            raise ProjectionError(f"The persistence goes from 0 to 1, not {self.persistence}.")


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
    """`trend` is `start` projected with no record; `own` has the records; `end` is `own` raked."""

    start: Counts
    trend: Counts
    own: Counts
    end: Counts
    arrivals: Array
    decisions: pd.DataFrame
    volumes: pd.DataFrame


def run(setting: Setting, options: CodeplanOptions) -> Outcome:
    setting.require_trend("codeplan")
    setting.require_control("codeplan")
    options.records.check(setting.last)
    plan = _Plan(setting, options)
    periods: list[_Period] = []
    for _ in setting.steps:
        periods.append(plan.after(periods[-1] if periods else None))
    counts = [plan.in_year(periods, year) for year in setting.years]
    totals = [
        plan.volumes.fitted(c.totals, setting.rows, at(setting.control, c.year)) for c in counts
    ]
    if not periods:
        return Outcome(counts, totals=totals)
    decisions = pd.concat([period.decisions for period in periods], ignore_index=True)
    volumes = pd.concat([period.volumes for period in periods], ignore_index=True)
    caveats = plan.caveats(periods)
    return Outcome(counts, "", caveats, totals, decisions, {"volumes": volumes})


class _Plan:
    def __init__(self, setting: Setting, options: CodeplanOptions) -> None:
        self._setting, self._options = setting, options
        self._model = Model(setting, options.vital)
        self._duchesne = ratio_method.DuchesneOptions(options.vital.shrinkage, options.vital.births)
        self.volumes = Volumes(options.records, setting.last)
        first, last = setting.sources[-2:]
        classes = classify(first, last, thresholds=options.thresholds)["growth_class"]
        growing = classes.isin(["intense", "recent"]).to_numpy() & (last.totals > first.totals)
        self._newcomers = Newcomers(setting, options.records, growing)

    def after(self, previous: _Period | None) -> _Period:
        setting, volumes = self._setting, self.volumes
        start = previous.end if previous else self._raked(setting.last)
        year = start.year + STEP
        classes, by_cohort, by_components = self._trends(start, previous)
        source, reason_given = volumes.sources(start.year, year)
        kind = classes["growth_class"].to_numpy(copy=True)
        # A locality is intense as well when its records say that it changes fast from here on.
        steady = start.with_values(by_cohort, year=year)
        ahead = growth_rate(start.totals, volumes.totals(start, steady, year), STEP)
        kind[(kind == "moderate") & (source != "") & self._options.thresholds.is_intense(ahead)] = (
            "intense"
        )
        moderate, new = kind == "moderate", kind == "new"
        trend = steady.with_values(np.where(moderate[:, None, None], by_cohort, by_components))
        total = volumes.totals(start, trend, year)
        housed = np.minimum(volumes.housed(year) - volumes.housed(start.year), total)
        arriving = np.where(new & (source != ""), np.maximum(total - trend.totals, housed), housed)
        shape = self._newcomers.shape
        arrivals = arriving[:, None, None] * shape
        values = with_totals(trend.values, total - arriving, shape) + arrivals
        own = trend.with_values(
            with_totals(self._newcomers.surveyed(values, start.year, year), total, shape)
        )
        end = self._raked(own)

        falling = classes["growth_rate"].to_numpy() < 0
        rule = np.select(
            [moderate, new, falling], ["trend", "no_record", "decline_damped"], "growth_damped"
        )
        method = np.select([moderate, new], ["duchesne", "donor"], "components")
        detail = np.where(
            (reason_given == "") & (arriving > 0), self._newcomers.names, reason_given
        )
        decisions = decided(
            classes.assign(growth_class=kind),
            year,
            method,
            np.where(source == "", rule, source),
            detail,
        )
        review = self._review(start, steady, by_components, own, end)
        return _Period(start, trend, own, end, arrivals, decisions, review)

    def _trends(self, start: Counts, previous: _Period | None) -> tuple[pd.DataFrame, Array, Array]:
        """The classes, and the period's end by Duchesne and by components, for every area."""
        setting, options, year = self._setting, self._options, start.year + STEP
        if previous is None:
            (first, last), parents = setting.sources[-2:], setting.reference()
            classes = classify(first, last, thresholds=options.thresholds)
            migration = self._model.census_migration()
        else:
            classes = classify(previous.start, start, thresholds=options.thresholds)
            # A project fills once: its residents are no part of the trend that eq. 5 carries on.
            once = ratio(previous.arrivals, previous.own.values)
            first, last = previous.start, start.with_values(start.values * np.maximum(1 - once, 0))
            parents = for_each_area(first.by_parent(), last), for_each_area(last.by_parent(), last)
            migration = self._model.residual(first, last, parents)
        indices = follow(first, last, start.ages, parents).indices(options.vital.shrinkage)
        by_cohort = ratio_method.step(setting, start.values, year, indices, self._duchesne)
        goes_on = options.persistence * (classes["growth_class"] != "new").to_numpy()[:, None, None]
        damped = Migration(migration.arrivals * goes_on, migration.leaving * goes_on)
        return classes, by_cohort, self._model.step(start.values, year, damped).end

    def _raked(self, counts: Counts) -> Counts:
        parent = self._setting.parent(counts.year)
        totals = self.volumes.fitted(counts.totals, self._setting.rows, parent)
        return rake_to_control(counts, parent, totals=totals, whole=False)

    def _review(
        self, start: Counts, by_cohort: Counts, by_components: Array, own: Counts, end: Counts
    ) -> pd.DataFrame:
        """Every volume side by side, with the latest count of dwellings in the period."""
        counted = {
            area: (year, people)
            for (area, year), people in sorted(self.volumes.from_dwellings.items())
            if start.year < year <= end.year
        }
        years, people = np.transpose([counted.get(area, (np.nan, np.nan)) for area in end.areas])
        return pd.DataFrame(
            {
                "area": end.areas,
                "year": end.year,
                "start": start.totals,
                "duchesne": by_cohort.totals,
                "components": by_components.sum(axis=(1, 2)),
                "dwellings": people,
                "dwellings_year": pd.array(years, dtype="Int64"),
                "housing_projects": self.volumes.housed(end.year) - self.volumes.housed(start.year),
                "chosen": own.totals,
                "raked": end.totals,
            }
        )

    def in_year(self, periods: Sequence[_Period], year: int) -> Counts:
        """A year within a period: the volume by its dates, the structure by interpolation."""
        if year <= self._setting.last.year:
            return at(self._setting.censuses, year)
        period = next(each for each in periods if year <= each.end.year)
        totals = self.volumes.totals(period.start, period.trend, year)
        shape = self._setting.among([period.start, period.own], year)
        return period.own.with_values(with_totals(shape, totals, self._newcomers.shape), year=year)

    def caveats(self, periods: Sequence[_Period]) -> list[Caveat]:
        last = self._setting.last
        reasons = np.array([period.decisions["reason"] for period in periods])
        damped = np.isin(reasons, ["growth_damped", "decline_damped"]).any(axis=0)
        arrived = np.any([period.arrivals.any(axis=(1, 2)) for period in periods], axis=0)
        in_use = any((period.decisions["method"] == "components").any() for period in periods)
        return [
            *(each for each in self._model.caveats() if in_use or each.code == "no_cohorts"),
            *about_areas("growth_damped", last, damped),
            *about_areas("no_record", last, (reasons == "no_record").all(axis=0)),
            *about_areas("default_donor", last, arrived & (self._newcomers.names == "")),
        ]
