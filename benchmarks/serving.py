"""A service, a bare endpoint beside it, and a caller that times them."""

import http.client
import json
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from benchmarks.floor_designs import Json
from tests.support.databases import KINDS, NO_POSTGRES, empty_database, postgres_is_running
from tests.support.processes import Server, environment, free_port, wait_for

CAPACITY_KW, FAILOVER_KW = 1000, 1333


class Caller:
    """One keep-alive connection, on the standard library's client because it adds least to what is measured."""

    def __init__(self, port: int) -> None:
        self._connection = http.client.HTTPConnection("127.0.0.1", port)
        self._last_used = 0.0

    def time_placement(self, datacenter: str, power_kw: float) -> float | None:
        return self._time("/demands", {"datacenter": datacenter, "id": str(uuid.uuid4()), "power_kw": power_kw})

    def time_request(self, datacenter: str, entry: Json) -> float | None:
        return self._time(f"/datacenters/{datacenter}/demands/batch", {"demands": [as_group(entry)]})

    def _time(self, path: str, document: Json) -> float | None:
        """Seconds, or None for a refusal."""
        seconds, status, answer = self.post(path, document)
        assert status in (201, 409), answer
        return seconds if status == 201 else None

    def post(self, path: str, document: Json) -> tuple[float, int, bytes]:
        """Seconds, and the answer's status and body."""
        body = json.dumps(document).encode()
        if time.perf_counter() - self._last_used > 2:
            self._connection.close()
        started = time.perf_counter()
        self._connection.request("POST", path, body, {"Content-Type": "application/json"})
        response = self._connection.getresponse()
        answer = response.read()
        self._last_used = time.perf_counter()
        return self._last_used - started, response.status, answer


def servers(title: str, arguments: Collection[str]) -> Iterator[Server]:
    """A new one on each kind of database that the arguments name, or else on every kind."""
    for kind in [kind for kind in KINDS if kind in arguments] or KINDS:
        print(f"{title} on {kind}", flush=True)
        if kind == "postgresql" and not postgres_is_running():
            print(f"  skipped: {NO_POSTGRES}")
            continue
        with (
            tempfile.TemporaryDirectory() as folder,
            empty_database(kind, Path(folder)) as url,
            Server(Path(folder), url) as server,
        ):
            yield server


def as_group(entry: Json) -> Json:
    return entry | dict.fromkeys(("id", "group"), uuid.uuid4().hex)


def new_hall(server: Server, device_count: int, policy: str = "adaptive") -> str:
    limits = {"capacity_kw": CAPACITY_KW, "failover_kw": FAILOVER_KW}
    return put(server, {"device_count": device_count, **limits, "policy": policy})


def put(server: Server, spec: Json) -> str:
    server.http.put(f"/datacenters/{(name := uuid.uuid4().hex)}", json=spec).raise_for_status()
    return name


def memory_mb(server: Server) -> float:
    """Resident memory, summed over the server and every process that it has started."""
    total = 0
    for process in server.family():
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / 1e6


@contextmanager
def bare_endpoint(database_url: str) -> Iterator[Caller]:
    def is_listening() -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    port = free_port()
    command = [sys.executable, "-m", "benchmarks.bare_endpoint", str(port)]
    with subprocess.Popen(command, env=environment(database_url=database_url)) as process:
        try:
            wait_for(is_listening)
            yield Caller(port)
        finally:
            process.kill()
