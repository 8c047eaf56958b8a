import json
import subprocess
import sys
import time

import pytest
from distributed import Client


class Cluster:
    """A Dask scheduler and its workers, each a process, on loopback."""

    def __init__(self, folder):
        self._folder, self.workers, file = folder, [], folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", 0, "--scheduler-file", file)
        while not file.exists() or not file.read_text().endswith("}"):
            assert self.scheduler.poll() is None, (folder / "log").read_text()
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def _start(self, role, *options):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *local, *options]
        with (self._folder / "log").open("a") as log:
            return subprocess.Popen(list(map(str, command)), cwd=self._folder, stderr=log)

    def with_two_workers(self):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < 2:
            options = "--no-nanny", "--nthreads", 1, "--local-directory", self._folder
            self.workers.append(self._start("worker", self.address, *options))
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        return self

    def kill_a_worker(self):
        self.workers[0].kill()
        self.workers[0].wait()

    def close(self):
        for process in (*self.workers, self.scheduler):
            process.kill()
            process.wait()


@pytest.fixture(scope="session")
def _running(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    cluster.close()


@pytest.fixture
def cluster(_running):
    """A cluster that has two workers, whatever earlier tests did to them."""
    return _running.with_two_workers()


@pytest.fixture
def empty_cluster(tmp_path):
    """A scheduler with no workers, for one test alone."""
    cluster = Cluster(tmp_path)
    yield cluster
    cluster.close()
