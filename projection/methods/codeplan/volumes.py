"""Each locality's total through time: its trend, bent through its records."""

from collections import defaultdict

import numpy as np

from projection.cohort.ratios import STEP
from projection.counts import Array, Counts, parent_index, ratio
from projection.errors import ProjectionError
from projection.inputs.local_records import LocalRecords, keep_overrides, project_people
from projection.inputs.setting import Setting
from projection.messages import some
from projection.methods.auto.fitted import PARTS
from projection.methods.auto.totals import housed_people
from projection.methods.housing_units import Change, Stock
from projection.raking.control import scale_by_trust


class Volumes:
    """Totals as housing projects, which keep their dates, plus everybody else (the *settled*).

    Dwellings and overrides count a whole area, projects included. The settled population moves in
    a straight line to each of them, and follows the trend after the last.
    """

    def __init__(self, records: LocalRecords, setting: Setting) -> None:
        self._records, self._last = records, setting.last
        last, stock = setting.last, Stock.of_dwellings(records, setting.last)
        change, self.caveats = stock.since(last), stock.caveats(last)
        self.from_dwellings = _from_dwellings(change, setting)
        self._counted_until = np.maximum(change.units.span()[1], change.stated.span()[1])
        self._overrides = {(each.area, each.year): each for each in records.overrides}
        known = self.from_dwellings | {key: o.population for key, o in self._overrides.items()}
        housed = {year: self.housed(year) for year in {year for _, year in known}}
        self._anchors: dict[int, dict[int, float]] = defaultdict(dict)
        keys = sorted(known)
        for row, (area, year) in zip(last.index(area for area, _ in keys), keys, strict=True):
            self._anchors[int(row)][year] = known[area, year] - housed[year][row]

    def housed(self, year: float) -> Array:
        """Residents of housing projects opened since the last census."""
        return project_people(self._records.projects, self._last, year)

    def totals(self, start: Counts, trend: Counts, year: float) -> Array:
        """The totals at a date in the period from `start` to `trend`, its projection."""
        span = trend.year - start.year
        before = start.totals - self.housed(start.year)
        slope = (trend.totals - start.totals) / span
        settled = before + slope * (year - start.year)
        for row, anchors in self._anchors.items():
            points = [(start.year, before[row]), *(p for p in anchors.items() if p[0] > start.year)]
            final, people = points[-1]
            if year <= final:
                settled[row] = np.interp(year, *np.transpose(points))
            elif final > start.year:
                growth = ratio(slope[row], start.totals[row])
                settled[row] = people + max(people, 0) * growth * (year - final)
        return np.maximum(settled + self.housed(year), 0)

    def sources(self, start: float, end: float) -> tuple[np.ndarray, np.ndarray]:
        """What sets each area's volume in a period, if not its trend, and any analyst's reason."""
        filling = self.housed(end) > self.housed(start)
        source = np.where(filling, "housing_project", "").astype(object)
        detail = np.full(len(source), "", dtype=object)
        for row, anchors in self._anchors.items():
            ahead = [year for year in anchors if year > start]
            # The records within the period, and the next one if the line to it is still running.
            count = next((i + 1 for i, year in enumerate(ahead) if year >= end), len(ahead))
            keys = [(self._last.areas[row], year) for year in ahead[:count]]
            reasons = [self._overrides[key].reason for key in keys if key in self._overrides]
            if keys:
                source[row] = "override" if reasons else "dwellings"
                detail[row] = "; ".join(reasons)
        return source, detail

    def scale_to_control(self, counts: Counts, control: Counts) -> Array:
        """Totals scaled to the control: least where dwellings set them, overrides not at all."""
        year, rows = control.year, parent_index(counts)
        start = self._last.year + STEP * max(np.ceil((year - self._last.year) / STEP) - 1, 0)
        trust = np.clip(ratio(self._counted_until - start, max(year - start, 0)), 0, 1)
        totals = scale_by_trust(counts.totals, trust, rows, control.totals)
        return keep_overrides(totals, self._records.overrides, self._last, year, control.totals)


def _from_dwellings(change: Change, setting: Setting) -> dict[tuple[str, int], float]:
    """People by area and year of record, by the housing-unit model."""
    last = setting.last
    if (unknown := change.unusable()).any():
        raise ProjectionError(
            "The dwellings of {areas} need people_per_dwelling, or dwellings of {year:g} to take "
            "it from.",
            areas=some(last.where(unknown)),
            year=last.year,
        )
    found: dict[tuple[str, int], float] = {}
    for year in change.years().tolist():
        people, chosen = housed_people(change, setting, year, PARTS), change.on_record(year)
        found |= {
            (a, int(year)): n for a, n in zip(last.where(chosen), people[chosen], strict=True)
        }
    return found
