"""study.qgz: a zipped QGIS project that finds its layers beside it."""

import zipfile
from pathlib import Path

from geocompat.write.content.findings import Findings
from geocompat.write.content.summary import locality_summary, marked_if_synthetic, opening_bounds
from geocompat.write.files.templating import render
from geocompat.write.qgis.edits import edit_layers
from geocompat.write.qgis.layers import STUDY, project_groups, table_layers
from geocompat.write.qgis.panel import panel_tables
from geocompat.write.qgis.style import write_styled


def write_project(result: Findings, folder: Path, *, satellite: bool) -> None:
    """Write the project and study.gpkg. A study without meshes has no project."""
    territory, language = result.territory, result.language
    if territory is None:
        write_styled(table_layers(result), folder / STUDY, language)
        return
    summary = locality_summary(result)
    edits = edit_layers(territory, summary)
    groups = project_groups(result, territory, summary, edits)
    layers = [layer for group in groups if group.file == STUDY for layer in group.layers]
    write_styled([*layers, *panel_tables(result, territory)], folder / STUDY, language)
    west, south, east, north = opening_bounds(result, territory)
    margin = 0.03 * max(east - west, north - south)
    text = render(
        "qgis/project.qgs",
        language,
        groups=groups,
        title=marked_if_synthetic(result.title, result),
        crs=territory.localities.crs,
        authority=":".join(territory.localities.crs.to_authority(min_confidence=90) or ()),
        bounds=(west - margin, south - margin, east + margin, north + margin),
        satellite=satellite,
    )
    with zipfile.ZipFile(folder / "study.qgz", "w") as archive:
        entry = zipfile.ZipInfo("study.qgs")  # Undated: same study, same bytes.
        entry.external_attr = 0o644 << 16
        archive.writestr(entry, text, zipfile.ZIP_DEFLATED)
