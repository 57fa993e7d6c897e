"""Every output of a study, written whole or not at all."""

import shutil
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from geocompat.notes import Note
from geocompat.write.exports import write_exports
from geocompat.write.files.atomic import MANIFEST, has_journal, staged
from geocompat.write.files.csv import write_csv
from geocompat.write.manifest import earlier_outputs, fingerprint, write_manifest
from geocompat.write.qgis.edits import EDITS, edit_layers, outdated
from geocompat.write.qgis.layers import STUDY, project_groups, table_layers
from geocompat.write.qgis.project import write_project
from geocompat.write.qgis.style import write_styled
from geocompat.write.report.page import write_report
from geocompat.write.result import StudyResult
from geocompat.write.summary import locality_summary
from geocompat.write.words import Words
from geocompat.write.workbook import write_workbook

KEPT = "kept"

_JOINED_IN_QGIS = ("comparable_areas", "crosswalk", "population", "projection", "totals")
_SHAPEFILE_INDEXES = ("gis/crosswalk.qix", "gis/crosswalk.sbn", "gis/crosswalk.sbx")


def write_study(
    result: StudyResult, out: Path, *, inputs: Iterable[Path] = (), satellite: bool = False
) -> tuple[Note, ...]:
    """Replace the outputs in `out`, and return notes on what the writing itself had to do.

    What an earlier run wrote and this one does not is removed. Nothing of the user's is lost:
    edits.gpkg stays once touched, and any other file they had changed is first copied to `kept`.
    """
    out = Path(out)
    stale = list(_SHAPEFILE_INDEXES)
    notes: tuple[Note, ...] = ()
    others = [path for path in inputs if Path(path).resolve() != (out / EDITS).resolve()]
    with staged(out, inputs=others, remove=stale) as folder:
        earlier = earlier_outputs(out)
        _write_all(result, folder, satellite, with_edits=not _is_the_users(out, earlier))
        outputs = {
            path.relative_to(folder).as_posix(): fingerprint(path)
            for path in folder.rglob("*")
            if path.is_file()
        }
        users = _is_the_users(out, earlier)  # Asked again: they may have saved meanwhile.
        if users and result.territory:
            notes += outdated(out / EDITS, result.names["locality"])
        if users or ((out / EDITS).exists() and outputs.get(EDITS) in (None, earlier[EDITS])):
            (folder / EDITS).unlink(missing_ok=True)
            outputs[EDITS] = earlier.get(EDITS, "")
        stale += [name for name in earlier if name != EDITS and (out / name).is_file()]
        notes += tuple(
            _keep(out, name, folder)
            for name in sorted({*earlier, *outputs} - {EDITS})
            if (out / name).is_file()
            and fingerprint(out / name) not in (earlier.get(name), outputs.get(name))
        )
        write_manifest(replace(result, notes=(*result.notes, *notes)), outputs, folder / MANIFEST)
    return notes


def csv_tables(result: StudyResult) -> dict[str, pd.DataFrame]:
    tables = {
        **result.tables,
        "population": result.population,
        "projection": result.projection,
        "single_ages": result.single_ages,
        "totals": result.totals,
        "decisions": result.decisions,
        "accounting": result.accounting,
        "moves": result.moves,
        "backtest": result.backtest,
    }
    if territory := result.territory:
        tables |= {
            "comparable_areas": territory.comparable_areas,
            "crosswalk": territory.crosswalk,
            "links": territory.links,
            "alignment": territory.alignment,
        }
    return {name: table for name, table in tables.items() if table is not None}


def _write_all(result: StudyResult, folder: Path, satellite: bool, *, with_edits: bool) -> None:
    for name, table in csv_tables(result).items():
        write_csv(table, folder / f"{name}.csv", csvt=name in _JOINED_IN_QGIS)
    write_workbook(result, folder / "results.xlsx")
    write_report(result, folder / "report.html")
    _write_maps(result, folder, satellite, with_edits=with_edits)


def _write_maps(result: StudyResult, folder: Path, satellite: bool, *, with_edits: bool) -> None:
    words, territory = Words(result.language), result.territory
    if territory is None:
        write_styled(table_layers(result, words), folder / STUDY, words)
        return
    summary = locality_summary(result)
    edits = edit_layers(territory, summary, words)
    groups = project_groups(result, territory, summary, edits, words)
    layers = [layer for group in groups if group.file == STUDY for layer in group.layers]
    write_styled(layers, folder / STUDY, words)
    if with_edits:
        write_styled(edits, folder / EDITS, words)
    write_project(
        groups,
        folder / "study.qgz",
        title=f"{result.title} ({words('synthetic')})" if result.synthetic else result.title,
        extent=territory.localities,
        words=words,
        satellite=satellite,
    )
    write_exports(territory, folder / "gis")


def _is_the_users(out: Path, earlier: Mapping[str, str]) -> bool:
    """Whether edits.gpkg is being edited, or is not exactly as the last run left it."""
    edits = out / EDITS
    return edits.exists() and (has_journal(edits) or fingerprint(edits) != earlier.get(EDITS))


def _keep(out: Path, name: str, folder: Path) -> Note:
    path = out / name
    copy = f"{KEPT}/{path.stem}-{fingerprint(path)[:8]}{path.suffix}"
    (folder / KEPT).mkdir(exist_ok=True)
    shutil.copyfile(path, folder / copy)
    return Note(
        "warning",
        "input",
        "{name} was not as a run had left it. Your version is kept as {copy}.",
        "{name} não estava como uma execução o deixou. Sua versão foi guardada em {copy}.",
        {"name": name, "copy": copy},
    )
