"""The outputs of a study, written whole or not at all."""

import shutil
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from geocompat.notes import Note
from geocompat.write.content.findings import OUTPUTS, Findings, Territory, compact, without_rest
from geocompat.write.content.summary import locality_summary
from geocompat.write.files.atomic import MANIFEST, has_journal, patiently, staged
from geocompat.write.files.csv import write_csv
from geocompat.write.files.renewal import Cache, Renewal, fingerprint
from geocompat.write.gis import renew_gis
from geocompat.write.manifest import earlier_outputs, write_manifest
from geocompat.write.qgis.edits import EDITS, unlisted_localities, write_edits
from geocompat.write.qgis.project import write_project
from geocompat.write.report.page import write_report
from geocompat.write.workbook import Workbook

KEPT = "kept"

_JOINED_IN_QGIS = ("comparable_areas", "crosswalk", "population", "projection", "totals")
_LASTING = ("comparable_areas", "links")
"""No edit changes these. The other tables are written about as fast as they could be compared."""
_SHAPEFILE_INDEXES = (".qix", ".sbn", ".sbx")


def write_study(
    result: Findings,
    out: Path,
    *,
    inputs: Iterable[Path] = (),
    satellite: bool = False,
    wanted: Collection[str] = OUTPUTS,
    threads: int = 1,
    cache: Cache | None = None,
) -> tuple[Note, ...]:
    """Renew the `wanted` outputs in `out`, and return notes on what the writing itself had to do.

    What an earlier run wrote and this one does not is removed. Nothing of the user's is lost:
    edits.gpkg stays once touched, and any other file they had changed is first copied to `kept`.
    """
    out, result = Path(out), compact(result)
    mapped, territory = without_rest(result), result.territory
    stale: list[str] = []
    notes: tuple[Note, ...] = ()
    others = [path for path in inputs if Path(path).resolve() != (out / EDITS).resolve()]
    with staged(out, inputs=others, remove=stale) as folder:
        earlier, renewal = earlier_outputs(out), Renewal(out, folder, cache)
        with renewal.on_threads(threads):
            left_to_csv: Collection[str] = ()
            if "workbook" in wanted:
                book = Workbook(mapped)
                renewal.aside(renewal.make, "workbook", lambda to: book.save(to / "results.xlsx"))
                left_to_csv = book.left_out
            for name, table in _tables(result, wanted, left_to_csv).items():
                write = partial(_write_table, name, table)
                made_from = [table] if name in _LASTING else []
                renewal.aside(renewal.make, f"{name}-csv", write, *made_from)
            if territory:
                notes += renew_gis(renewal, territory, wanted)
            if "qgis" in wanted:
                renewal.make("qgis", partial(write_project, mapped, satellite=satellite))
            editable = "qgis" in wanted or (out / EDITS).exists()
            if territory and editable and not _user_has_edited(out, earlier):
                _renew_edits(renewal, mapped, territory)
            if "report" in wanted:
                renewal.make("report", lambda to: write_report(mapped, to / "report.html", cache))
        outputs = renewal.files
        users = _user_has_edited(out, earlier)  # Asked again: they may have saved meanwhile.
        if users and territory:
            notes += unlisted_localities(out / EDITS, mapped.names["locality"])
        if users or ((out / EDITS).exists() and EDITS not in outputs):
            patiently(lambda: (folder / EDITS).unlink(missing_ok=True))
            outputs[EDITS] = earlier.get(EDITS, "")
        leaving = [
            name
            for name in sorted({*earlier, *outputs} - {EDITS})
            if (out / name).is_file() and (name not in outputs or (folder / name).exists())
        ]
        stale += leaving
        shapefiles = (name.removesuffix(".shp") for name in leaving if name.endswith(".shp"))
        stale += [name + index for name in shapefiles for index in _SHAPEFILE_INDEXES]
        notes += tuple(
            _keep_users_copy(out, name, folder)
            for name in leaving
            if renewal.found(name) not in (earlier.get(name), outputs.get(name))
        )
        write_manifest(replace(result, notes=(*result.notes, *notes)), outputs, folder / MANIFEST)
    return notes


def _tables(
    result: Findings, wanted: Collection[str], also: Collection[str]
) -> dict[str, pd.DataFrame]:
    """Those wanted, the longest first. The next run needs the crosswalk, to tell what moved."""
    tables = {
        "single_ages": result.single_ages,
        "projection": result.projection,
        "population": result.population,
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
    return {
        name: table
        for name, table in {**tables, **result.tables}.items()
        if table is not None
        and ((name if name in OUTPUTS else "tables") in wanted or name in ("crosswalk", *also))
    }


def _write_table(name: str, table: pd.DataFrame, folder: Path) -> None:
    write_csv(table, folder / f"{name}.csv", csvt=name in _JOINED_IN_QGIS)


def _renew_edits(renewal: Renewal, result: Findings, territory: Territory) -> None:
    areas = renewal.cache and renewal.cache.meshes, territory.comparable_areas
    ground = areas, territory.areas["locality"], territory.localities, territory.crosswalk
    names, language = locality_summary(result)[["name", "region"]], result.language
    renewal.make("edits", partial(write_edits, territory, names, language), names, language, ground)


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
