"""A search of 100 halls of 720 positions, against a dry run in one of them: python -m benchmarks.search [DATABASE]."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.floor_cases import Case
from benchmarks.floor_designs import Json
from benchmarks.serving import as_group, put
from tests.support.databases import KINDS, NO_POSTGRES, empty_database, postgres_is_running
from tests.support.processes import Server

_HALLS = 100
_MOST_DRY_RUNS = 150
_ROUNDS = 3
_FULLEST = 0.8
_REQUESTS = {
    "one rack": [{"power_kw": 12}],
    "a group of 8": [{"id": "new", "group": "new", "power_kw": 15, "count": 8}],
    "a group that fits nowhere": [{"id": "new", "group": "new", "power_kw": 150, "count": 18}],
}


def fill(server: Server) -> list[str]:
    """From empty to mostly full, by first fit for speed. The default policy then takes over."""
    names = []
    for number in range(_HALLS):
        case = Case("room", number)
        names.append(name := put(server, case.design.hall | {"policy": "first_fit"}))
        stream = case.stream(0)
        demands = [as_group(entry) for entry in stream[: int(len(stream) * _FULLEST * number / _HALLS)]]
        server.http.post(f"/datacenters/{name}/demands/batch", json={"demands": demands}).raise_for_status()
        server.http.put(f"/datacenters/{name}", json=case.design.hall).raise_for_status()
    return names


def compare(server: Server, names: list[str], demands: list[Json]) -> tuple[float, float, int]:
    """Seconds for the search and for the mean dry run, and in how many halls the demands fit."""
    started = time.perf_counter()
    body = {"demands": demands, "dry_run": True}
    fits = {name: server.http.post(f"/datacenters/{name}/demands/batch", json=body).is_success for name in names}
    between = time.perf_counter()
    found = server.http.post("/search", json={"demands": demands, "time_limit_s": 60}).json()
    search_s = time.perf_counter() - between
    assert {item["datacenter"]: item["fits"] for item in found["items"]} == fits
    return search_s, (between - started) / len(names), sum(fits.values())


def measure(server: Server) -> bool:
    names, is_met = fill(server), True
    for title, demands in _REQUESTS.items():
        rounds = [compare(server, names, demands) for _ in range(_ROUNDS)]
        search_s, dry_run_s, fits = map(statistics.median, zip(*rounds, strict=True))
        is_met &= search_s <= _MOST_DRY_RUNS * dry_run_s
        times = f"{search_s * 1000:,.0f} ms against {dry_run_s * 1000:.1f} ms"
        print(f"  {title:26} {search_s / dry_run_s:4.0f} x one dry run ({times}); fits in {fits}", flush=True)
    for title in ("at first", "again"):
        started = time.perf_counter()
        count = len(server.http.get("/totals").json()["items"])
        print(f"  the totals of {count} halls, {title}: {time.perf_counter() - started:.1f} s")
    return is_met


def main() -> None:
    is_met = True
    for kind in [kind for kind in KINDS if kind in sys.argv] or KINDS:
        print(f"search on {kind}", flush=True)
        if kind == "postgresql" and not postgres_is_running():
            print(f"  skipped: {NO_POSTGRES}")
            continue
        with (
            tempfile.TemporaryDirectory() as folder,
            empty_database(kind, Path(folder)) as url,
            Server(Path(folder), url) as server,
        ):
            is_met &= measure(server)
    sys.exit(0 if is_met else f"A search took more than {_MOST_DRY_RUNS} times one dry run.")


if __name__ == "__main__":
    main()
