"""The ground of the synthetic town: street blocks and farms, each in one locality."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

CRS = "EPSG:31983"
CENTRE = np.array([420_000.0, 8_520_000.0])
REGIONS = {"1": "Centro", "2": "Norte", "3": "Leste", "4": "Sul"}


@dataclass(frozen=True)
class Quarter:
    """A street grid, and its households per block at the years in `filled`."""

    code: str
    name: str
    centre: tuple[float, float]
    blocks: tuple[int, int]
    bearing: float
    filled: dict[int, float]


QUARTERS = (
    Quarter("101", "Centro Histórico", (0, 0), (11, 10), 12, {2000: 44, 2020: 45}),
    Quarter("102", "Estação", (-1750, -330), (10, 9), 12, {2000: 38, 2020: 44}),
    Quarter("103", "Alto da Matriz", (-650, 1400), (13, 7), 20, {2000: 36, 2020: 47}),
    Quarter("201", "Boa Esperança", (1150, 1750), (9, 10), -18, {2000: 35, 2020: 50}),
    Quarter("202", "Jardim dos Ipês", (-150, 2850), (11, 8), 5, {2000: 13, 2010: 42, 2020: 54}),
    Quarter("203", "Sol Poente", (-2500, 2300), (8, 8), 35, {2002: 0, 2010: 40, 2020: 58}),
    Quarter("301", "Vila Operária", (1780, 150), (10, 10), -8, {2000: 42, 2020: 46}),
    Quarter("302", "São Brás", (3300, -450), (8, 9), -25, {2000: 30, 2020: 47}),
    Quarter("303", "Residencial Aurora", (3500, 1750), (6, 6), 15, {2012: 0, 2013: 40}),
    Quarter("401", "Beira-Rio", (150, -1500), (13, 7), 0, {2000: 39, 2020: 42}),
    Quarter("402", "Nova Conquista", (1900, -2150), (9, 8), 28, {2000: 11, 2010: 33, 2020: 48}),
    Quarter("403", "Povoado do Buriti", (-3300, -3400), (5, 4), -30, {2000: 26, 2020: 30}),
)
FARM = {2000: 11.0, 2020: 12.0}
_BLOCK = np.array([165.0, 150.0])


def _grid(quarter: Quarter, margin: int) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Block centres with a ring around them, and which are the quarter's own."""
    across, down = (np.arange(n + 2 * margin) - (n + 2 * margin - 1) / 2 for n in quarter.blocks)
    steps = np.stack(np.meshgrid(across, down), axis=-1).reshape(-1, 2)
    angle = np.radians(quarter.bearing)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    inside = (np.abs(steps) < np.array(quarter.blocks) / 2).all(axis=1)
    return steps * _BLOCK @ turn + quarter.centre, inside


def _bend(xy: NDArray[np.float64]) -> NDArray[np.float64]:
    """Curve the streets a little and the country roads more, and put the town on the map."""
    rural = np.clip((np.hypot(*xy.T) - 3500) / 2000, 0, 1)[:, None]
    swapped = xy[:, ::-1]
    return (
        np.round(xy + 45 * np.sin(swapped / 700) + 55 * rural * np.sin(swapped / 170), 2) + CENTRE
    )


def _outline() -> shapely.Polygon:
    angle = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    radius = 6100 + 450 * np.sin(3 * angle + 2.6) + 250 * np.sin(5 * angle)
    return shapely.Polygon(np.column_stack([1.08 * radius * np.cos(angle), radius * np.sin(angle)]))


def _seeds(rng: np.random.Generator) -> list[tuple[NDArray[np.float64], str | None]]:
    """A point for each plot, with its quarter; earlier quarters keep their ground."""
    seeds: list[tuple[NDArray[np.float64], str | None]] = []

    def add(points: NDArray[np.float64], code: str | None, apart: float) -> None:
        taken = np.array([point for point, _ in seeds]).reshape(-1, 2)
        seeds.extend((p, code) for p in points if (np.hypot(*(taken - p).T) > apart).all())

    for quarter in QUARTERS:
        add(_grid(quarter, 0)[0], quarter.code, 115)
    for quarter in QUARTERS:
        points, inside = _grid(quarter, 1)
        add(points[~inside], None, 135)
    steps = np.arange(-7000, 7001, 620.0)
    farms = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    farms += rng.uniform(-210, 210, farms.shape)
    add(farms[shapely.contains_xy(_outline().buffer(-150), *farms.T)], None, 330)
    return seeds


def make_plots(rng: np.random.Generator) -> gpd.GeoDataFrame:
    """Plots that tile the territory, with `locality`, `region`, `urban` and a centre `x`, `y`."""
    seeds = _seeds(rng)
    xy = np.array([point for point, _ in seeds]) + rng.normal(0, 2.5, (len(seeds), 2))
    cells = shapely.voronoi_polygons(shapely.multipoints(xy), extend_to=_outline(), ordered=True)
    ground = shapely.intersection(shapely.get_parts(cells), _outline())
    centres = np.array([quarter.centre for quarter in QUARTERS])
    nearest = np.linalg.norm(xy[:, None] - centres, axis=2).argmin(axis=1)
    locality = [
        code or f"{QUARTERS[near].code[0]}99"
        for (_, code), near in zip(seeds, nearest, strict=True)
    ]
    return gpd.GeoDataFrame(
        {
            "locality": locality,
            "region": [code[0] for code in locality],
            "urban": [code is not None for _, code in seeds],
            "x": xy[:, 0],
            "y": xy[:, 1],
        },
        geometry=shapely.transform(shapely.segmentize(ground, 180), _bend),
        crs=CRS,
    )


def locality_names() -> dict[str, str]:
    rural = {f"{code}99": f"Área Rural - {name}" for code, name in REGIONS.items()}
    return {quarter.code: quarter.name for quarter in QUARTERS} | rural


def housing_projects(plots: gpd.GeoDataFrame) -> pd.DataFrame:
    """The plans for quarters that open after the last census, with a planner's household size."""
    blocks = plots["locality"].value_counts()
    rows = [
        (quarter.code, blocks[quarter.code] * quarter.filled[year], 3, year)
        for quarter in QUARTERS
        if min(quarter.filled) > 2010
        for year in [max(quarter.filled)]
    ]
    return pd.DataFrame(rows, columns=["locality", "units", "people_per_dwelling", "opens"])
