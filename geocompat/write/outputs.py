"""Every output of a study, written whole or not at all."""

import shutil
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from geocompat.notes import Note
from geocompat.write.content.findings import Findings, without_rest
from geocompat.write.files.atomic import MANIFEST, has_journal, patiently, staged
from geocompat.write.files.csv import write_csv
from geocompat.write.gis import write_gis
from geocompat.write.manifest import earlier_outputs, fingerprint, write_manifest
from geocompat.write.qgis.edits import EDITS, unlisted_localities
from geocompat.write.qgis.project import write_project
from geocompat.write.report.page import write_report
from geocompat.write.workbook import write_workbook

KEPT = "kept"

_JOINED_IN_QGIS = ("comparable_areas", "crosswalk", "population", "projection", "totals")
_SHAPEFILE_INDEXES = ("gis/crosswalk.qix", "gis/crosswalk.sbn", "gis/crosswalk.sbx")


def write_study(
    result: Findings, out: Path, *, inputs: Iterable[Path] = (), satellite: bool = False
) -> tuple[Note, ...]:
    """Replace the outputs in `out`, and return notes on what the writing itself had to do.

    What an earlier run wrote and this one does not is removed. Nothing of the user's is lost:
    edits.gpkg stays once touched, and any other file they had changed is first copied to `kept`.
    """
    out, mapped = Path(out), without_rest(result)
    stale = list(_SHAPEFILE_INDEXES)
    notes: tuple[Note, ...] = ()
    others = [path for path in inputs if Path(path).resolve() != (out / EDITS).resolve()]
    with staged(out, inputs=others, remove=stale) as folder:
        earlier = earlier_outputs(out)
        with_edits = not _user_has_edited(out, earlier)
        _write_tables(result, folder)
        write_workbook(mapped, folder / "results.xlsx")
        write_report(mapped, folder / "report.html")
        write_project(mapped, folder, satellite=satellite, with_edits=with_edits)
        if result.territory:
            write_gis(result.territory, folder / "gis")
        outputs = {
            path.relative_to(folder).as_posix(): fingerprint(path)
            for path in folder.rglob("*")
            if path.is_file()
        }
        users = _user_has_edited(out, earlier)  # Asked again: they may have saved meanwhile.
        if users and result.territory:
            notes += unlisted_localities(out / EDITS, mapped.names["locality"])
        if users or ((out / EDITS).exists() and outputs.get(EDITS) in (None, earlier[EDITS])):
            patiently(lambda: (folder / EDITS).unlink(missing_ok=True))
            outputs[EDITS] = earlier.get(EDITS, "")
        stale += [name for name in earlier if name != EDITS and (out / name).is_file()]
        notes += tuple(
            _keep_users_copy(out, name, folder)
            for name in sorted({*earlier, *outputs} - {EDITS})
            if (out / name).is_file()
            and fingerprint(out / name) not in (earlier.get(name), outputs.get(name))
        )
        write_manifest(replace(result, notes=(*result.notes, *notes)), outputs, folder / MANIFEST)
    return notes


def _write_tables(result: Findings, folder: Path) -> None:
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
    for name, table in tables.items():
        if table is not None:
            write_csv(table, folder / f"{name}.csv", csvt=name in _JOINED_IN_QGIS)


def _user_has_edited(out: Path, earlier: Mapping[str, str]) -> bool:
    """Whether edits.gpkg is being edited, or is not exactly as the last run left it."""
    edits = out / EDITS
    return edits.exists() and (has_journal(edits) or fingerprint(edits) != earlier.get(EDITS))


def _keep_users_copy(out: Path, name: str, folder: Path) -> Note:
    path = out / name
    copy = f"{KEPT}/{path.stem}-{fingerprint(path)[:8]}{path.suffix}"
    (folder / KEPT).mkdir(exist_ok=True)
    patiently(shutil.copyfile, path, folder / copy)
    return Note(
        "warning",
        "input",
        "{name} was not as a run had left it. Your version is kept as {copy}.",
        name=name,
        copy=copy,
    )
