"""Local displacement on synthetic grids, where every tract looks like its neighbours."""

import numpy as np
import pytest
import shapely
from shapely.affinity import translate

from geocompat.spatial.meshes.displacement import local_moves
from geocompat.spatial.meshes.fit import Reference


def cells(xs, ys):
    xs, ys = list(xs), list(ys)
    return [
        shapely.box(xs[i], ys[j], xs[i + 1], ys[j + 1])
        for i in range(len(xs) - 1)
        for j in range(len(ys) - 1)
    ]


def with_countryside(town):
    edges = -5000, 100, 6000
    return [*town, *(each - shapely.union_all(town) for each in cells(edges, edges))]


def moves(old, new):
    on = Reference(np.array(new), np.array([f"n{k}" for k in range(len(new))]), None)
    return local_moves(np.array(old), np.array([f"o{k}" for k in range(len(old))]), on)


@pytest.mark.parametrize(("then", "now"), [(1, 2), (2, 2), (4, 8), (6, 3), (4, 5)])
def test_a_town_that_was_redrawn_is_placed_by_its_outline(then, now):
    old, new = (cells(*[np.linspace(0, 600, n + 1)] * 2) for n in (then, now))
    found = moves(with_countryside([translate(t, 70, -45) for t in old]), with_countryside(new))
    assert found[: len(old)] == pytest.approx(np.tile([-70, 45], (len(old), 1)))
    assert not found[len(old) :].any()


@pytest.mark.parametrize("east", [130, 200])
def test_a_renumbered_town_is_not_laid_on_the_next_block(east):
    town = cells(*[range(0, 1001, 200)] * 2)
    found = moves(with_countryside([translate(t, east) for t in town]), with_countryside(town))
    assert found[:25] == pytest.approx(np.tile([-east, 0], (25, 1)))


def test_lost_tracts_are_not_moved_onto_their_lookalikes():
    old = cells(range(0, 1501, 300), range(0, 1201, 300))
    assert not moves(old, old[:16]).any()


def test_a_tract_with_both_borders_redrawn_stays():
    assert not moves(*(cells([0, 300 + x, 600 + x, 1000], [0, 300]) for x in (0, 60))).any()
