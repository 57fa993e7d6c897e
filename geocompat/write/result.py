"""What `geocompat.run` returns."""

from geocompat.write import plots
from geocompat.write.content.findings import Findings, Territory, without_rest
from geocompat.write.report.page import notebook_view

__all__ = ["StudyResult", "Territory"]


class StudyResult(Findings):
    """The tables and layers of a study, with their plots and a summary for notebooks."""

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
