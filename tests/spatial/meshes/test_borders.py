import numpy as np
import pytest
import shapely

from geocompat.spatial.meshes.borders import Edges, Stretches
from geocompat.spatial.meshes.fit import Reference

DISC = shapely.buffer(shapely.Point(0, 0), 300, quad_segs=100)
SHAPES = np.array(
    [
        DISC,
        shapely.box(-5000, -400, 400, 400) - DISC,
        shapely.MultiPolygon([shapely.box(400, 0, 403, 2), shapely.box(900, 0, 1000, 3000)]),
    ]
)
POINTS = np.random.default_rng(0).normal(0, 900, (3000, 2))
DISTANCES = shapely.distance(shapely.points(POINTS), shapely.union_all(shapely.boundary(SHAPES)))


@pytest.mark.parametrize("index", [Edges, Stretches])
def test_the_nearest_border_is_the_one_that_geos_finds(index):
    vectors = index(SHAPES, np.sqrt(shapely.area(SHAPES))).nearest(POINTS)[:, :2]
    assert np.hypot(*vectors.T) == pytest.approx(DISTANCES, abs=1e-6)


def test_points_away_from_every_polygon_have_no_distance():
    found = Reference(SHAPES, np.arange(3), None).distances(POINTS, margin=100)
    near = shapely.dwithin(shapely.points(POINTS), shapely.union_all(SHAPES), 100)
    assert found[near] == pytest.approx(DISTANCES[near], abs=1e-6)
    assert np.isinf(found[~near]).all()
