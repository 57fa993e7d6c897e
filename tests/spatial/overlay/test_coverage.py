import numpy as np
import pytest
import shapely

from geocompat.spatial.overlay import workers
from geocompat.spatial.overlay.coverage import Coverage, resolve_overlaps


def grid(start, count):
    steps = start + 100 * np.arange(count)
    return np.array([shapely.box(x, y, x + 100, y + 100) for x in steps for y in steps])


@pytest.mark.parametrize("start", [100, 150])
@pytest.mark.parametrize("rank", [0, 1])
def test_a_patch_that_is_covered_twice_is_resolved_to_its_middle(start, rank):
    shapes = np.concatenate([grid(0, 9), grid(start, 7)])
    left = resolve_overlaps(shapes, np.repeat([0, rank], [81, 49]))[0]
    assert shapely.area(left).sum() == pytest.approx(900**2)


@pytest.mark.parametrize("batch", [50, 10**6])
@pytest.mark.parametrize("seed", range(8))
def test_faults_in_a_well_drawn_mesh_are_those_that_geos_finds(monkeypatch, seed, batch):
    monkeypatch.setattr(workers, "_VERTICES_AT_ONCE", batch)
    random = np.random.default_rng(seed)
    shapes = grid(0, 20)
    inner = random.permutation([20 * x + y for x in range(2, 18, 3) for y in range(2, 18, 3)])
    moved, copied, lost = inner[:3]
    shapes[moved] = shapely.transform(shapes[moved], lambda xy: xy + random.choice([-20, -1, 3], 2))
    island = shapely.buffer(shapely.centroid(shapes[inner[3]]), 5)
    patch = shapes[[copied, copied + 1, copied + 20, copied + 21]]
    shapes = random.permutation(np.concatenate([np.delete(shapes, lost), patch, [island]]))
    shapes[::2] = shapely.reverse(shapes[::2])

    coverage = Coverage(shapes)
    i, j = shapely.STRtree(shapes).query(shapes)
    real = (i < j) & (shapely.area(shapely.intersection(shapes[i], shapes[j])) > 0)
    assert set(zip(*coverage.overlaps()[:2], strict=True)) == set(
        zip(i[real], j[real], strict=True)
    )
    bare = 2000**2 - shapely.union_all(shapes).area
    assert shapely.area(coverage.gaps()).sum() == pytest.approx(bare)
