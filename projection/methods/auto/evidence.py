"""What is known besides the censuses, and how it corrects a trend."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from projection.cohort.vital_events import for_areas
from projection.counts import Array, Counts, Index, pooled, ratio, shares, some_years
from projection.errors import ProjectionError
from projection.messages import Message, tr
from projection.methods.auto.defaults import Defaults
from projection.methods.auto.trend import History
from projection.series import at

_POOLED_YEARS = 3
_NEAR_CENSUS = 2
_PRIOR_UNITS = 20


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """Records that `auto` uses where they are given.

    `births` and `dwellings` hold one `Counts` a year, each with every area. Either series must
    reach back to within {n} years of the last census: only its change since then is used, so a
    steady undercount does no harm. Dwellings may be utility connections, and may be planned ones.
    `neighbours` are pairs of areas that touch, in either order.
    """

    births: Sequence[Counts] = ()
    dwellings: Sequence[Counts] = ()
    neighbours: Sequence[tuple[str, str]] = ()

    def pairs(self, census: Counts) -> Index | None:
        """The neighbours as positions in `census`, a pair a row."""
        names = [area for pair in self.neighbours if pair[0] != pair[1] for area in pair]
        return census.index(names).reshape(-1, 2) if names else None

    def symptoms(self, census: Counts, year: float) -> list["Symptom"]:
        """What the records say about `year`, the weaker first."""
        found = (
            _births(_totals(self.births, census, tr("births")), census.year, year),
            _dwellings(_totals(self.dwellings, census, tr("dwellings")), census.year, year),
        )
        return [symptom for symptom in found if symptom]


@dataclass(frozen=True, eq=False)
class Symptom:
    """A count that moves with population: `before` at the last census, `after` in `year`."""

    name: str
    before: Array
    after: Array
    year: float

    def implied(self, history: History) -> Array:
        """Each area's share if people per unit changed alike in all areas.

        A unit gained or lost counts for the area's own people per unit, or the parent's where it
        had few, kept within half and twice the parent's: records that barely covered an area must
        not multiply its people.
        """
        people, family = history.people, history.family
        units = pooled(self.before, family)
        usual = ratio(pooled(people, family), units)
        own = (people + _PRIOR_UNITS * usual) / (self.before + _PRIOR_UNITS)
        change = shares(self.after, family) * units - self.before
        return shares(np.maximum(people + change * np.clip(own, usual / 2, usual * 2), 0), family)

    def usable(self, history: History) -> Array:
        """1 for the areas whose parent has records at both dates, else 0."""
        return np.sign(pooled(self.before, history.family) * pooled(self.after, history.family))

    def weight(self, history: History, defaults: Defaults) -> Array:
        """How far to trust `implied`: wholly where the census found nobody to draw a trend from."""
        fitted = defaults.symptoms
        weight = np.full(len(self.before), fitted.dwellings)
        if self.name == "births":
            events = (self.before + self.after) / 2
            elapsed = min((self.year - history.year) / 10, 1)
            weight = fitted.births * elapsed * ratio(events, events + fitted.births_noise)
        return np.where(history.people > 0, weight, 1.0) * self.usable(history)


def corrected_shares(
    history: History, symptoms: Sequence[Symptom], year: float, parent: Array, defaults: Defaults
) -> Array:
    """The trend's shares in `year`, moved toward what each symptom implies.

    `parent` is the total of each area's parent then. After a symptom's own date the areas go on
    along the trend, from where it left them.
    """
    turn = history.turn(parent, year)
    share = onward = history.shares_in(year, defaults.trend, turn)
    for symptom in symptoms:
        since = ratio(onward, history.shares_in(symptom.year, defaults.trend, turn), 1.0)
        implied = shares(symptom.implied(history) * since, history.family)
        weight = symptom.weight(history, defaults)
        share = shares(share + weight * (implied - share), history.family)
    return share


def _totals(series: Sequence[Counts], census: Counts, what: Message) -> list[Counts]:
    ordered = for_areas(series, census, what)
    if ordered and not any(abs(each.year - census.year) <= _NEAR_CENSUS for each in ordered):
        raise ProjectionError(
            "auto needs {what} from within {n} years of the census of {year:g}, to measure their "
            "change since. They are of {years}.",
            what=what,
            n=_NEAR_CENSUS,
            year=census.year,
            years=some_years(each.year for each in ordered),
        )
    return [Counts.of_totals(c.totals, census.areas, c.year) for c in ordered]


def _births(series: Sequence[Counts], census: float, year: float) -> Symptom | None:
    """Up to three years around the census, against the latest three that are not after `year`."""
    known = [each for each in series if each.year <= year]
    nearest = min((abs(each.year - census) for each in known), default=0)
    before = [each for each in known if abs(each.year - census) <= max(nearest, 1)]
    after = [each for each in known if each.year > max(census, before[-1].year)][-_POOLED_YEARS:]
    if not after or nearest > _NEAR_CENSUS:
        return None
    first, last = (np.mean([each.totals for each in part], axis=0) for part in (before, after))
    middle = float(np.mean([each.year for each in after]))
    return Symptom("births", first * len(after), last * len(after), middle)


def _dwellings(series: Sequence[Counts], census: float, year: float) -> Symptom | None:
    until = min(year, series[-1].year) if series else census
    if not series or until <= max(census, series[0].year):
        return None
    return Symptom("dwellings", at(series, census).totals, at(series, until).totals, until)
