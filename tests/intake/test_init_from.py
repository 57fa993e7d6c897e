"""Synthetic downloads, in IBGE's layouts and as third parties export them."""

import tomllib
import zipfile
from pathlib import PurePosixPath

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from typer.testing import CliRunner

import geocompat
from geocompat import InputError, OutputError
from geocompat.cli import app
from tests.download.mirror import published, tracts
from tests.read.files import aggregate, as_zip, told

CITY, OTHER = "1400027", "1400100"
AGES = [*(f"{age}-{age + 4}" for age in range(0, 80, 5)), "80+"]


@pytest.fixture(scope="module")
def ibges(tmp_path_factory):
    return published(tmp_path_factory.mktemp("ibge"), ["RR", "RS"])


@pytest.fixture
def downloads(ibges, save, tmp_path):
    """Roraima's files and the national ones, in folders whose names tell no year."""
    for at, (path, content) in enumerate(ibges.items()):
        if content not in (b"", b"superseded") and "rs" not in path.lower().split("/")[-3:-1]:
            name = PurePosixPath(path).name
            if "RS" not in name:
                save(content, f"baixados/pasta {at % 3}/{name.replace('rr_', f'({at}) rr_')}")
    return tmp_path / "baixados"


def pyramid(year, sex):
    """A bulge that ages with the years, and more women among the old."""
    bulge = {2000: 2, 2010: 4, 2022: 6}.get(year, 8)
    old = 3 if sex == "female" else 1
    return [
        (30 + bulge) * (4 if at // 2 == bulge // 2 else old if at > 11 else 2) for at in range(17)
    ]


def people(year):
    return sum(pyramid(year, "male")) + sum(pyramid(year, "female"))


@pytest.fixture
def exported(tmp_path):
    """A city's meshes with their totals, municipal tables that state no year or sex, a control."""
    folder = tmp_path / "exportados"
    folder.mkdir()
    boxes = [shapely.box(-61 + i / 50, 2, -61 + (i + 1) / 50, 2.02) for i in range(2)]
    for year in (2000, 2010, 2022):
        columns = {"cd_setor": tracts("RR")[:2], "populacao_total": [100, people(year) - 100]}
        columns |= {"NM_BAIRRO": ["Centro", "Sul"]} if year == 2022 else {}
        frame = gpd.GeoDataFrame(columns, geometry=boxes, crs=4674)
        frame.to_file(folder / f"setores_{year}.geojson")
        for sex, word in (("male", "homens"), ("female", "mulheres")):
            rows = [
                [code, *(n * k for n in pyramid(year, sex))] for code, k in ((CITY, 1), (OTHER, 9))
            ]
            table = pd.DataFrame(rows, columns=["cod_mun", *AGES])
            table.to_csv(folder / f"{word}_{year}.csv", sep=";", index=False)
    control = [
        ("14", year, sex, age, 10 * n)
        for year in (2000, 2010, 2022, *range(2023, 2041))
        for sex in ("male", "female")
        for age, n in zip(AGES, pyramid(year, sex), strict=True)
    ]
    table = pd.DataFrame(control, columns=["area", "year", "sex", "age", "population"])
    table.to_csv(folder / "estado.csv", index=False)
    return folder


@pytest.fixture
def draft(tmp_path):
    return lambda source, **options: geocompat.init_from(tmp_path / "estudo", source, **options)


def taken(drafted):
    return {PurePosixPath(file).name: what for file, _, what in drafted.files.to_numpy()}


def settings(drafted):
    return tomllib.loads(drafted.study.read_text("utf-8"))


def mapped(study):
    rows = study.population[~study.population.area.str.startswith("rest-")]
    return rows.groupby("year").population.sum().round().to_dict()


def test_a_city_is_cut_from_ibges_state_and_national_files_among_junk(downloads, draft, save):
    junk = {"a.pdf": b"%PDF", "b.zip": b"PK\x03\x04 cut", "c.csv": b"", "d.csv": b"x;y\n1;2\n"}
    for name, content in (junk | {"e.zip.crdownload": b"PK", "f.dbf": b"?"}).items():
        save(content, f"baixados/{name}")
    drafted = draft(downloads, areas=["amajari"])
    assert drafted.ready
    said = taken(drafted)
    assert said["1400027.zip"].startswith("mesh of 2000")
    assert said["Pessoa12_RR.xls"] == "census of 2010, women by age, by tract"
    assert "lost digits" in said["Pessoa12_RR.csv"]
    assert "damaged" in said["b.zip"]
    assert not drafted.files.set_index("file").used[[*junk, "e.zip.crdownload", "f.dbf"]].any()
    study = geocompat.run(drafted.study)
    assert mapped(study) == {2000: 3 * 404, 2010: 3 * 606, 2022: 3 * 1760}
    assert {"Centro", "São José"} <= set(study.projection.area)


def test_a_state_is_studied_from_one_zip_of_everything(downloads, draft, save):
    files = {f"x/{path.name}": path.read_bytes() for path in downloads.rglob("*.*")}
    drafted = draft(save(as_zip(files), "um/tudo.zip").parent, areas=["Roraima"])
    assert mapped(geocompat.run(drafted.study)) == {2000: 6 * 404, 2010: 6 * 606, 2022: 6 * 1760}


@pytest.mark.parametrize("driver", ["OpenFileGDB", "ESRI Shapefile"])
def test_a_mesh_of_several_files_is_found_loose_or_zipped(exported, draft, save, driver):
    old, name = exported / "setores_2010.geojson", f"m.{'gdb' if 'GDB' in driver else 'shp'}"
    frame = gpd.read_file(old).rename(columns={"populacao_total": "pop"}).astype({"pop": "int32"})
    frame.to_file(exported / name, driver=driver)
    old.unlink()
    parts = [p for p in (*exported.glob("m.*"), *exported.glob("m.*/*")) if p.is_file()]
    members = {p.relative_to(exported).as_posix(): p.read_bytes() for p in parts}
    save(as_zip(members | {"x.csv": b"x"} if "shp" in name else members), "exportados/z.zip")
    said = draft(exported).files.set_index("file").taken_for
    assert said[name].startswith("mesh of 2010")
    assert said["z.zip/m.shp" if "shp" in name else "z.zip"] == f"not needed beside {name}"


def test_one_censuss_tables_by_sex_do_not_hide_anothers(downloads, draft, save):
    for name in ("Agregado_de_setores_2000_RR.zip", "RR_20260615.zip"):
        path = next(downloads.rglob(name))
        with zipfile.ZipFile(path) as archive:
            for member in archive.namelist():
                save(archive.read(member), f"baixados/{PurePosixPath(member).name}")
        path.unlink()
    (downloads / "Pessoa2_RR.XLS").unlink()
    (downloads / "Pessoa3_RR.XLS").unlink()
    cells = {1330: 101} | dict.fromkeys(range(1347, 1448), 1)
    save(
        aggregate("V{}", 1330, 1464, dict.fromkeys(tracts("RR"), cells)), "baixados/Pessoa1_RR.csv"
    )
    assert taken(draft(downloads))["Pessoa1_RR.csv"] == "census of 2000, people by age, by tract"


def test_a_missing_rural_mesh_and_a_missing_projection_are_named(downloads, draft):
    for path in list(downloads.rglob("*.*")):
        is_rural = "rr_setores" in path.name and "GEOCODIGO" in gpd.read_file(path)
        if is_rural or "projecoes" in path.name:
            path.unlink()
    drafted = draft(downloads)
    assert not drafted.ready
    assert "mesh of 2000 lacks 2 tracts, with 67% of the people" in told(drafted)
    assert "no official projection" in told(drafted)


def test_totals_that_agree_with_the_municipal_tables_show_a_meshs_year(exported, draft):
    (exported / "homens_2000.csv").unlink()
    (exported / "mulheres_2000.csv").unlink()
    drafted = draft(exported)
    assert not drafted.ready
    assert "Is setores_2000.geojson of 2000?" in told(drafted, "warning")
    with pytest.raises(InputError, match="`year` is missing"):
        geocompat.run(drafted.study)
    text = drafted.study.read_text("utf-8")
    drafted.study.write_text(text.replace("# year =", "year ="), "utf-8")
    assert mapped(geocompat.run(drafted.study)) == {y: people(y) for y in (2000, 2010, 2022)}


def test_a_table_dated_by_its_name_alone_shows_no_meshs_year(exported, draft):
    (exported / "estado.csv").unlink()
    assert draft(exported).study.read_text("utf-8").count("# year = ") == 3


def test_a_mesh_that_nothing_dates_is_asked_for(exported, draft, tmp_path):
    frame = gpd.read_file(exported / "setores_2000.geojson").assign(populacao_total=7)
    frame.to_file(exported / "antiga.gpkg")
    (exported / "setores_2000.geojson").unlink()
    with pytest.raises(InputError, match=r"antiga\.gpkg. Give it with --mesh"):
        draft(exported)
    assert not (tmp_path / "estudo").exists()
    drafted = draft(exported, meshes={2000: "antiga.gpkg"})
    assert drafted.ready
    assert settings(drafted)["mesh"][0] == {"year": 2000, "files": "../exportados/antiga.gpkg"}


def test_a_mesh_whose_data_deny_its_name_awaits_confirmation(exported, draft):
    (exported / "setores_2022.geojson").rename(exported / "setores_2021.geojson")
    drafted = draft(exported)
    assert not drafted.ready
    assert "but its name says 2021" in taken(drafted)["setores_2021.geojson"]


def test_a_copy_of_a_mesh_is_passed_over_and_another_edition_is_refused(exported, draft):
    frame = gpd.read_file(exported / "setores_2022.geojson")
    frame.to_file(exported / "z_2022.fgb")
    other = pd.concat([frame, frame[:1].assign(cd_setor=tracts("RR")[2], populacao_total=1)])
    other.to_file(exported / "preliminar_2022.gpkg")
    with pytest.raises(InputError, match=r"preliminar_2022\.gpkg and setores_2022.*--mesh"):
        draft(exported)
    drafted = draft(exported, meshes={2022: exported / "setores_2022.geojson"})
    assert settings(drafted)["mesh"][2]["files"] == "../exportados/setores_2022.geojson"


def test_a_tables_ages_show_its_year_and_sex_and_can_deny_its_name(exported, draft):
    (exported / "homens_2010.csv").rename(exported / "tabela.csv")
    (exported / "homens_2000.csv").rename(exported / "pop_mulheres_2000.csv")
    drafted = draft(exported)
    assert {"path": "../exportados/tabela.csv", "year": 2010, "sex": "male"} in (
        settings(drafted)["census"][1]["files"]
    )
    assert "year or sex is unclear" in taken(drafted)["pop_mulheres_2000.csv"]
    assert "mulheres_2000" not in drafted.study.read_text("utf-8")


def test_a_city_with_nothing_for_the_rest_of_its_state_is_not_ready(exported, draft):
    for path in (*exported.glob("homens*"), *exported.glob("mulheres*")):
        path.unlink()
    drafted = draft(exported, meshes={y: f"setores_{y}.geojson" for y in (2000, 2010, 2022)})
    assert not drafted.ready
    assert "only 10% of its people" in told(drafted)


def test_estimates_and_official_links_are_taken_and_births_offered(exported, draft, save):
    save(
        f"area,year,population\n{CITY},2024,3000\n{OTHER},2024,27000\n".encode(), "exportados/e.csv"
    )
    pairs = [["GEOCODIGO_2010", "GEOCODIGO_2022_DIVULGAÇÃO"], *([t, t] for t in tracts("RR"))]
    save(pairs, "exportados/historico.csv")
    save(f"area,year,births\n{CITY},2022,30\n{OTHER},2022,270\n".encode(), "exportados/n.csv")
    drafted = draft(exported)
    assert '# births = "../exportados/n.csv"' in drafted.study.read_text("utf-8")
    assert settings(drafted)["control"]["estimates"] == "../exportados/e.csv"
    assert settings(drafted)["links"]["official"] == "../exportados/historico.csv"
    assert geocompat.run(drafted.study).territory.links.isin(["official"]).any(axis=None)


def test_a_table_names_the_city_of_meshes_that_do_not(exported, draft, save):
    save([["cod_mun", "nome", "ano", "populacao"], [CITY, "Amajarí", 2015, 9]], "exportados/e.csv")
    assert settings(draft(exported, areas=["Amajari (RR)"]))["title"] == "Amajarí"


def test_refusals(ibges, exported, draft, save, tmp_path):
    with pytest.raises(InputError, match="is not a folder"):
        draft(exported / "estado.csv")
    with pytest.raises(InputError, match=r"has no mesh.*a\.pdf"):
        draft(save(b"%PDF", "vazia/a.pdf").parent)
    with pytest.raises(InputError, match="not a state, nor one of"):
        draft(exported, areas=["4322400"])
    with pytest.raises(InputError, match="--mesh names outra"):
        draft(exported, meshes={2000: "outra.shp"})
    save(next(held for path, held in ibges.items() if "RS_setores" in path), "exportados/rs.gpkg")
    with pytest.raises(InputError, match=r"several states: RR, RS.*--area"):
        draft(exported)
    assert taken(draft(exported, areas=[CITY]))["rs.gpkg"] == "a mesh of another place"
    with pytest.raises(OutputError, match=r"already has study\.toml"):
        draft(exported)


def test_the_command_says_each_file_in_portuguese_and_may_write_among_them(exported):
    words = ["--language", "pt-BR", "init", str(exported), "--from", str(exported)]
    result = CliRunner().invoke(app, [*words, "--mesh", "2000=setores_2000.geojson"])
    assert result.exit_code == 0, result.output
    assert "setores_2000.geojson: malha de 2000 (como você informou)" in result.output
    text = (exported / "study.toml").read_text("utf-8")
    assert text.startswith("# Um estudo do geocompat")
    assert 'files = "setores_2010.geojson"' in text


def test_uruguaiana(data, draft, tmp_path):
    patterns = ("uruguaiana/*", "municipalities/pop_*", "census_2022/*", "states/*2024*")
    (folder := tmp_path / "baixados").mkdir()
    for path in (path for pattern in patterns for path in data.glob(pattern)):
        (folder / path.name).write_bytes(path.read_bytes())
    study = draft(folder).study
    study.write_text(study.read_text("utf-8").replace("# year =", "year ="), "utf-8")
    assert mapped(geocompat.run(study)) == {2000: 126_936, 2010: 125_435, 2022: 117_210}
