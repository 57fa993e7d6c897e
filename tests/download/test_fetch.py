"""Every request here goes to a loopback server that the test starts."""

import errno
import hashlib
import socket
import ssl
import tomllib
from http.client import RemoteDisconnected
from unittest.mock import Mock
from urllib.error import URLError
from urllib.parse import unquote

import pandas as pd
import pytest
from typer.testing import CliRunner

import geocompat
from geocompat import InputError
from geocompat.cli import app
from geocompat.download import client as download
from geocompat.download.catalogue import Catalogue
from geocompat.download.client import Downloader
from geocompat.read.values.states import STATES
from tests.download.mirror import TABLES, archive_of_2010, published, serving, towns, tracts
from tests.read.files import as_zip, told

ARCHIVE = as_zip({"a.csv": bytes(range(256)) + hashlib.shake_128().digest(900)})


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return published(tmp_path_factory.mktemp("mirror"), ["RR", "RS", "SP", "DF"])


@pytest.fixture
def server(files, monkeypatch):
    monkeypatch.setattr(download, "PAUSES", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving(files | {"/a.zip": ARCHIVE}) as server:
        yield server


@pytest.fixture
def get(server, tmp_path):
    return lambda: Downloader(tmp_path, lambda step: None).get(f"{server.url}/a.zip")


@pytest.fixture
def fetch(server, tmp_path):
    places = {"out": tmp_path / "Estudo São João", "cache": tmp_path / "cache"}
    return lambda state, **options: geocompat.fetch(state, mirror=server.url, **places, **options)


def answers(server):
    return [(status, start) for _, status, start in server.log]


def test_the_study_runs_as_written(server, tmp_path):
    options = ["--out", str(tmp_path), "--cache", str(tmp_path / "c"), "--mirror", server.url]
    result = CliRunner().invoke(app, ["fetch", "Roraima", *options])
    assert result.exit_code == 0, result.output
    assert "Downloading RR_20260615.zip" in result.output
    study = geocompat.run(tmp_path / "study.toml")
    counted = study.population.groupby("year").population.sum().round().to_dict()
    assert counted == {2000: 6 * 404, 2010: 6 * 606, 2022: 6 * 1760}
    assert sorted(study.names.region) == ["1400027", "1400100"]
    assert study.projection.query("year == 2040").population.sum() == 2 * 91 * 60
    for url, sha256 in pd.read_csv(tmp_path / "sources.csv").to_numpy():
        assert hashlib.sha256(server.files[url.removeprefix(server.url)]).hexdigest() == sha256


def counted(study):
    return study.population.groupby(["year", "area"]).population.sum().round().to_dict()


def test_a_city_is_projected_by_bairro_under_its_state(server, fetch):
    fetched = fetch("amajari")
    assert not [path for path, _, _ in server.log if "/setor_urbano/rr/1400100" in path]
    study = geocompat.run(fetched.study)
    for year, tract in {2000: 404, 2010: 606, 2022: 1760}.items():
        assert [counted(study)[year, area] for area in ("Centro", "São José")] == [2 * tract, tract]
    assert counted(study)[2022, "rest-14"] == 3 * 1760
    last = study.projection.query("year == 2040")
    assert last.population.sum() == 2 * 91 * 60
    assert set(last.sex) == {"male", "female"}


def test_a_city_without_bairros_or_an_urban_mesh_runs(fetch):
    fetched = fetch("Bonito (RS)")
    assert "a bairro for 0 of the 3 tracts of Bonito" in told(fetched, "warning")
    people = counted(geocompat.run(fetched.study))
    assert (
        sum(n for (year, area), n in people.items() if year == 2000 and area != "rest-43") == 1212
    )


def test_several_cities_are_the_regions_of_one_study(fetch):
    study = geocompat.run(fetch("SP", areas=["Bonito", "sao paulo"], years=[2010, 2022]).study)
    assert set(study.names.region_name) == {"São Paulo", "Bonito"}
    assert study.population.query("year == 2010").population.sum() == pytest.approx(6 * 606)


def test_the_lagoons_do_not_stop_rio_grande_do_sul(fetch):
    study = geocompat.run(fetch("RS").study)
    people = study.population.groupby("year").population.sum().round().tolist()
    assert people == [6 * 404, 6 * 606, 6 * 1760]


def test_a_city_newer_than_a_census_goes_without_it(server, fetch):
    rural = next(path for path in server.files if path.endswith("uf/rr/rr_setores_censitarios.zip"))
    server.files[rural] = server.files[rural.replace("rr/rr", "rs/rs")]
    fetched = fetch("1400100")
    assert "mesh of 2000 has no tract of Bonito" in told(fetched, "warning")
    assert set(geocompat.run(fetched.study).population.year) == {2010, 2022}


def test_a_towns_unreadable_mesh_is_left_out_and_a_states_is_refused(server, fetch):
    broken = as_zip({"a.shp": b"\0\0\x27\x0a"})
    server.files[next(path for path in server.files if "1400027.zip" in path)] = broken
    assert "1400027.zip was left out" in told(fetch("RR", years=[2000, 2010]), "warning")
    server.files[next(path for path in server.files if "shp/rr/rr_set" in path)] = broken
    with pytest.raises(InputError, match=r"censitarios\.zip cannot be used.*no \.dbf"):
        fetch("RR", years=[2000, 2010])


def test_every_state_is_found_under_ibges_own_names(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    ufs, found = [uf for uf, _ in STATES.values()], set()
    with serving(published(tmp_path, ufs)) as server:
        downloader = Downloader(tmp_path / "cache", lambda step: None)
        for uf in ufs:
            catalogue = Catalogue(uf, downloader.names_in, server.url)
            for year in (2000, 2010, 2022):
                found |= {*catalogue.meshes(year), *catalogue.tables(year), catalogue.projection()}
        current = {path for path, held in server.files.items() if held not in (b"", b"superseded")}
        assert {unquote(url.removeprefix(server.url)) for url in found} == current
        goias = geocompat.fetch("GO", out=tmp_path / "go", cache=tmp_path, mirror=server.url)
    assert "go_setores%20_censitarios.zip" in " ".join(goias.sources.url)
    assert list(geocompat.read_mesh(tmp_path / "go/inputs/2010/52_mesh.zip").index) == tracts("GO")


@pytest.mark.parametrize(
    ("typed", "title"),
    [
        ("São Paulo (SP)", "São Paulo"),
        ("SAO PAULO - sp", "São Paulo"),
        ("bonito, Rio Grande do Sul", "Bonito"),
        (next(iter(towns("RR")))[:6], "Amajarí"),
        ("Brasilia", "Distrito Federal"),
    ],
)
def test_a_city_is_named_as_people_write_it(fetch, typed, title):
    study = tomllib.loads(fetch(typed, years=[2010, 2022]).study.read_text("utf-8"))
    assert study["title"] == title
    # Only a state has a layer of regions. A city has its districts.
    assert ("file" in study["regions"]) == (title == "Distrito Federal")


def test_a_name_of_a_state_and_of_its_capital_is_the_state_and_says_so(fetch):
    assert "whole state of São Paulo" in told(fetch("São Paulo", years=[2010, 2022]), "info")


@pytest.mark.parametrize("place", ["RR", "Amajarí"])
def test_a_kept_study_reads_what_ibge_has_republished(server, fetch, place):
    study = fetch(place, years=[2010, 2022]).study
    del server.files[f"{TABLES[2010]}/RR_20260615.zip"]
    server.files[f"{TABLES[2010]}/RR_20270301.zip"] = archive_of_2010("RR", tracts("RR"), each=4)
    assert "did not renew" not in told(fetch(place, years=[2010, 2022]))
    assert geocompat.run(study).population.query("year == 2010").population.sum() == 6 * 808


def test_inputs_of_a_kept_study_that_were_not_renewed_are_named(fetch):
    fetch("Amajarí", years=[2010, 2022])
    again = told(fetch("Bonito (RR)", years=[2010, 2022]), "warning")
    assert "did not renew" in again
    assert "inputs/2010/1400027_male.csv" in again


def test_a_certificate_that_fails_is_named_and_not_tried_again(get, monkeypatch):
    refusing = Mock(side_effect=URLError(ssl.SSLCertVerificationError(1, "verify failed")))
    monkeypatch.setattr(download, "urlopen", refusing)
    with pytest.raises(InputError, match=r"server's certificate.*SSL_CERT_FILE"):
        get()
    assert refusing.call_count == 1


def test_a_second_fetch_downloads_nothing_and_keeps_the_edited_study(server, fetch):
    study = fetch("RR", years=[2000, 2010]).study
    study.write_text(edited := study.read_text("utf-8") + "# meu\n", "utf-8")
    server.log.clear()
    assert "was kept" in told(fetch("rr", years=[2000, 2010]), "warning")
    assert set(answers(server)) == {(304, 0)}
    assert study.read_text("utf-8") == edited
    assert set(geocompat.run(study).population.year) == {2000, 2010}


def test_the_cache_serves_while_the_server_is_down(server, fetch):
    first = fetch("RR", years=[2010, 2022])
    server.faults, server.log = [503] * 99, []
    again = fetch("RR", years=[2010, 2022])
    assert again.sources.equals(first.sources)
    assert "did not answer" in told(again, "warning")
    assert len(server.log) == 3


@pytest.mark.parametrize(
    ("faults", "expected"),
    [
        ([503, 429], [(503, 0), (429, 0), (200, 0)]),
        (["cut"] * 4, [(200, 0), (206, 100), (206, 200), (206, 300), (206, 400)]),
        (["cut", "no ranges"], [(200, 0), (200, 0)]),
        (["cut", 416], [(200, 0), (416, 0), (200, 0)]),
        (["garbled"], [(200, 0), (200, 0)]),
    ],
)
def test_a_download_outlasts_faults(server, get, faults, expected):
    server.faults = list(faults)
    assert get().path.read_bytes() == ARCHIVE
    assert answers(server) == expected


@pytest.mark.parametrize("republished", [False, True])
def test_the_next_run_resumes_only_the_same_file(server, get, republished):
    server.faults = ["cut", 500, 500]
    with pytest.raises(InputError, match=r"a\.zip could not be downloaded.*500"):
        get()
    if republished:
        server.files["/a.zip"] = as_zip({"b.csv": b"new"})
    assert get().path.read_bytes() == server.files["/a.zip"]
    assert answers(server)[-1] == ((200, 0) if republished else (206, 100))


def test_a_cached_file_is_replaced_when_damaged_or_republished(server, get):
    get().path.write_bytes(ARCHIVE[::-1])
    assert get().path.read_bytes() == ARCHIVE
    server.files["/a.zip"] = as_zip({"b.csv": b"new"})
    assert get().path.read_bytes() == server.files["/a.zip"]


def test_sao_paulo_comes_in_two_parts_each_in_its_latest_edition():
    names = ["SP_Capital_20190823.zip", "SP_Capital_20231030.zip", "SE_20231030.zip"]
    names += ["SP_Exceto_a_Capital_20190207.zip", "SP_Exceto_Capital_20231030.zip"]
    urls = Catalogue("SP", lambda folder: names, "http://127.0.0.1").tables(2010)
    assert [url.rpartition("/")[2] for url in urls] == [names[1], names[4]]


@pytest.mark.parametrize(
    ("state", "years", "message"),
    [
        ("Atlântida", [2000, 2010], "not a state"),
        ("Bonito", [2000, 2010], r"Bonito \(RR\): 1400100, Bonito \(SP\)"),
        ("Amajary", [2000, 2010], r"Did you mean Amajarí \(RR\)"),
        ("Amajarí (RS)", [2000, 2010], r"Did you mean Amajarí \(RR\)"),
        ("Roraim", [2000, 2010], "Did you mean Roraima"),
        ("4300001", [2000, 2010], "not a state"),
        ("RR", [1991, 2000], "censuses of 2000, 2010, 2022"),
        ("GO", [2010, 2022], "/go/.*404.*by hand"),
    ],
)
def test_refusals(fetch, state, years, message):
    with pytest.raises(InputError, match=message):
        fetch(state, years=years)


def test_an_archive_without_the_table_leaves_nothing_behind(server, fetch, tmp_path):
    server.files[f"{TABLES[2010]}/RR_20270101.zip"] = ARCHIVE
    with pytest.raises(InputError, match=r"RR_20270101\.zip has no readable table of males"):
        fetch("RR", years=[2000, 2010])
    assert not list(tmp_path.glob("Estudo*/*"))


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (URLError(socket.gaierror(-2, "Name or service not known")), "name was not found"),
        (URLError(OSError("Tunnel connection failed: 407 Denied")), "proxy answered.*407"),
        (TimeoutError("timed out"), "took too long"),
        (RemoteDisconnected("Remote end closed connection"), "connection broke"),
        (OSError(errno.ENOSPC, "No space left on device"), "disk is full"),
    ],
)
def test_a_failure_is_told_in_our_own_words(get, monkeypatch, error, cause):
    monkeypatch.setattr(download, "urlopen", Mock(side_effect=error))
    with pytest.raises(InputError, match=cause):
        get()
