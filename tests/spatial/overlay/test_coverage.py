import numpy as np
import pytest
import shapely

from geocompat.spatial.overlay.coverage import resolve_overlaps


def grid(start, count):
    steps = start + 100 * np.arange(count)
    return np.array([shapely.box(x, y, x + 100, y + 100) for x in steps for y in steps])


@pytest.mark.parametrize("start", [100, 150])
@pytest.mark.parametrize("rank", [0, 1])
def test_a_patch_that_is_covered_twice_is_resolved_to_its_middle(start, rank):
    shapes = np.concatenate([grid(0, 9), grid(start, 7)])
    left = resolve_overlaps(shapes, np.repeat([0, rank], [81, 49]))[0]
    assert shapely.area(left).sum() == pytest.approx(900**2)
