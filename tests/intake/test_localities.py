from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

from geocompat.intake.found import File
from geocompat.intake.localities import city_localities
from geocompat.intake.meshes import Mesh
from geocompat.intake.places import Territory

BAIRROS = {"column": "NM_BAIRRO"}


@pytest.mark.parametrize(
    ("times", "bairros", "districts", "regions", "localities"),
    [
        (1, "aabb", "xxyy", "NM_DIST", BAIRROS),
        (1, "ab  ", "xxxy", "NM_DIST", BAIRROS),
        (1, "aabb", "xyyy", "NM_MUN", BAIRROS),  # A bairro in two districts stays whole.
        (1, "a   ", "xx y", "NM_MUN", {"urban_rural": True}),
        (10, "aaaa", "xxyy", "NM_DIST", {"propose": {"minimum": 5000}}),
        (1000, "    ", "xxyy", "NM_DIST", {"propose": {"minimum": 15000}}),
    ],
)
def test_a_citys_parts_follow_its_mesh(times, bairros, districts, regions, localities):
    columns = {"NM_BAIRRO": [*bairros * times], "NM_DIST": [*districts * times], "NM_MUN": "Vila"}
    codes = pd.Series([f"14000270500{n:04}" for n in range(4 * times)])
    mesh = Mesh(File("a", Path()), None, gpd.GeoDataFrame(columns), "CD_SETOR", codes)
    *keys, notes = city_localities([mesh], Territory(("14",), {"1400027": "Vila"}))
    assert keys == [{"column": regions}, localities]
    assert bool(notes) == (localities != BAIRROS)
