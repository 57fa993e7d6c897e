"""Algorithms on population tables: projecting them, and scoring the methods."""

from __future__ import annotations

from qgis import core

from ..language import tr
from .base import Algorithm, Job

METHODS = [
    *("auto", "aibi", "duchesne", "components", "codeplan", "constant-share", "share-of-growth"),
    *("linear-share", "exponential-share", "csp-vsg", "hamilton-perry"),
    *("hamilton-perry-differences", "duchesne-eb", "interpolate", "intercensal"),
]


class _OfProjections(Algorithm):
    section = "projection", tr("Projection")

    def add_filters(self) -> None:
        self.add_text("CENSUSES", tr("Only these censuses, as in 2000,2010"), optional=True)
        areas = tr("Only these areas and what lies in them (separate with ;)")
        self.add_text("AREAS", areas, optional=True, advanced=True)

    def add_records(self) -> None:
        self.add_layer("BIRTHS", tr("Births by area and year"), optional=True, advanced=True)
        self.add_layer("DWELLINGS", tr("Dwellings by area and year"), optional=True, advanced=True)


class Project(_OfProjections):
    title = tr("Project population")
    about = tr(
        "Projects areas from their censuses, so that they add up to the official projection of "
        "the larger area. Tables may be IBGE's, SIDRA's or your own. The result has a row for each "
        "area, year, sex and age.\n"
        "If in doubt choose auto, and see with Backtest methods which does best in your territory."
    )

    def declare(self) -> None:
        method = core.QgsProcessingParameterEnum("METHOD", tr("Method"), METHODS, False, METHODS[0])
        method.setUsesStaticStrings(True)
        self.add(method)
        self.add_layers("BASE", tr("Censuses, by area"))
        self.add_layers("CONTROL", tr("Official projection"), optional=True)
        self.add_text("YEARS", tr("Years to project, as in 2020,2025-2030"))
        self.add_filters()
        self.add_switch("SCALE_BASE", tr("Scale each census to the official total first"))
        self.add_switch("INTERVALS", tr("Add 80% ranges"))
        self.add_switch("RAKE", tr("Make whole people that add up exactly"), True, advanced=True)
        self.add_records()
        self.add_layer("HOUSING", tr("Housing projects"), optional=True, advanced=True)
        settings = tr("The method's options, as KEY=VALUE (separate with ;)")
        self.add_text("SETTINGS", settings, optional=True, advanced=True)
        self.add_output(tr("Projection"), "CSV (*.csv)")
        self.add_result("PROJECTION", tr("Projection"))

    def work(self, job: Job) -> dict[str, str]:
        job.run(
            *("project", self.parameterAsEnumString(job.values, "METHOD", job.context)),
            base=job.files("BASE"),
            control=job.files("CONTROL"),
            years=job.text("YEARS"),
            censuses=job.text("CENSUSES"),
            area=job.items("AREAS"),
            scale_base=job.switch("SCALE_BASE"),
            intervals=job.switch("INTERVALS"),
            no_rake=not job.switch("RAKE"),
            births=job.file("BIRTHS"),
            dwellings=job.file("DWELLINGS"),
            housing_projects=job.file("HOUSING"),
            set=job.items("SETTINGS"),
            out=job.out,
            steps=3,
        )
        job.load("PROJECTION", job.out)
        return job.results


class Backtest(_OfProjections):
    title = tr("Backtest methods")
    about = tr(
        "Projects the last census from the earlier ones by each method, and says how wrong each "
        "was, in percent. The censuses must be on the same boundaries: a study's population.csv "
        "is."
    )

    def declare(self) -> None:
        self.add_layers("FILES", tr("Censuses, by area"))
        self.add_filters()
        self.add_records()
        self.add_output(tr("Folder for the outputs"))
        self.add_result("SCORES", tr("Errors by method"))
        self.add_result("ERRORS", tr("Errors by area"))

    def work(self, job: Job) -> dict[str, str]:
        job.run(
            *("backtest", *job.files("FILES")),
            censuses=job.text("CENSUSES"),
            area=job.items("AREAS"),
            births=job.file("BIRTHS"),
            dwellings=job.file("DWELLINGS"),
            out=job.out,
            steps=2,
        )
        job.load("SCORES", job.out / "backtest.csv")
        job.load("ERRORS", job.out / "backtest_areas.csv")
        return job.results
