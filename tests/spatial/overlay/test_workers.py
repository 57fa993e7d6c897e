import os
import socket
import sys
import threading
import warnings

import numpy as np
import pytest
import shapely

from geocompat import GeocompatError, InputError, overlaps
from geocompat.spatial.overlay import partitions as partition
from geocompat.spatial.overlay import workers
from geocompat.spatial.overlay.workers import each, rowwise, using_workers
from tests.spatial.cluster import DieAtTask, loopback_cluster
from tests.spatial.tilings import tracts


@pytest.fixture(scope="module")
def cluster():
    with loopback_cluster() as client:
        yield client


@pytest.fixture
def table(monkeypatch):
    """Gives the bytes of an overlap table that takes many partitions."""
    monkeypatch.setattr(partition, "VERTICES", 1000)
    meshes = tracts(200, seed=1), tracts(300, seed=2)
    return lambda: overlaps(*meshes).to_csv()


def test_one_worker_two_and_dask_give_the_same_bytes(table, cluster):
    with using_workers(workers=1):
        expected = table()
    with using_workers(workers=2):
        assert table() == expected
    with using_workers(scheduler=cluster.scheduler.address):
        assert table() == expected
        assert os.getpid() not in each(os.getpid, [(), ()])
    assert each(os.getpid, [()]) == [os.getpid()]


def test_a_dask_worker_killed_midway_changes_nothing(table, cluster, tmp_path):
    expected = table()
    cluster.register_plugin(DieAtTask(3, tmp_path / "died"))
    with using_workers(scheduler=cluster.scheduler.address):
        assert table() == expected
    assert (tmp_path / "died").exists()


def test_a_worker_with_another_version_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(workers, "__version__", "0.0.0")
    with (
        using_workers(scheduler=cluster.scheduler.address),
        pytest.raises(InputError, match="version"),
    ):
        each(os.getpid, [()])


def test_a_scheduler_without_workers_is_refused(monkeypatch):
    with loopback_cluster(workers=0) as client:
        monkeypatch.setattr(workers, "PATIENCE", 1)
        with (
            pytest.raises(InputError, match="no workers"),
            using_workers(scheduler=client.scheduler.address),
        ):
            pass


def test_a_scheduler_that_goes_away_is_reported(monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE", 1)
    with loopback_cluster(workers=1) as client, using_workers(scheduler=client.scheduler.address):
        client.cluster.close()
        with pytest.raises(GeocompatError, match="could not finish"):
            each(os.getpid, [()])


def test_an_address_where_no_scheduler_listens_is_refused(monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler"), using_workers(scheduler=address):
            pass


def test_a_scheduler_without_dask_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install"), using_workers(scheduler="unused"):
        pass


def test_the_number_of_workers_is_obeyed_and_inherited():
    together = threading.Barrier(3, timeout=60)
    with using_workers(workers=3), using_workers():
        assert sorted(each(together.wait, [()] * 3)) == [0, 1, 2]
    with using_workers(workers=1):
        assert set(each(threading.get_ident, [()] * 3)) == {threading.get_ident()}
    with pytest.raises(InputError, match="1 or more"), using_workers(workers=0):
        pass


@pytest.mark.parametrize("count", [0, 1, 5000])
def test_rowwise_keeps_the_order_and_the_warning_filters(count):
    boxes, filters = shapely.box(0, 0, np.arange(count), 1), list(warnings.filters)
    with using_workers(workers=4):
        assert rowwise(shapely.area, boxes).tolist() == list(range(count))
        assert rowwise(shapely.is_valid, boxes)[1:].all()
    assert warnings.filters == filters


@pytest.mark.parametrize("count", [1, 2, 4])
def test_the_error_is_that_of_the_first_job_to_fail_in_order(count):
    jobs = [("1",)] * 20 + [("first",), ("second",)] * 20
    with using_workers(workers=count), pytest.raises(ValueError, match="first"):
        each(int, jobs)


def test_only_jobs_side_by_side_keep_the_workers():
    with using_workers(workers=3):
        assert each(workers.thread_count, [()] * 5) == [1] * 5
        assert workers.side_by_side(workers.thread_count, [()] * 5) == [3] * 5
        assert workers.thread_count() == 3
