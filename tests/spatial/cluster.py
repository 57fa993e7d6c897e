"""A Dask cluster that listens on loopback only, and a way to kill one of its workers."""

import os
from contextlib import contextmanager, suppress

from distributed import Client, LocalCluster, WorkerPlugin


@contextmanager
def loopback_cluster(workers=2):
    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


class DieAtTask(WorkerPlugin):
    """The first worker to start its nth task dies on the spot, with the results that it holds."""

    def __init__(self, nth, marker):
        self.left, self.marker = nth, marker

    def transition(self, key, start, finish, **details):
        self.left -= finish == "executing"
        if self.left == 0:
            with suppress(FileExistsError):
                self.marker.touch(exist_ok=False)
                os._exit(1)
