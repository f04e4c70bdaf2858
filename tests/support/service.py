"""`theil serve` as a process, and its Prefect server's API."""

import os
import subprocess
import sys
import time
from contextlib import suppress

import httpx
import psutil

from tests.support.ports import free_port


def eventually(condition, seconds=240, why=lambda: ""):
    """The condition's first true value. The limit is for a hang, not a measure of speed."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"It never happened. {why()}"
        time.sleep(0.2)
    return value


class Served:
    def __init__(self, folder, env=None, command=(sys.executable, "-m", "theil_flows")):
        self.folder, self.port = folder, free_port()
        self.url = f"http://127.0.0.1:{self.port}/api"
        # One client, since making one costs more than a request, and the tests poll.
        self._client = httpx.Client(timeout=60, limits=httpx.Limits(max_keepalive_connections=0))
        self._log = folder / "serve.out"
        # The user's own Prefect profile must play no part.
        home = {"PREFECT_HOME": str(folder / "other-prefect-home")}
        with self._log.open("wb") as output:
            self.process = subprocess.Popen(
                [*command, "serve", "--port", str(self.port)],
                cwd=folder,
                env=os.environ | home | (env or {}),
                stdout=output,
                stderr=output,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(60)
        self.process.kill()
        self._client.close()

    @property
    def output(self):
        return self._log.read_text(encoding="utf-8")

    def until(self, condition):
        def met():
            assert self.process.poll() is None, self.output
            with suppress(httpx.TransportError):
                return condition()

        return eventually(met, why=lambda: self.output)

    def says(self, words, times=1):
        self.until(lambda: self.output.count(words) >= times)

    def post(self, path, **body):
        def answer():
            # 503 says that its database was locked, and asks for another try.
            reply = self._client.post(f"{self.url}/{path}", json=body)
            return reply.status_code != 503 and reply

        return eventually(answer).raise_for_status().json()

    def runs(self, *states):
        """The flow runs in these states, oldest first."""
        wanted = {"state": {"name": {"any_": states}}}
        return self.post("flow_runs/filter", flow_runs=wanted, sort="EXPECTED_START_TIME_ASC")

    def of_run(self, run, records):
        """A flow run's task_runs or artifacts."""
        return self.post(f"{records}/filter", flow_runs={"id": {"any_": [run["id"]]}})

    def request(self, **body):
        """As the Run button of the UI does."""
        deployment = self.post("deployments/filter", sort="CREATED_DESC")[-1]
        return self.post(f"deployments/{deployment['id']}/create_flow_run", **body)

    def state(self, run):
        found = self.post("flow_runs/filter", flow_runs={"id": {"any_": [run["id"]]}})
        return found[0]["state"] if found else None

    def ended(self, run):
        final = ("COMPLETED", "FAILED", "CRASHED", "CANCELLED")
        return self.until(lambda: (state := self.state(run))["type"] in final and state)

    def child(self, word):
        """The child whose command has this word, or None."""
        for each in psutil.Process(self.process.pid).children():
            with suppress(psutil.Error):
                if word in each.cmdline():
                    return each
        return None


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False
