"""Every request here goes to a loopback server that the test starts."""

import errno
import hashlib
import socket
import ssl
from http.client import RemoteDisconnected
from unittest.mock import Mock
from urllib.error import URLError

import pandas as pd
import pytest
from typer.testing import CliRunner

import geocompat
from geocompat import InputError
from geocompat.cli import app
from geocompat.download import client as download
from geocompat.download.catalogue import Catalogue
from geocompat.download.client import Downloader
from tests.download.mirror import TABLES, published, serving
from tests.read.files import as_zip, told

ARCHIVE = as_zip({"a.csv": bytes(range(256)) + hashlib.shake_128().digest(900)})


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return published(tmp_path_factory.mktemp("mirror"))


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
    assert "Downloading RR_20231030.zip" in result.output
    study = geocompat.run(tmp_path / "study.toml")
    counted = study.population.groupby("year").population.sum().round().to_dict()
    assert counted == {2000: 6 * 404, 2010: 6 * 606, 2022: 6 * 1760}
    assert sorted(study.names.region) == ["1400027", "1400100"]
    assert study.projection.query("year == 2040").population.sum() == 2 * 91 * 60
    for url, sha256 in pd.read_csv(tmp_path / "sources.csv").to_numpy():
        assert hashlib.sha256(server.files[url.removeprefix(server.url)]).hexdigest() == sha256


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
        ("RR", [1991, 2000], "censuses of 2000, 2010, 2022"),
        ("GO", [2010, 2022], "/go/.*404.*by hand"),
    ],
)
def test_refusals(fetch, state, years, message):
    with pytest.raises(InputError, match=message):
        fetch(state, years=years)


def test_an_archive_without_the_table_leaves_nothing_behind(server, fetch, tmp_path):
    server.files[f"{TABLES[2010]}/RR_20260101.zip"] = ARCHIVE
    with pytest.raises(InputError, match=r"RR_20260101\.zip has no readable table of males"):
        fetch("RR", years=[2000, 2010])
    assert not list(tmp_path.glob("Estudo*/*"))


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (URLError(ssl.SSLCertVerificationError(1, "verify failed")), "server's certificate"),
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
