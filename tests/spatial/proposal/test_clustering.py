import numpy as np
import pytest
import shapely

from geocompat.spatial.proposal.clustering import cluster, neighbours
from tests.spatial.ground import box, town


def by_definition(features, weights, sizes, pairs, minimum, count):
    """Ward's rule, with every sum of squares worked out again at every step."""
    labels = np.arange(len(features))

    def squares(rows):
        centre = np.average(features[rows], axis=0, weights=weights[rows])
        return weights[rows] @ ((features[rows] - centre) ** 2).sum(axis=1)

    def rank(pair):
        a, b = (labels == label for label in pair)
        enough = min(sizes[a].sum(), sizes[b].sum()) >= minimum
        return enough, squares(a | b) - squares(a) - squares(b)

    while options := {(a, b) for a, b in labels[pairs].tolist() if a != b}:
        best = min(options, key=rank)
        if rank(best)[0] and len(set(labels)) <= count:
            break
        labels[labels == best[0]] = best[1]
    return labels


@pytest.mark.parametrize(("seed", "minimum", "count"), [(0, 0, 6), (1, 30, 9), (2, 80, 20)])
def test_groups_are_those_of_the_definition(seed, minimum, count):
    shapes, random = town(seed, 30).geometry.to_numpy(), np.random.default_rng(seed)
    pairs = np.argwhere(np.triu(shapely.touches(shapes[:, None], shapes), 1))
    given = random.normal(size=(30, 3)), random.uniform(1, 9, 30), random.uniform(1, 20, 30), pairs
    found = cluster(*given, minimum=minimum, count=count)
    expected = by_definition(*given, minimum, count)
    assert ((found[:, None] == found) == (expected[:, None] == expected)).all()


def test_a_small_island_is_bridged_to_the_nearest_shape_of_its_own_region():
    spans = (0, 100), (100, 200), (8000, 8100), (9000, 9100), (20_000, 20_100)
    shapes = np.array([box(west, 0, east, 100) for west, east in spans])
    found = neighbours(shapes, np.array([0, 0, 1, 0, 0]), np.array([9, 9, 1, 1, 50]), 10)
    assert found.tolist() == [[0, 1], [3, 1]]
