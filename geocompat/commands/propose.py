"""`localities propose`: a first draft of a study's localities."""

from pathlib import Path

import geopandas as gpd

from geocompat.errors import InputError
from geocompat.language import tr
from geocompat.notes import Progress, silent
from geocompat.read.files.text import PathName
from geocompat.study.inputs.files import open_study
from geocompat.study.inputs.notes import Notes, relative_to
from geocompat.study.settings.territory import ProposeSettings
from geocompat.study.steps.align import align_meshes
from geocompat.study.steps.comparable_areas import link_tracts
from geocompat.study.steps.localities import propose_polygons, study_regions
from geocompat.study.steps.read import read_censuses
from geocompat.write.qgis.draft import write_draft


def propose_localities(
    study: PathName,
    *,
    out: PathName | None = None,
    data: PathName | None = None,
    minimum: float | None = None,
    count: int | None = None,
    language: str | None = None,
    progress: Progress = silent,
) -> gpd.GeoDataFrame:
    """Group a study's comparable areas into localities, and write them to the GeoPackage `out`.

    `minimum` people in each, and their `count`, replace those in `[localities.propose]`. The
    columns are `locality, name, region, population, growth, density, urban`, and `attrs["notes"]`
    has the warnings about the inputs, in the `language`: by default the study's, or the system's.
    """
    settings, inputs = open_study(study, data, language)
    if not settings.mesh:
        raise InputError("{study} has no [[mesh]], so there is no ground to divide.", study=study)
    if out is not None and Path(out).suffix.lower() != ".gpkg":
        raise InputError("The draft is a GeoPackage: give {out} the ending .gpkg.", out=out)
    given = {"minimum": minimum, "count": count}
    options = (settings.localities.propose or ProposeSettings()).model_copy(
        update={name: value for name, value in given.items() if value is not None}
    )
    notes = Notes()
    progress(tr("Reading the tables"))
    tables = notes.take(read_censuses(settings, inputs)).areas
    progress(tr("Aligning and repairing the meshes"))
    meshes = notes.take(align_meshes(settings, inputs))
    progress(tr("Linking the meshes"))
    tracts = notes.take(link_tracts(settings, inputs, meshes, tables))
    progress(tr("Grouping comparable areas"))
    regions = notes.take(study_regions(settings, inputs, meshes))
    draft = notes.take(propose_polygons(options, settings.language, inputs, tracts, regions))
    if out is not None:
        outlines = draft[["region", "geometry"]].dissolve("region")
        if regions is not None:
            outlines["name"] = regions.names
        write_draft(draft, outlines, Path(out), language=settings.language)
    said = [note for note in relative_to(inputs.base, notes) if note.level == "warning"]
    draft.attrs["notes"] = [note.text(settings.language) for note in said]
    return draft
