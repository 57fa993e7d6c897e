"""The layers of study.gpkg, and their order in the project."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import geopandas as gpd
import pandas as pd

from geocompat.write import palette
from geocompat.write.qgis.edits import EDITS, polygonal
from geocompat.write.qgis.project import Group
from geocompat.write.qgis.style import Category, Labels, MapLayer, Paint
from geocompat.write.result import StudyResult, Territory
from geocompat.write.summary import by_year, growth_period
from geocompat.write.words import Words

STUDY = "study.gpkg"

_STREET_SCALE = 60_000
_MANY_CASES = 200
_MANY_TRACTS = 1_000
"""Above this, meshes would blacken a map of the whole territory, and wait for a closer view."""

_TERMS = {
    "to_review": {"kind": "review"},
    "doubtful": {"reason": "review"},
    "repairs": {"kind": "repair"},
    "pieces": {"method": "split"},
    "comparable_areas": {"kind": "area_kind"},
    "links": {"source": ""},
}
_HEADINGS = {
    "repairs": {"area": "square_metres"},
    "pieces": {"method": "split"},
    "links": {"area": "square_metres", "source": "source_tract"},
}


def table_layers(result: StudyResult, words: Words) -> list[MapLayer]:
    tables = {
        "population": result.population,
        "projection": result.projection,
        "totals": result.totals,
        "decisions": result.decisions,
    }
    if result.territory:
        tables = {"crosswalk": result.territory.crosswalk, "links": result.territory.links} | tables
    return [_named(name, words(f"table_{name}"), frame) for name, frame in tables.items()]


def _named(table: str, title: str, frame: pd.DataFrame, **looks: Any) -> MapLayer:
    terms, headings = _TERMS.get(table, {}), _HEADINGS.get(table, {})
    return MapLayer(table, title, frame, terms=terms, headings=headings, **looks)


def project_groups(
    result: StudyResult,
    territory: Territory,
    summary: pd.DataFrame,
    edits: list[MapLayer],
    words: Words,
) -> list[Group]:
    """Every layer of the project, from the top down."""
    localities = _localities(result, territory, summary, words)
    regions = MapLayer(
        "regions",
        words("regions"),
        _fields(territory.regions.rename_axis("region").reset_index()),
        Paint(line=palette.INK, width=0.5),
    )
    return [
        Group(words("group_review"), STUDY, _review(result, territory, words)),
        Group(words("group_borders"), STUDY, [localities, regions]),
        Group(words("group_meshes"), STUDY, _meshes(territory, words)),
        Group(words("group_results"), STUDY, _themes(result, localities, words)),
        Group(words("group_edit"), EDITS, [layer for layer in edits if layer.editable]),
        Group(words("group_tables"), STUDY, table_layers(result, words), expanded=False),
    ]


def _fields(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return frame.set_geometry(polygonal(frame.geometry)).reset_index(drop=True)


def _review(result: StudyResult, territory: Territory, words: Words) -> list[MapLayer]:
    review = territory.review.sort_values("people", ascending=False, kind="stable")
    alert = Paint(line=palette.ALERT, width=0.3)
    hatched = replace(alert, fill=f"#70{palette.ALERT[1:]}", pattern="f_diagonal")
    others = {
        "moves": (_moved(result, territory), replace(hatched, pattern="diagonal_x")),
        "pieces": (territory.pieces, Paint(f"#50{palette.BLUE[1:]}", palette.BLUE, 0.3)),
        "doubtful": (territory.doubtful, replace(alert, dash="dash", width=0.5)),
        "repairs": (territory.repairs, Paint(palette.ORANGE, palette.ORANGE, 0.5)),
    }
    return [
        _named(
            "to_review",
            words("to_review"),
            _fields(review.round({"people": 0})),
            paint=hatched,
            sort_by="people",
            largest_scale=_STREET_SCALE if len(review) > _MANY_CASES else None,
        ),
        *(
            _named(
                name, words(f"layer_{name}"), _fields(frame), paint=paint, visible=name == "moves"
            )
            for name, (frame, paint) in others.items()
            if frame is not None
        ),
    ]


def _closer(territory: Territory) -> int | None:
    return _STREET_SCALE if max(map(len, territory.meshes.values())) > _MANY_TRACTS else None


def _moved(result: StudyResult, territory: Territory) -> gpd.GeoDataFrame | None:
    if result.moves is None or result.moves.empty:
        return None
    shapes = tract_shapes(territory, result.moves)
    return gpd.GeoDataFrame(result.moves, geometry=shapes, crs=territory.areas.crs)


def tract_shapes(territory: Territory, rows: pd.DataFrame) -> gpd.array.GeometryArray:
    """The polygon of each row's `year` and `tract`."""
    shapes = pd.concat({year: mesh.geometry for year, mesh in territory.meshes.items()})
    return shapes.reindex(pd.MultiIndex.from_frame(rows[["year", "tract"]])).array


def _localities(
    result: StudyResult, territory: Territory, summary: pd.DataFrame, words: Words
) -> MapLayer:
    frame = territory.localities[["geometry"]].rename_axis("locality")
    frame = frame.join(summary.drop(columns=["start", "end", "growth", "detail"]))
    frame["growth_percent"] = (100 * summary["growth"]).round(3)
    frame = frame.join(by_year(result.population).round(1).add_prefix("census_"))
    frame = frame.join(by_year(result.totals).add_prefix("projected_"))
    return MapLayer(
        "localities",
        words("localities"),
        _fields(frame.reset_index()),
        Paint(line=palette.INK, width=0.2),
        labels=Labels("name"),
    )


def _themes(result: StudyResult, localities: MapLayer, words: Words) -> list[MapLayer]:
    theme = replace(localities, labels=None, visible=False)
    classes = [
        Category(code, words.term("growth_class", code), Paint(colour))
        for code, colour in palette.CLASSES.items()
    ]
    edges = pairwise((-100.0, *(100 * edge for edge in palette.RATE_BREAKS), 1e9))
    rates = list(map(Category, edges, palette.rate_labels(words), map(Paint, palette.RATE_COLOURS)))
    first, last = growth_period(result)
    # QGIS leaves a NULL unpainted, and the tint of the layer below would pass for a rate.
    frame, end = localities.frame, f"projected_{last}"
    if (frame["growth_percent"].isna() & frame[end].notna()).any():
        rates.append(Category((-200, -200), words("no_rate"), Paint(palette.FROM_NOBODY)))
    if frame[end].isna().any():
        rates.append(Category((-300, -300), words("not_projected"), Paint(palette.NO_DATA)))
        classes.append(Category("", words("not_projected"), Paint(palette.NO_DATA)))
    by_class = replace(
        theme,
        view="class",
        title=words.column("growth_class"),
        by="growth_class",
        categories=classes,
    )
    by_rate = replace(
        theme,
        view="rate",
        title=words("growth_between", first=first, last=last),
        by=f'coalesce("growth_percent", if("{end}" IS NULL, -300, -200))',
        categories=rates,
    )
    return [by_class, by_rate] if frame["growth_class"].notna().any() else [by_rate]


def _meshes(territory: Territory, words: Words) -> list[MapLayer]:
    meshes = [
        MapLayer(
            f"mesh_{year}",
            words("mesh", year=year),
            _fields(territory.meshes[year].rename_axis("tract").reset_index()),
            Paint(line=line.colour, width=line.width),
            labels=Labels("tract", 6, scales=(0, 4000)) if year == max(territory.meshes) else None,
            largest_scale=_closer(territory),
        )
        for year, line in reversed(palette.mesh_lines(territory.meshes).items())
    ]
    areas = _named(
        "comparable_areas",
        words("comparable_areas"),
        _fields(territory.areas.rename_axis("comparable_area").reset_index()),
        paint=Paint(line="#007a5a", width=0.4),
        visible=False,
    )
    return [areas, *meshes]
