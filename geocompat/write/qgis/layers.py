"""The layers of study.gpkg, and their order in the project."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import geopandas as gpd
import pandas as pd

from geocompat.language import tr
from geocompat.write.content import palette
from geocompat.write.content.findings import Findings, Territory
from geocompat.write.content.glossary import HEADINGS, MEANINGS
from geocompat.write.content.summary import (
    adjusted_years,
    counted,
    growth_period,
    projected,
    tract_shapes,
)
from geocompat.write.content.variables import variable_fields
from geocompat.write.files.geopackage import polygonal
from geocompat.write.qgis.edits import EDITS
from geocompat.write.qgis.style import Category, Labels, MapLayer, Paint

STUDY = "study.gpkg"

_STREET_SCALE = 60_000
_MANY_CASES = 200
_MANY_TRACTS = 1_000
"""Above this, meshes would blacken a map of the whole territory, and wait for a closer view."""


class Group(NamedTuple):
    title: str
    file: str
    layers: list[MapLayer]
    expanded: bool = True


def table_layers(result: Findings) -> list[MapLayer]:
    tables = [
        MapLayer("population", tr("Harmonized censuses"), result.population),
        MapLayer("projection", tr("Projection"), result.projection),
        MapLayer("totals", tr("Projected totals"), result.totals),
        MapLayer("decisions", tr("Classes and methods"), result.decisions),
    ]
    if result.territory is None:
        return tables
    crosswalk = MapLayer("crosswalk", tr("Crosswalk"), result.territory.crosswalk)
    read_as = {"area": "square_metres", "source": "source_tract"}
    links = MapLayer("links", tr("Links between meshes"), result.territory.links, read_as=read_as)
    return [crosswalk, links, *tables]


def project_groups(
    result: Findings, territory: Territory, summary: pd.DataFrame, edits: list[MapLayer]
) -> list[Group]:
    """Every layer of the project, from the top down."""
    localities = _localities(result, territory, summary)
    regions = MapLayer(
        "regions",
        tr("Regions"),
        _features(territory.regions.join(variable_fields(result, "regions")), "region"),
        Paint(line=palette.INK, width=0.5),
    )
    return [
        Group(tr("Review"), STUDY, _review(result, territory)),
        Group(tr("Borders"), STUDY, [localities, regions]),
        Group(tr("Census meshes"), STUDY, _meshes(result, territory)),
        Group(tr("Results"), STUDY, _themes(result, localities)),
        Group(tr("Edit here"), EDITS, [layer for layer in edits if layer.editable]),
        Group(tr("Tables"), STUDY, table_layers(result), expanded=False),
    ]


def _features(frame: gpd.GeoDataFrame, index: str | None = None) -> gpd.GeoDataFrame:
    """The polygons of a frame, with its index as a field if that is given a name."""
    polygons = frame.set_geometry(polygonal(frame.geometry))
    return polygons.reset_index(names=index, drop=index is None)


def _review(result: Findings, territory: Territory) -> list[MapLayer]:
    cases = territory.review.sort_values("people", ascending=False, kind="stable")
    alert = Paint(line=palette.ALERT, width=0.3)
    hatched = replace(alert, fill=f"#70{palette.ALERT[1:]}", pattern="f_diagonal")
    layers = [
        MapLayer(
            "to_review",
            tr("To review"),
            _features(cases.round({"people": 0})),
            hatched,
            sort_by="people",
            largest_scale=_STREET_SCALE if len(cases) > _MANY_CASES else None,
            read_as={"kind": "review"},
        )
    ]
    if result.moves is not None and len(result.moves):
        moved = gpd.GeoDataFrame(result.moves, geometry=tract_shapes(territory, result.moves))
        crossed = replace(hatched, pattern="diagonal_x")
        layers.append(MapLayer("moves", tr("Moved since the last run"), _features(moved), crossed))
    blue = Paint(f"#50{palette.BLUE[1:]}", palette.BLUE, 0.3)
    dashed = replace(alert, dash="dash", width=0.5)
    orange = Paint(palette.ORANGE, palette.ORANGE, 0.5)
    for name, title, paint, read_as in (
        ("pieces", tr("Parts of cut tracts"), blue, {"method": "split"}),
        ("doubtful", tr("Doubtful links"), dashed, {"reason": "review"}),
        ("repairs", tr("Repairs"), orange, {"kind": "repair", "area": "square_metres"}),
    ):
        frame = _features(getattr(territory, name))
        layers.append(MapLayer(name, title, frame, paint, visible=False, read_as=read_as))
    return layers


def _localities(result: Findings, territory: Territory, summary: pd.DataFrame) -> MapLayer:
    frame = territory.localities[["geometry"]]
    frame = frame.join(summary.drop(columns=["start", "end", "growth", "detail"]))
    frame["growth_percent"] = (100 * summary["growth"]).round(3)
    frame = frame.join(counted(result).round(1).add_prefix("census_"))
    frame = frame.join(projected(result).add_prefix("projected_"))
    frame = frame.join(variable_fields(result, "localities"))
    return MapLayer(
        "localities",
        tr("Localities"),
        _features(frame, "locality"),
        Paint(line=palette.INK, width=0.2),
        labels=Labels("name"),
        read_as={f"projected_{year}": f"adjusted_{year}" for year in adjusted_years(result)},
    )


def _themes(result: Findings, localities: MapLayer) -> list[MapLayer]:
    theme = replace(localities, labels=None, visible=False)
    classes = [
        Category(code, MEANINGS["growth_class"][code], Paint(colour))
        for code, colour in palette.CLASSES.items()
    ]
    edges = pairwise((-100.0, *(100 * edge for edge in palette.RATE_BREAKS), 1e9))
    rates = list(map(Category, edges, palette.RATE_LABELS, map(Paint, palette.RATE_COLOURS)))
    first, last = growth_period(result)
    # QGIS leaves a NULL unpainted, and the tint of the layer below would pass for a rate.
    frame, end = localities.frame, f"projected_{last}"
    if (frame["growth_percent"].isna() & frame[end].notna()).any():
        rates.append(Category((-200, -200), tr("empty at the start"), Paint(palette.FROM_NOBODY)))
    if frame[end].isna().any():
        rates.append(Category((-300, -300), tr("not projected"), Paint(palette.NO_DATA)))
        classes.append(Category("", tr("not projected"), Paint(palette.NO_DATA)))
    by_class = replace(
        theme, view="class", title=HEADINGS["growth_class"], by="growth_class", categories=classes
    )
    by_rate = replace(
        theme,
        view="rate",
        title=tr("Growth a year, {first}\N{EN DASH}{last}", first=first, last=last),
        by=f'coalesce("growth_percent", if("{end}" IS NULL, -300, -200))',
        categories=rates,
    )
    return [by_class, by_rate] if frame["growth_class"].notna().any() else [by_rate]


def _meshes(result: Findings, territory: Territory) -> list[MapLayer]:
    many = max(map(len, territory.meshes.values())) > _MANY_TRACTS
    meshes = [
        MapLayer(
            f"mesh_{year}",
            tr("Tracts of {year}", year=year),
            _features(territory.meshes[year], "tract"),
            Paint(line=line.colour, width=line.width),
            labels=Labels("tract", 6, scales=(0, 4000)) if year == max(territory.meshes) else None,
            largest_scale=_STREET_SCALE if many else None,
        )
        for year, line in reversed(palette.mesh_lines(territory.meshes).items())
    ]
    areas = MapLayer(
        "comparable_areas",
        tr("Comparable areas"),
        _features(
            territory.areas.join(variable_fields(result, "comparable_areas")), "comparable_area"
        ),
        Paint(line="#007a5a", width=0.4),
        read_as={"kind": "area_kind"},
        visible=False,
    )
    return [areas, *meshes]
