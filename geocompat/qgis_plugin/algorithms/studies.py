"""Algorithms on a study: setting up, starting one, running it and drafting its localities."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QTimer

from .. import environment
from ..language import PluginError, tr
from ..study.desk import Desk
from ..study.editor import Editor
from ..study.outputs import Outputs
from ..study.project import PROJECT, study_folder
from .base import Algorithm, Job


class _OfStudies(Algorithm):
    section = "study", tr("Study")

    def add_study(self) -> None:
        self.add(core.QgsProcessingParameterFile("STUDY", tr("Study file"), extension="toml"))
        data = tr("Where its relative paths start, if not beside it")
        self.add_folder("DATA", data, optional=True, advanced=True)

    def add_new_study(self) -> None:
        self.add_output(tr("Folder for the new study"))
        self.addOutput(core.QgsProcessingOutputFile("STUDY", tr("Study file")))

    def new_study(self, job: Job) -> dict[str, str]:
        desk, study = self.desk, job.out / "study.toml"
        values = {"STUDY": str(study), "OUTPUT": str(job.out / "out")}
        steps = {
            tr("Edit the study file"): lambda: Editor(study, desk.iface.mainWindow()).exec(),
            tr("Run study"): lambda: desk.open_algorithm("geocompat:run", values),
        }
        if desk.iface:
            written = tr("Wrote {study}. The log says if it lacks anything.", study=study)
            desk.in_window(lambda: desk.offer(written, steps))
        return {**job.results, "STUDY": str(study)}


class Setup(_OfStudies):
    title = tr("Set up geocompat")
    about = tr(
        "Builds the private Python environment in which geocompat runs, inside your QGIS profile. "
        "It downloads about 200 MB of libraries and needs no administrator.\n"
        "The other tools offer to do this on first use. Run it yourself to choose the Python, to "
        "repair the environment, or before using qgis_process."
    )

    def declare(self) -> None:
        python = tr("Python 3.11 or later, if it is not found")
        self.add(core.QgsProcessingParameterFile("PYTHON", python), optional=True)
        self.addOutput(core.QgsProcessingOutputFile("ENVIRONMENT", tr("The environment's Python")))

    def work(self, job: Job) -> dict[str, str]:
        return {"ENVIRONMENT": environment.build(job.feedback, job.text("PYTHON"))}


class Init(_OfStudies):
    title = tr("New study from a folder")
    about = tr(
        "Looks through a folder of census meshes and tables, as IBGE ships them, and writes a "
        "study file for what it finds. The log says what each file was taken for.\n"
        "With no folder, it copies a small synthetic town to learn on."
    )

    def declare(self) -> None:
        self.add_folder("FOLDER", tr("Folder of meshes and tables"), optional=True)
        self.add_text("AREAS", tr("Only these cities or states (separate with ;)"), optional=True)
        self.add_new_study()

    def work(self, job: Job) -> dict[str, str]:
        job.run("init", job.out, from_=job.text("FOLDER"), area=job.items("AREAS"), steps=3)
        return self.new_study(job)


class Fetch(_OfStudies):
    title = tr("New study from IBGE's downloads")
    about = tr(
        "Downloads the census meshes and tables of a city or a state from IBGE, with the official "
        "projection, and writes a study file for them. Downloads are kept, and resume if cut.\n"
        "Name the place as in Uruguaiana (RS), 4322400 or RS."
    )

    def declare(self) -> None:
        self.add_text("PLACE", tr("City or state"))
        self.add_text("YEARS", tr("Only these censuses (separate with ;)"), optional=True)
        mirror = tr("A server to use instead of IBGE's")
        self.add_text("MIRROR", mirror, optional=True, advanced=True)
        self.add_new_study()

    def work(self, job: Job) -> dict[str, str]:
        options: dict[str, Any] = {"year": job.items("YEARS"), "mirror": job.text("MIRROR")}
        job.run("fetch", job.text("PLACE"), out=job.out, steps=15, **options)
        return self.new_study(job)


class Run(_OfStudies):
    title = tr("Run study")
    about = tr(
        "Takes a study from its meshes and tables to comparable areas, localities, a projection, a "
        "report and a QGIS project. Open that project to edit the localities in geocompat's "
        "panel.\n"
        "Choose a lasting folder for the outputs: your edits are kept there, and the next run in "
        "it applies them and reuses the steps that have not changed."
    )

    def declare(self) -> None:
        self.add_study()
        self.add_output(tr("Folder for the outputs"))
        self.add_result("LOCALITIES", tr("Localities"))
        self.add_result("PROJECTION", tr("Projection"))
        self.addOutput(core.QgsProcessingOutputFile("PROJECT", tr("QGIS project")))
        self.addOutput(core.QgsProcessingOutputFile("REPORT", tr("Report")))

    def work(self, job: Job) -> dict[str, str]:
        study, out, desk = Path(job.text("STUDY")), job.out, self.desk
        desk.run_study(study, out, job.text("DATA"), job.feedback, job.extra())
        if Path(core.QgsProcessingUtils.tempFolder()) in out.parents:
            lost = tr("This folder is temporary: it and your edits in it go when QGIS closes.")
            job.feedback.pushWarning(lost)
        layers = out / "study.gpkg"
        if (out / "report.html").exists():
            job.results.update(REPORT=str(out / "report.html"))
        try:
            Outputs(out).require_layers()
        except PluginError as error:
            job.feedback.pushWarning(str(error))
        if (out / PROJECT).exists():
            job.results.update(PROJECT=str(out / PROJECT))
            job.results.update(LOCALITIES=f"{layers}|layername=localities")
            job.results.update(PROJECTION=f"{layers}|layername=projection")
            if desk.iface:
                desk.in_window(lambda: _show(desk, out))
        else:
            job.load("PROJECTION", layers, "projection")
        return job.results


def _show(desk: Desk, out: Path) -> None:
    """Open a run's project if nothing would be closed for it, and otherwise offer to."""
    project = core.QgsProject.instance()
    open_it = partial(desk.iface.addProject, str(out / PROJECT))
    if not (project.count() or project.isDirty()):
        QTimer.singleShot(0, lambda: project.count() or open_it())
    elif study_folder(project) != out.resolve():
        desk.offer(tr("The study was written to {out}", out=out), {tr("Open its project"): open_it})


class Propose(_OfStudies):
    title = tr("Propose localities")
    about = tr(
        "Groups a study's comparable areas into a first draft of localities: neighbours of like "
        "growth and density, within each region.\n"
        "Edit the draft, then name it as `file` under [localities] in the study file."
    )

    def declare(self) -> None:
        self.add_study()
        self.add_number("MINIMUM", tr("The fewest people in a locality"), optional=True)
        self.add_number("COUNT", tr("How many localities"), optional=True)
        self.add_output(tr("Draft of localities"), "GeoPackage (*.gpkg)")
        self.add_result("LOCALITIES", tr("Localities"))

    def work(self, job: Job) -> dict[str, str]:
        job.run(
            *("localities", "propose", job.text("STUDY")),
            out=job.out,
            data=job.text("DATA"),
            minimum=job.number("MINIMUM"),
            count=job.number("COUNT"),
            steps=4,
        )
        job.load("LOCALITIES", job.out, "localities")
        return job.results
