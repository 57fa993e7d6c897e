"""The Distrito Federal and Uruguaiana. Run with `-s` to see the figures that the docs quote."""

import pandas as pd
import pytest
import shapely

import geocompat
from geocompat.read.layers.vector import read_layer
from geocompat.spatial.crosswalk.layers import layer_crosswalk, prepare_pair
from geocompat.spatial.crosswalk.weights import Weights
from geocompat.spatial.linking.linkage import link_meshes
from geocompat.spatial.meshes.prepare import MeshFile, prepare_meshes
from geocompat.study.inputs.layers import read_mesh_files

OLD = "df/2000/5300108.zip", "df/2000/53SE500G.shp"
MIDDLE = "df/2010/df_setores_censitarios.zip"
NEW = "df/2022/DF_setores_2022_codes_recovered.gpkg"


@pytest.fixture(scope="module")
def files(data):
    paths = {2000: OLD, 2010: [MIDDLE], 2022: [NEW]}
    return {year: read_mesh_files(data / name for name in paths[year])[0] for year in paths}


@pytest.fixture(scope="module")
def meshes(files):
    return prepare_meshes({year: files[year] for year in (2000, 2010)})


@pytest.fixture(scope="module")
def parents(data):
    table = pd.read_csv(data / "df/links_2010_2000_partial.csv", sep=";", dtype=str)
    return table.set_index("CODSETOR2010")["CODSETOR2000"]


def test_the_urban_mesh_of_2000_is_in_chua_and_no_tract_is_lost(meshes):
    urban = meshes.alignment.query("file == '5300108.zip'").set_index("crs")
    assert urban.index[urban["chosen"]].tolist() == ["EPSG:4071"]
    assert urban["offset"][["EPSG:29193", "EPSG:31983"]].tolist() == pytest.approx([116, 79], abs=2)
    assert [len(mesh.tracts) for mesh in meshes.by_year.values()] == [2673, 4454]
    units = meshes.by_year[2000].units
    assert units.is_valid.all()
    assert units.area.sum() == pytest.approx(units.union_all().area, abs=10)


@pytest.mark.parametrize("tolerance", [0.2, 0.25, 1])
def test_links_agree_with_the_comparability_table(meshes, parents, tolerance):
    linkage = link_meshes(meshes, tolerance=tolerance)
    same = (parents.map(linkage.area_of(2000)) == linkage.area_of(2010)[parents.index]).mean()
    links = linkage.links[linkage.links["target"].isin(parents.index)]
    right = (links["target"].map(parents).map(meshes.by_year[2000].tracts) == links["source"]).sum()
    most = linkage.tracts["comparable_area"].value_counts().max()
    precision, recall = right / len(links), right / len(parents)
    print(f"\n{tolerance=} {len(linkage.areas)} areas, up to {most} tracts:", end=" ")
    print(f"{same=:.1%} {precision=:.1%} {recall=:.1%}")
    assert same >= (0.99 if tolerance <= 0.25 else 0.98)
    assert len(linkage.areas) >= 2550
    assert most <= 100


def test_three_meshes_link(files):
    linkage = link_meshes(prepare_meshes(files))
    print("\n", linkage.areas["kind"].value_counts().to_dict())
    assert linkage.tracts.groupby("year").size().tolist() == [2673, 4454, 5418]
    assert (linkage.areas["kind"] != "unmatched").sum() > 2400


def test_weights_hand_pooled_people_back(data, files, meshes, parents):
    tracts = meshes.newest.units.loc[parents.index[parents.duplicated(keep=False)]]
    pooled = tracts.rename_axis(None).assign(code=parents).dissolve("code").reset_index()
    pair = prepare_pair(
        [MeshFile("2000", pooled)], [MeshFile("2010", tracts.reset_index(names="code"))]
    )
    table = pd.read_csv(data / "df/2010/Basico_DF.csv", sep=";", encoding="latin1", dtype=str)
    people = table.set_index("Cod_setor")["V002"].astype(float).reindex(tracts.index).fillna(0)

    def misplaced(**options):
        rows = layer_crosswalk(pair, **options).table
        shares = rows["weight"] * rows["tract"].map(people.groupby(parents).sum())
        errors = shares.groupby(rows["locality"]).sum().sub(people, fill_value=0)
        return errors.abs().sum() / 2 / people.sum()

    mask = read_layer(data / "df/ancillary/df_mancha_urbana_2023.zip").frame
    area, both = misplaced(), misplaced(weights=Weights("2022", files[2022][0].frame), mask=mask)
    print(f"\nmisplaced of {people.sum():,.0f}: {area=:.1%} {both=:.1%}")
    assert both <= 0.14 < 0.2 < area


def test_every_tract_of_2010_goes_whole_to_the_33_regions(data):
    regions = data / "df/regions/limite_ra_2019_geoportal.shp"
    result = geocompat.crosswalk(data / MIDDLE, regions, target_id="ra")
    print(f"\n{result.pieces['source'].nunique()} tracts are cut")
    assert result.table.groupby("source")["weight"].sum().tolist() == pytest.approx([1] * 4454)
    assert result.table["target"].nunique() == 33
    assert (result.table["target"] != "").all()
    assert shapely.is_valid(result.pieces.geometry).all()


def test_regions_in_sad69_under_a_sirgas_label_cut_no_tract(data, files):
    regions = read_mesh_files([data / "df/regions/shape31.zip"], code="ra_num")[0][0].frame
    wrong = regions.to_crs(29193).set_crs(31983, allow_override=True)
    assert layer_crosswalk(prepare_pair(files[2010], [MeshFile("ra", wrong)])).pieces.empty


def test_uruguaianas_town_is_put_back_in_its_place(data):
    paths = {year: data / f"uruguaiana/setores_{year}.geojson" for year in (2000, 2010)}
    people = read_layer(paths[2000]).frame.groupby("cd_setor")["populacao_total"].sum()
    area = geocompat.link(paths).comparable_areas.set_index(["year", "tract"])["comparable_area"]

    def measured(**options):
        rows = geocompat.crosswalk(*paths.values(), **options).table
        away = rows["source"].map(area[2000]) != rows["target"].map(area[2010])
        leave = (rows["weight"] * rows["source"].map(people))[away].sum() / people.sum()
        mismatch = geocompat.link(paths, **options).areas["mismatch"].median()
        print(f"\n{options} {leave=:.1%} {mismatch=:.3f}")
        return leave, mismatch

    leave, mismatch = measured()
    assert leave < 0.08 < measured(shift=False)[0]
    assert mismatch < 0.1
