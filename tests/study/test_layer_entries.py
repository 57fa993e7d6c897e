import geopandas as gpd
import pytest

from tests.study.strip import Strip, people, warnings


@pytest.mark.parametrize("mark", [":", "|layername="])
def test_a_study_names_a_layer_as_the_commands_do(tmp_path, mark):
    study = Strip(tmp_path)
    for name, file in {"ra": "regions.gpkg", "bairros": "localities.gpkg"}.items():
        gpd.read_file(tmp_path / file).to_file(tmp_path / "plan.gpkg", layer=name)
        study.change(file, f"plan.gpkg{mark}{name}")
    assert people(study.run().population, 2010) == {"a": 270, "b": 450, "c": 480}


def test_a_locality_with_no_row_at_all_is_named(tmp_path):
    study = Strip(tmp_path)
    study.census(2000, without=[4])
    assert "their 0 is not a count: c." in warnings(study.run())
