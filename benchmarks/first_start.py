"""A first start against a restart, each from starting the process: python -m benchmarks.first_start [RUNS]."""

import json
import socket
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from tests.support.databases import empty_database
from tests.support.processes import Server, wait_for

_EXAMPLE_HALL = Path(__file__).parents[1] / "app/web/example-hall.json"


class Start(NamedTuple):
    """Seconds until each answer, and what was placed."""

    hall: float
    placement: float
    placement_cpu: float
    """The server's own, which other work on the machine disturbs less."""
    floor: float
    ready: float
    answers: object


def start(compiled: str) -> Start:
    """The README's two calls on a new database, then the page's example hall, its state and a batch on its floor."""
    with tempfile.TemporaryDirectory() as folder, empty_database("sqlite", Path(folder)) as url:
        started = time.perf_counter()
        with closing(Server(Path(folder), url, variables={"NUMBA_CACHE_DIR": compiled})) as server:

            def timed(step: Callable[[], object]) -> tuple[float, object]:
                answer = step()
                return time.perf_counter() - started, answer

            def call(method: str, path: str, document: object = None) -> object:
                return server.http.request(method, path, json=document).raise_for_status().json()

            def visit_page() -> object:
                call("PUT", "/datacenters/example", json.loads(_EXAMPLE_HALL.read_text()))
                call("GET", "/datacenters/example/state")
                racks = [{"id": f"rack-{number}", "power_kw": 12} for number in range(10)]
                call("POST", "/datacenters/example/demands/batch", {"demands": racks})
                return call("GET", "/datacenters/example/state")

            wait_for(lambda: _listens(server))
            spec = {"device_count": 4, "capacity_kw": 1200, "failover_kw": 1600}
            hall, _ = timed(lambda: call("PUT", "/datacenters/hall-a", spec))
            rack = {"datacenter": "hall-a", "id": "rack-17", "power_kw": 17.2}
            placement, placed = timed(lambda: call("POST", "/demands", rack))
            cpu = server.family()[0].cpu_times()
            floor, state = timed(visit_page)
            ready, _ = timed(server.wait_until_ready)
    return Start(hall, placement, cpu.user + cpu.system, floor, ready, (placed, state))


def _listens(server: Server) -> bool:
    assert server.process.poll() is None, server.log.read_text()
    with suppress(OSError), socket.create_connection(("127.0.0.1", server.port)):
        return True
    return False


def main(runs: int) -> None:
    for _ in range(runs):
        with tempfile.TemporaryDirectory() as compiled:
            first, again = start(compiled), start(compiled)
        assert first.answers == again.answers, "an answer depends on what was compiled"
        print(
            f"First placement with nothing compiled: {first.placement / again.placement:.1f} x that after a restart "
            f"({first.placement_cpu / again.placement_cpu:.1f} x in CPU time)"
        )
        for name, times in (("nothing compiled", first), ("restart", again)):
            print(
                f"  {name:16} hall {times.hall:4.1f} s, placement {times.placement:4.1f} s "
                f"({times.placement_cpu:.1f} s of CPU), example floor {times.floor:4.1f} s, ready {times.ready:4.1f} s"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1)
