"""What `geocompat.run` returns."""

from typing import Any
from weakref import WeakSet

import pandas as pd

from geocompat.write import plots
from geocompat.write.content.findings import Findings, Territory, spelled_out, without_rest
from geocompat.write.report.page import notebook_view

__all__ = ["StudyResult", "Territory"]


class _Long:
    """A table that is held as categories, and spelled out when it is first asked for."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name
        self.spelled: WeakSet[Findings] = WeakSet()

    def __set__(self, result: Findings, table: pd.DataFrame | None) -> None:
        vars(result)[self.name] = table

    def __get__(self, result: Findings | None, owner: type) -> Any:
        if result is None:
            return self
        if (table := vars(result)[self.name]) is not None and result not in self.spelled:
            table = vars(result)[self.name] = spelled_out(table)
            self.spelled.add(result)
        return table


class StudyResult(Findings):
    """The tables and layers of a study, with their plots and a summary for notebooks."""

    population = _Long()
    projection = _Long()
    single_ages = _Long()

    plot_trajectory = plots.trajectory
    plot_pyramid = plots.pyramid
    plot_overlay = plots.overlay
    _repr_html_ = notebook_view

    def __repr__(self) -> str:
        years = self.totals["year"]
        warnings = sum(note.level == "warning" for note in self.notes)
        return (
            f"<StudyResult {self.title!r}: {len(without_rest(self).names)} localities, "
            f"{years.min()}-{years.max()}, {warnings} warning{'s' * (warnings != 1)}>"
        )
