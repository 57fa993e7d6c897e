"""The tracts that overlap, linked into areas that are the same ground in every mesh."""

from dataclasses import dataclass

import pandas as pd

from geocompat.read.tables.tidy import YearTable
from geocompat.spatial.linking.linkage import Linkage, link_meshes
from geocompat.spatial.meshes.prepare import Meshes
from geocompat.study.inputs.files import Inputs
from geocompat.study.inputs.layers import read_official
from geocompat.study.inputs.notes import Noted
from geocompat.study.settings.study import Study
from geocompat.study.steps.read import check_tracts


@dataclass(frozen=True)
class Tracts:
    """Every year's tracts: their shapes, their links, and `people`: `year, tract, population`."""

    meshes: Meshes
    linkage: Linkage
    people: pd.DataFrame


def link_tracts(
    study: Study, inputs: Inputs, meshes: Meshes, tables: dict[int, YearTable]
) -> Noted[Tracts]:
    """The census `tables` must fit the meshes."""
    links = study.links

    def link() -> Noted[Linkage]:
        table = links.official and read_official(inputs.path(links.official), meshes)
        linkage = link_meshes(
            meshes,
            official=table,
            force=links.force,
            forbid=links.forbid,
            tolerance=links.tolerance,
        )
        return linkage, list(linkage.notes)

    linkage, notes = inputs.cached("links", (study.mesh, study.crs, links), link)
    totals = {year: table.totals() for year, table in tables.items()}
    people = pd.concat(totals, names=["year", "tract"]).reset_index(name="population")
    return Tracts(meshes, linkage, people), notes + check_tracts(study, people, linkage.tracts)
