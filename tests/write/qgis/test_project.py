import zipfile
from xml.etree import ElementTree

import pytest
from matplotlib.colors import to_hex
from matplotlib.image import imread

from geocompat.read.layers.edits import read_edits
from geocompat.write.content import palette
from geocompat.write.outputs import write_study
from geocompat.write.qgis.draft import write_draft
from tests.write.outside import in_qgis
from tests.write.town import FORMULA, MARKUP, QUOTES, SOUTH, WEST, strip, territory, town


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    """What QGIS makes of the outputs, after their folder has moved."""
    folder = tmp_path_factory.mktemp("qgis")
    write_study(town(language="pt-BR"), folder / "first")
    out = (folder / "first").rename(folder / "outra pasta é")
    localities = territory().localities.assign(name=[FORMULA, MARKUP, QUOTES], region="R1")
    write_draft(localities, territory().regions, out / "draft.gpkg")
    steps = {
        "project": ("describe",),
        "stored": ("alone", f"{out}/study.gpkg|layername=mesh_2000"),
        "draft": ("alone", f"{out}/draft.gpkg|layername=localities"),
        "csv": ("alone", f"{out}/crosswalk.csv"),
        "render": ("render", f"{out}/classes.png", ["geocompat_localities_class"]),
    }
    done = in_qgis(out / "study.qgz", *steps.values())
    layers = done["steps"][0]["layers"]
    return dict(zip(steps, done["steps"], strict=True)) | done | {"out": out, "layers": layers}


def test_every_layer_is_valid_and_nothing_warns(seen):
    assert seen["messages"] == []
    assert len(seen["layers"]) == 20
    assert all(layer["valid"] for layer in seen["layers"].values())
    assert {layer["crs"] for layer in seen["layers"].values() if layer["legend"]} == {"EPSG:31983"}
    assert seen["project"]["crs"] == "EPSG:31983"
    assert seen["project"]["title"] == "Vila <i>Teste</i> & Cia (dados sintéticos)"


def test_every_map_layer_has_our_style_and_not_a_random_one(seen):
    symbols = [symbol for layer in seen["layers"].values() for symbol in layer["symbols"]]
    assert {symbol["joinstyle"] for symbol in symbols} == {"round"}
    old, new = (seen["layers"][f"geocompat_mesh_{y}_layer"]["symbols"][0] for y in (2000, 2010))
    assert old["outline_color"] != new["outline_color"]
    assert float(old["outline_width"]) > float(new["outline_width"])
    assert seen["stored"]["symbols"] == [old]


def test_labels_aliases_and_legends_are_in_the_language(seen):
    localities = seen["layers"]["geocompat_localities_layer"]
    assert localities["labels"] == "name"
    assert localities["aliases"]["projected_2020"] == "Projeção 2020"
    assert seen["layers"]["geocompat_localities_rate"]["legend"][0] == "abaixo de -1%"
    assert seen["layers"]["geocompat_to_review_layer"]["sort"] == ["people", 1]


def test_the_class_map_shows_each_locality_in_its_colour(seen):
    picture = imread(seen["out"] / "classes.png")
    colours = [to_hex(picture[560, x]) for x in (300, 500, 1200)]
    assert colours == [palette.CLASSES[name] for name in ("moderate", "intense", "new")]
    assert seen["render"] == []


def test_the_rate_map_paints_localities_that_have_no_rate(tmp_path):
    totals = town().totals.query("area != '03'")
    totals.loc[(totals["area"] == "02") & (totals["year"] == 2015), "population"] = 0
    write_study(town(totals=totals), tmp_path)
    in_qgis(tmp_path / "study.qgz", ("render", f"{tmp_path}/a.png", ["geocompat_localities_rate"]))
    colours = [to_hex(imread(tmp_path / "a.png")[560, x]) for x in (300, 500, 1200)]
    # 01 goes from 1,200 to 1,250 people in five years: 0.8% a year.
    assert colours == [palette.RATE_COLOURS[2], palette.FROM_NOBODY, palette.NO_DATA]


def test_only_the_edits_can_be_edited_with_snapping_and_a_drop_down(seen):
    editable = {key for key, layer in seen["layers"].items() if not layer["read_only"]}
    assert editable == {f"geocompat_{name}_layer" for name in ("areas", "drawn", "locality_list")}
    assert seen["project"]["snaps"]
    choices = seen["layers"]["geocompat_areas_layer"]["choices"]
    assert choices == {"01": FORMULA, "02": MARKUP, "03": QUOTES}


def test_the_csv_keeps_codes_as_text(seen):
    assert seen["csv"]["text"] == {"tract": "099000020000000", "locality": "01", "region": "R1"}


def test_the_draft_brings_its_own_style(seen):
    assert seen["draft"]["legend"][:3] == [FORMULA, MARKUP, QUOTES]
    assert not seen["draft"]["read_only"]


def test_edits_made_in_qgis_are_read_back(out):
    middle = SOUTH + 500
    in_qgis(
        out / "study.qgz",
        ("retype", WEST + 1500, middle, "01"),
        ("split", WEST + 3500, middle, [(WEST + 3600, SOUTH - 9), (WEST + 3600, SOUTH + 1009)]),
        ("add", "locality_list", {"locality": "04", "name": "Nova", "region": "R2"}),
        ("retype", WEST + 3800, middle, "04"),
        ("add", "drawn", {"locality": "02"}, strip(0, 100).wkt),
    )
    edits = read_edits(out / "edits.gpkg").frame
    found = list(
        zip(edits["locality"], edits["name"].fillna(""), edits.area.fillna(0), strict=True)
    )
    assert found == [
        ("03", "", 600_000),
        ("01", "", 1_000_000),
        ("04", "Nova", 400_000),
        ("02", "", 100_000),
        ("04", "Nova", 0),
    ]


def test_looking_at_the_project_changes_no_output(out):
    in_qgis(out / "study.qgz", ("describe",))
    assert write_study(town(), out) == ()


def test_imagery_is_there_only_when_asked_for_and_then_switched_off(out):
    def imagery():
        root = ElementTree.fromstring(zipfile.ZipFile(out / "study.qgz").read("study.qgs"))
        return [node.get("checked") for node in root.iterfind(".//*[@providerKey='wms']")]

    assert imagery() == []
    write_study(town(), out, satellite=True)
    assert imagery() == ["Qt::Unchecked"]
