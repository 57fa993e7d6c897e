import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from geocompat import InputError
from geocompat.spatial.overlay.pieces import merge_detached_slivers
from geocompat.spatial.proposal.propose import by_region, propose
from tests.spatial.ground import (
    box,
    drawn,
    layer,
    linked,
    localities_of,
    point,
    regions_on,
    town,
    with_splits,
)

ROW = "abcdef"


def people(first, last, codes=ROW):
    return pd.concat(
        pd.DataFrame({"year": year, "tract": list(codes), "population": counts})
        for year, counts in ((2000, first), (2010, last))
    )


def widths(frame):
    return (frame.area[frame.centroid.x.sort_values().index] / 40_000).tolist()


@pytest.fixture(scope="module")
def row():
    return linked(ROW, ROW)


def test_growth_draws_the_line(row):
    found = propose(*row, people([100, 100, 400, 400, 400, 400], 400), minimum=0, count=2)
    assert widths(found) == [2, 4]
    assert found[["population", "growth", "density"]].to_numpy().tolist() == [
        [1600, 0, 10_000],
        [800, round(100 * (4**0.1 - 1), 1), 10_000],
    ]


def test_density_draws_the_line(row):
    counts = [400, 400, 400, 400, 20, 20]
    assert widths(propose(*row, people(counts, counts), minimum=0, count=2)) == [4, 2]


def test_urban_and_rural_are_kept_apart():
    ground = linked(ROW, drawn(ROW, urban=[False] + [True] * 5))
    assert widths(propose(*ground, people(400, 400), minimum=0, count=2)) == [1, 5]
    parts = by_region(*ground, regions_on(ground[0], drawn("111122", "region")))
    assert parts["locality"].tolist() == ["1-rural", "1-urban", "2-urban"]


def test_the_minimum_beats_the_count_but_not_the_regions(row):
    found = propose(
        *row,
        people(100, 100),
        regions=regions_on(row[0], drawn("111112", "region")),
        minimum=300,
        count=6,
    )
    assert found[["locality", "population"]].to_numpy().tolist() == [["1-01", 500], ["2-01", 100]]


@pytest.mark.parametrize(
    "places",
    [
        layer({"VILA DO SOL": point(150, 100)}, "name"),
        layer({"Vila do Sol": box(0, 0, 410, 200)}, "name"),
    ],
)
def test_names_come_from_places_and_else_from_the_region(row, places):
    found = propose(
        *row,
        people([100, 100, 400, 400, 400, 400], 400),
        regions=regions_on(row[0], drawn("111112", "region", name=["Oeste", "Leste"])),
        places=places,
        minimum=0,
        count=3,
    )
    assert found["name"].tolist() == ["Oeste", "Vila do Sol", "Leste"]


def test_counts_of_another_mesh_are_refused(row):
    with pytest.raises(InputError, match="z"):
        propose(*row, people(1, 1, "az"))


def test_a_crumb_goes_to_its_neighbour_unless_it_is_a_tract():
    crumb = box(800, 0, 802, 200)
    shapes = np.array([box(0, 0, 400, 200) | crumb, box(400, 0, 800, 200)])
    assert shapely.area(merge_detached_slivers(shapes, shapes[1:])).tolist() == [80_000, 80_400]
    assert shapely.area(merge_detached_slivers(shapes, np.array([crumb]))).tolist() == [
        80_400,
        80_000,
    ]


@settings(max_examples=4)
@given(st.integers(0, 10_000))
def test_proposals_are_contiguous_large_enough_and_ready_to_use(seed):
    old = town(seed, 60)
    ground = linked(old, with_splits(old)[0])
    counts = ground[1].tracts[["year", "tract"]]
    counts = counts.assign(population=np.random.default_rng(seed).integers(0, 900, len(counts)))
    regions = layer({"1": box(0, 0, 1400, 3000), "2": box(1400, 0, 3000, 3000)}, "region")
    found = propose(*ground, counts, regions=regions_on(ground[0], regions), minimum=3000, count=8)
    assert (found.buffer(0.01).geom_type == "Polygon").all()
    assert found["name"].is_unique
    assert found["population"].min() >= 3000
    total = counts.query("year == 2010")["population"].sum()
    assert found["population"].sum() == pytest.approx(total, abs=4)
    assert found.area.sum() == pytest.approx(9e6)
    assert localities_of(*ground, polygons=found, regions=regions).defects.empty
