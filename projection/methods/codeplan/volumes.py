"""Each locality's total through time: its trend, bent through its records."""

from collections import defaultdict

import numpy as np

from projection.counts import Array, Counts, parent_index, ratio
from projection.errors import ProjectionError
from projection.inputs.local_records import LocalRecords, dwelling_volumes, project_people
from projection.messages import some
from projection.raking.control import scale_to


class Volumes:
    """Totals as housing projects, which keep their dates, plus everybody else (the *settled*).

    Dwellings and overrides count a whole area, projects included. The settled population moves in
    a straight line to each of them, and follows the trend after the last.
    """

    def __init__(self, records: LocalRecords, last: Counts) -> None:
        self._records, self._last = records, last
        self.from_dwellings = dwelling_volumes(records.dwellings, last)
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
        """Totals scaled to the control, with the overrides of that year left as they are."""
        totals, rows = counts.totals, parent_index(counts)
        fixed = np.full(len(totals), np.nan)
        overrides = [each for each in self._overrides.values() if each.year == control.year]
        fixed[self._last.index(each.area for each in overrides)] = [o.population for o in overrides]
        free, kept = np.where(np.isnan(fixed), totals, 0), np.nan_to_num(fixed)
        rest = control.totals - np.bincount(rows, kept)
        stuck = (rest < -0.5) | ((rest > 0.5) & (np.bincount(rows, free) == 0))
        if (blamed := stuck[rows] & ~np.isnan(fixed)).any():
            raise ProjectionError(
                "The overrides of {areas} in {year:g} cannot add up to the control with the other "
                "areas. Change them.",
                areas=some(self._last.where(blamed)),
                year=control.year,
            )
        return kept + scale_to(free, rows, np.maximum(rest, 0))
