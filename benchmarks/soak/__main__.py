"""Mixed calls on two PostgreSQL replicas that are killed, frozen and cut off: python -m benchmarks.soak [CALLS]."""

import random
import signal
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from benchmarks.soak.operator import HALLS, Operator
from benchmarks.soak.verdict import faults_in
from tests.operations.cable import Cable
from tests.support.databases import NO_POSTGRES, empty_database, postgres_is_running
from tests.support.halls import HallOverHttp, expect
from tests.support.processes import Server, twinfeed

_OPERATORS = 6
_CALM_S = 40
_TAKEOVER_S = 5
"""Shorter than the longest freeze, so that halls are taken from a frozen replica and it then wakes."""
_LONGEST_FAULT_S = 8


def make_trouble(servers: list[Server], cable: Cable, done: threading.Event) -> Counter[str]:
    rng, made = random.Random(0), Counter[str]()
    while not done.wait(rng.uniform(0, _CALM_S)):
        kind = ["kill", "freeze", "cut", "stall"][made.total() % 4]
        server, seconds = rng.choice(servers), rng.uniform(1, _LONGEST_FAULT_S)
        if kind == "kill":
            server.kill()
            server.start()
            server.wait_until_ready()
        elif kind == "freeze":
            server.process.send_signal(signal.SIGSTOP)
            time.sleep(seconds)
            server.process.send_signal(signal.SIGCONT)
        else:
            (cable.cut if kind == "cut" else cable.stall)()
            time.sleep(seconds)
            cable.mend()
        made[kind] += 1
    return made


def soak(folder: Path, url: str, calls: int) -> list[str]:
    with ExitStack() as cleanup, ThreadPoolExecutor(_OPERATORS + 1) as pool:
        # Relaying costs about as much as serving, so only one replica's connections can be cut.
        cable = cleanup.enter_context(Cable(url))
        servers = [cleanup.enter_context(Server(folder, way, takeover_seconds=_TAKEOVER_S)) for way in (url, cable.url)]
        for name, spec in HALLS.items():
            expect(201, servers[0].http.put(f"/datacenters/{name}", json=spec))
        operators = [
            Operator(number, [cleanup.enter_context(s.client()) for s in servers]) for number in range(_OPERATORS)
        ]
        done, started = threading.Event(), time.monotonic()
        trouble = pool.submit(make_trouble, servers, cable, done)
        try:
            list(pool.map(lambda operator: operator.work(-(-calls // _OPERATORS)), operators))
        finally:
            done.set()
        made, seconds = trouble.result(), time.monotonic() - started
        statuses = sum((operator.statuses for operator in operators), Counter[str]())
        kinds = sum((operator.kinds for operator in operators), Counter[str]())
        print(f"{kinds.total():,} calls in {seconds:.0f} s: {dict(kinds.most_common())}")
        print(f"Trouble: {dict(made)}\nAttempts, by status: {dict(sorted(statuses.items()))}")
        print(f"The longest call, its repeats included: {max(operator.longest_s for operator in operators):.1f} s")
        faults = [fault for operator in operators for fault in operator.faults]
        for name in HALLS:
            faults += faults_in(HallOverHttp(servers[0].http, name), operators)
    audit = twinfeed("check", database_url=url)
    return faults + [f"twinfeed check: {audit.stdout}{audit.stderr}"] * bool(audit.returncode)


def main(calls: int = 100_000) -> None:
    if not postgres_is_running():
        print(f"The soak is skipped: {NO_POSTGRES}")
        return
    with tempfile.TemporaryDirectory() as folder, empty_database("postgresql", Path(folder)) as url:
        if faults := soak(Path(folder), url, calls):
            sys.exit("\n".join([f"{len(faults):,} faults:", *faults[:50]]))
    print("Nothing acknowledged was lost, doubled or unsafe, there was no 500, and twinfeed check is clean.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
