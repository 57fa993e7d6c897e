"""The totals of `auto`, and how uncertain they are: a trend, corrected by each record in turn."""

from functools import cache

import numpy as np

from projection.counts import Array, pooled, ratio, shares
from projection.inputs.collective import Quarters
from projection.inputs.local_records import keep_overrides, project_people
from projection.inputs.registers import Register
from projection.inputs.setting import Setting
from projection.methods.auto.defaults import Defaults, by_area
from projection.methods.auto.evidence import Evidence, Symptom, all_symptoms
from projection.methods.auto.fitted import MUNICIPALITIES, PARTS
from projection.methods.auto.trend import History, faded_decades, trend_censuses
from projection.methods.housing_units import Change
from projection.raking.control import scale_by_trust
from projection.results import Estimate
from projection.series import at_by_shares

_PRIOR_AREAS = 10
_FURTHEST = 3


def housed_people(change: Change, setting: Setting, year: float, defaults: Defaults) -> Array:
    """The housing-unit model's people in `year`; NaN for the areas that have no dwellings then.

    Without the parent's own dwellings, its household size falls as fitted. Any distance of the
    control from the census is shared by all.
    """
    last, rows, fitted = setting.last, setting.rows, defaults.household_size
    start, parent = (setting.parent(date).totals[rows] for date in (last.year, year))
    drift = np.exp(fitted.drift * faded_decades(year - last.year, defaults.trend.fade))
    drift *= ratio(parent, start, 1) ** fitted.growth * ratio(start, pooled(last.totals, rows), 1)
    return change.housed(year, parent, drift)


class Totals:
    """Estimates for any year. `setting` is that of the people in private households."""

    def __init__(
        self, setting: Setting, evidence: Evidence, defaults: Defaults | None = None
    ) -> None:
        self.defaults: Defaults = defaults or by_area(setting.parts, PARTS, MUNICIPALITIES)
        evidence.records.check(setting.last)
        self.quarters = Quarters(setting, evidence.records)
        self.setting, self.records = self.quarters.setting, self.quarters.records
        self._last, self._rows = self.setting.last, setting.rows
        km2 = np.array([evidence.km2.get(area, 0.0) for area in setting.last.areas])
        self.history = History.of(self.setting.censuses, evidence.pairs(setting.last), km2)
        self.symptoms = all_symptoms(evidence, self._last)
        pair = trend_censuses(self.setting.censuses)[-2:]
        self._span = (pair[-1].year - pair[0].year) / 10
        self._past = {s: s.past_errors(*pair) for s in self.symptoms if self._span}
        self.change = cache(lambda symptom, year: symptom.since(self._last, year))
        self._parents = cache(lambda year: self.setting.parent(year).totals)
        self.housed = cache(lambda year: project_people(self.records.projects, self._last, year))

    def in_year(self, year: float) -> Estimate:
        weights: dict[str, Array] = {}
        if year <= self._last.year:
            share = shares(at_by_shares(self.setting.censuses, year).totals, self._rows)
            away = min(abs(year - census.year) for census in self.setting.censuses)
            width = self.history.width(away, np.zeros(len(share)), self.defaults.spread)
            stages = {"trend": share * self._parent(year)}
        else:
            stages, width, weights = self._corrected(year)
            if self.records.overrides:
                stages["overrides"] = self._overridden([*stages.values()][-1], year)
        quarters = self.quarters.totals(year)
        stages = {name: people + quarters for name, people in stages.items()}
        people = [*stages.values()][-1]
        return Estimate(people, width * (1 - ratio(quarters, people)), stages, weights)

    def error(self, symptom: Symptom) -> tuple[Array | float, float, int]:
        """Its 80% error in ten years, that from small numbers, and the areas it was tried on.

        The fitted error counts as ten areas beside those where the record spans the last censuses.
        """
        fitted = self.defaults.symptoms
        usual, chance = fitted.births, fitted.births_chance
        if symptom.kind == "dwellings":
            usual, chance = fitted.dwellings, fitted.dwellings_chance
        missed, events = self._past.get(symptom, (np.zeros(0), np.zeros(0)))
        if not len(missed):
            return usual, chance, 0
        own = max(np.quantile(missed**2 - chance**2 / (events + 1), 0.8), 0)
        own /= self._span ** (2 * self.defaults.spread.horizon)
        variance = (len(missed) * own + _PRIOR_AREAS * usual**2) / (len(missed) + _PRIOR_AREAS)
        return np.sqrt(variance), chance, len(missed)

    def narrowing(self, year: float) -> Array:
        """How much of each half-width a count of dwellings in that very year would take off."""
        estimate, decades = self.in_year(year), (year - self._last.year) / 10
        error = self.defaults.symptoms.dwellings * decades**self.defaults.spread.horizon
        width = np.minimum(estimate.width, 1)
        counted = estimate.weights.get("dwellings", 0 * width) > 0
        # A later count replaces an earlier one, and is no second opinion.
        return width - np.where(
            counted, np.minimum(width, error), width * error / np.hypot(width, error)
        )

    def _parent(self, year: float) -> Array:
        return self._parents(year)[self._rows]

    def _growth(self, year: float) -> Array:
        """Of each area's parent since the census, in logs, by the control alone where it can be."""
        return np.log((self._parent(year) + 0.5) / (self._parent(self._last.year) + 0.5))

    def _trend(self, year: float) -> Array:
        return self.history.shares_in(year, self._growth(year), self.defaults.trend)

    def _settled(self, year: float) -> Array:
        """The trend's people, which share what the housing projects leave of the parent."""
        left = self._parent(year) - pooled(self.housed(year), self._rows)
        return self._trend(year) * np.maximum(left, 0)

    def _width(self, year: float) -> Array:
        return self.history.width(year - self._last.year, self._growth(year), self.defaults.spread)

    def _corrected(self, year: float) -> tuple[dict[str, Array], Array, dict[str, Array]]:
        """Each record weighs as the variance of the figure so far over that plus its own."""
        stages, weights = {"trend": self._trend(year) * self._parent(year)}, {}
        people = shares(self._settled(year) + self.housed(year), self._rows) * self._parent(year)
        if self.records.projects:
            stages["housing_projects"] = people
        empty = self.history.people == 0
        variance = unaided = self._width(year) ** 2
        for symptom in self.symptoms:
            implied, dates = self._implied(symptom, year)
            if not (known := dates > self._last.year).any():
                continue
            implied, noise = np.where(known, implied, people), self._noise(symptom, year, dates)
            if symptom.kind != "dwellings":
                implied, noise = self._relative(symptom, year, people, implied, noise, known)
            gap, prior = np.log((implied + 0.5) / (people + 0.5)), np.zeros(len(people))
            for date in np.unique(dates[known]).tolist():
                prior[dates == date] = (self._width(date) ** 2 * variance / unaided)[dates == date]
            # Trends fail by much more often than chance would have it, when an estate is built.
            # In births and other series, a large gap is as likely to be the record's own fault.
            built = (symptom.kind == "dwellings") | empty
            doubt, limit = prior + built * gap**2, _FURTHEST * np.sqrt(prior + noise)
            weight = weights[symptom.name] = known * doubt / (doubt + noise)
            step = np.where(built, gap, np.clip(gap, -limit, limit)) * weight
            people = np.where(empty, implied, (people + 0.5) * np.exp(step) - 0.5)
            trust = weight * (symptom.kind == "dwellings")
            people = scale_by_trust(np.maximum(people, 0), trust, self._rows, self._parents(year))
            variance = variance + known * (doubt * (1 - weight) - prior)
            stages[symptom.name] = people
        return stages, np.sqrt(variance), weights

    def _implied(self, symptom: Symptom, year: float) -> tuple[Array, Array]:
        """The people that a record implies in `year`, and the date up to which it tells of each.

        Housing projects keep their dates. The share of everybody else goes in a straight line
        from record to record, and along the trend after the last.
        """
        change, start = self.change(symptom, year), self._last.year
        rows = [shares(self.history.people, self._rows)]
        for date in change.years().tolist():
            settled = self._on_record(symptom, change, date) - self.housed(date)
            rows.append(
                np.where(change.on_record(date), ratio(settled, self._parent(date)), np.nan)
            )
        path = Register(np.r_[start, change.years()], np.array(rows))
        dates = np.minimum(path.span()[1], year)
        share, now = path.at(dates), ratio(self._settled(year), self._parent(year))
        for date in np.unique(dates[dates > start]).tolist():
            then = ratio(self._settled(date), self._parent(date))
            share[dates == date] *= ratio(now, then, 1)[dates == date]
        return np.maximum(share * self._parent(year) + self.housed(year), 0), dates

    def _on_record(self, symptom: Symptom, change: Change, year: float) -> Array:
        """The people in a year of record, fitted with the areas that have none to the parent."""
        parent, expected = self._parent(year), self._settled(year) + self.housed(year)
        ahead = year - self._last.year
        if symptom.kind == "dwellings":
            people = housed_people(change, self.setting, year, self.defaults)
            known = ~np.isnan(people)
            both = np.where(known, people, expected)
            both = scale_by_trust(both, known * 1.0, self._rows, self._parents(year))
            return np.where(known, both, np.nan)
        people = change.people(change.units.at(year))
        if symptom.kind == "births":
            usual = ratio(*self._sums(self.history.people, change.units.values[0], people), np.nan)
            people *= (usual / change.size) ** (self.defaults.symptoms.births_level * ahead / 10)
        drift = change.drift(year, parent)
        among = ratio(*self._sums(expected, people, people), np.nan)
        return people * np.where(np.isnan(drift), among, drift)

    def _sums(self, above: Array, below: Array, known: Array) -> tuple[Array, Array]:
        """Both, over those of each parent's areas for which `known` is a number."""
        top, bottom = (np.where(np.isnan(known), 0, each) for each in (above, below))
        return pooled(top, self._rows), pooled(bottom, self._rows)

    def _noise(self, symptom: Symptom, year: float, dates: Array) -> Array:
        """The variance of what a record implies."""
        error, chance, _ = self.error(symptom)
        units = self.change(symptom, year).units
        events = (units.values[0] + units.at(dates)) / 2
        decades = np.maximum(dates - self._last.year, 0.1) / 10
        small = np.nan_to_num(chance**2 / (events + 1))
        return error**2 * decades ** (2 * self.defaults.spread.horizon) + small

    def _relative(
        self,
        symptom: Symptom,
        year: float,
        people: Array,
        implied: Array,
        noise: Array,
        known: np.ndarray,
    ) -> tuple[Array, Array]:
        """Without its parent's count, a series only shares out the people of the areas it has."""
        alone = known & np.isnan(self.change(symptom, year).parents.values[0])
        ours, theirs = self._sums(people, implied, np.where(alone, 1.0, np.nan))
        others = np.where(alone, 1 - ratio(people, ours), 1)
        return implied * np.where(alone, ratio(ours, theirs, 1), 1), noise / (others + 1e-9)

    def _overridden(self, people: Array, year: float) -> Array:
        """An override's distance from the rest of the estimate builds up evenly, and then stays."""
        given = Register.of(
            ((o.area, o.year, o.population) for o in self.records.overrides), self._last.areas
        )
        apart = [
            ratio(row - [*self._corrected(date)[0].values()][-1], self._parent(date))
            for date, row in zip(given.years.tolist(), given.values, strict=True)
        ]
        path = Register(given.years, np.array(apart)).since(self._last.year, 0 * people)
        moved = people + path.at(np.minimum(path.span()[1], year)) * self._parent(year)
        held, parents = ~np.isnan(given.mean(given.years > 0)), self._parents(year)
        moved = scale_by_trust(np.maximum(moved, 0), held * 1.0, self._rows, parents)
        return keep_overrides(moved, self.records.overrides, self._last, year, parents)
