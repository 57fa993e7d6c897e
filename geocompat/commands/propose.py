"""`localities propose`: a first draft of a study's localities."""

from pathlib import Path

import geopandas as gpd

from geocompat.errors import InputError
from geocompat.notes import Progress, silent
from geocompat.read.files.text import PathName
from geocompat.study.run import open_study
from geocompat.study.settings.study import ProposeSettings
from geocompat.study.steps.crosswalk import linked_meshes
from geocompat.study.steps.localities import proposed_localities, region_polygons
from geocompat.study.steps.read import census_tables, check_tracts, tract_totals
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
    source = Path(study)
    settings, inputs = open_study(source, data, None, language)
    if not settings.mesh:
        raise InputError(f"{source} has no [[mesh]], so there is no ground to divide.")
    if out is not None and Path(out).suffix.lower() != ".gpkg":
        raise InputError(f"The draft is a GeoPackage: give {out} the ending .gpkg.")
    given = {"minimum": minimum, "count": count}
    options = (settings.localities.propose or ProposeSettings()).model_copy(
        update={name: value for name, value in given.items() if value is not None}
    )
    progress("Reading the tables")
    people = tract_totals(census_tables(settings, inputs))
    meshes, linkage = linked_meshes(settings, inputs, progress)
    inputs.notes += check_tracts(settings, people, linkage.tracts)
    progress("Grouping comparable areas")
    regions = region_polygons(settings, inputs)
    draft = proposed_localities(
        options, settings.language, inputs, meshes, linkage, regions, people
    )
    if out is not None:
        outlines = draft[["region", "geometry"]].dissolve("region")
        if regions is not None:
            outlines["name"] = regions.groupby("region")["name"].first()
        write_draft(draft, outlines, Path(out), language=settings.language)
    said = [note for note in inputs.said() if note.level == "warning"]
    draft.attrs["notes"] = [note.text(settings.language) for note in said]
    return draft
