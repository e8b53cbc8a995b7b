"""A real scheduler and worker processes on 127.0.0.1."""

import json
import subprocess
import sys
from contextlib import ExitStack, contextmanager

from tests.helpers import wait_until

_DASK = [sys.executable, "-m", "dask"]


class Cluster:
    def __init__(self, folder, stack):
        self.workers = []
        self._folder = folder
        self._stack = stack
        listing = folder / "scheduler.json"
        local = ["--host", "127.0.0.1", "--port", "0", "--dashboard-address", "127.0.0.1:0"]
        self._start("scheduler", *local, "--no-dashboard", "--scheduler-file", listing)
        wait_until(lambda: listing.exists() and listing.read_text().rstrip().endswith("}"))
        self.address = json.loads(listing.read_text())["address"]

    def add_workers(self, count):
        from distributed import Client

        local = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        own = ["--nthreads", "1", "--no-nanny", "--local-directory", self._folder]
        self.workers += [self._start("worker", self.address, *local, *own) for _ in range(count)]
        with Client(self.address, set_as_default=False) as client:
            alive = sum(worker.poll() is None for worker in self.workers)
            wait_until(lambda: len(client.nthreads()) == alive)

    def _start(self, *arguments):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = subprocess.Popen([*_DASK, *map(str, arguments)], **quiet)
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        return process


@contextmanager
def running_cluster(folder, workers):
    with ExitStack() as stack:
        cluster = Cluster(folder, stack)
        cluster.add_workers(workers)
        yield cluster
