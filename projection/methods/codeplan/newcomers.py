"""The sexes and ages of people who move into new homes."""

from dataclasses import replace

import numpy as np

from projection.counts import Array, ratio, sum_rows
from projection.inputs.censuses import fill_sex_and_age
from projection.inputs.local_records import LocalRecords
from projection.inputs.setting import Setting


class Newcomers:
    """Each area's survey; else its donor; else its parent's fast-growing areas; else its parent."""

    def __init__(self, setting: Setting, records: LocalRecords, growing: np.ndarray) -> None:
        last, rows = setting.last, setting.rows
        parents = last.by_parent().values
        young = sum_rows(last.values * growing[:, None, None], rows, len(parents))
        self.shape = np.where(young.any(axis=(1, 2), keepdims=True), young, parents)[rows]
        self.names = np.full(len(rows), "", dtype=object)
        takers, donors = last.index(records.donors), last.index(records.donors.values())
        self.shape[takers], self.names[takers] = last.values[donors], list(records.donors.values())
        self._surveys = []
        for survey in sorted(records.surveys, key=lambda each: each.year):
            chosen = last.index(survey.areas)
            pattern = replace(last.select(survey.areas), values=parents[rows[chosen]])
            self.shape[chosen], self.names[chosen] = (
                fill_sex_and_age(survey, pattern).values,
                "survey",
            )
            self._surveys.append((survey.year, chosen, self.shape[chosen]))
        self.shape = ratio(self.shape, self.shape.sum(axis=(1, 2), keepdims=True))

    def surveyed(self, values: Array, start: float, end: float) -> Array:
        """`values` with the structures that were surveyed in a period."""
        values = values.copy()
        for year, rows, measured in self._surveys:
            if start < year <= end:
                values[rows] = measured
        return values
