"""A search of 100 halls against a dry run in one: python -m benchmarks.across_halls [DATABASE]."""

import json
import statistics
import sys
import time

from benchmarks.floor_cases import Case
from benchmarks.floor_designs import Json
from benchmarks.serving import Caller, as_group, put, servers
from tests.support.processes import Server

_HALLS = 100
_MOST_DRY_RUNS = 150
_ROUNDS = 5
_ASKED = {
    "one rack": {"power_kw": 12},
    "six racks in one row": {"power_kw": 12, "count": 6},
    "six racks that fit nowhere": {"power_kw": 2000, "count": 6},
}


def _filled_hall(server: Server, number: int) -> str:
    """A room of 720 positions. The first is empty and the last has had nine tenths of its stream."""
    case = Case("room", number)
    hall, stream = put(server, case.design.hall), case.stream(0)
    for entry in stream[: int(0.9 * len(stream) * number / (_HALLS - 1))]:
        answer = server.http.post(f"/datacenters/{hall}/demands/batch", json={"demands": [as_group(entry)]})
        assert answer.status_code in (201, 409), answer.text
    return hall


def _compare(service: Caller, halls: list[str], entry: Json) -> tuple[float, str]:
    """Each search is followed by the same request as a dry run in every hall, which must agree with it."""
    asked, searches, dry_runs = {"demands": [as_group(entry)]}, [], []
    # Untimed, so that neither side pays for loading a hall or a kernel.
    service.post("/search", asked | {"datacenters": halls})
    for _ in range(_ROUNDS):
        seconds, _status, answer = service.post("/search", asked | {"datacenters": halls})
        fits = [item["fits"] for item in json.loads(answer)["items"]]
        tried = [service.post(f"/datacenters/{hall}/demands/batch?dry_run=true", asked) for hall in halls]
        assert fits == [status == 200 for _, status, _ in tried]
        searches.append(seconds)
        dry_runs += [seconds for seconds, _, _ in tried]
    # The policy looks further ahead in the fullest halls, so the mean dry run is well above the median one.
    search, mean, median = statistics.mean(searches), statistics.mean(dry_runs), statistics.median(dry_runs)
    times = f"{search * 1000:.0f} ms against {mean * 1000:.2f} ms; fits in {sum(fits)}"
    ratio = search / mean
    return ratio, f"{ratio:4.0f} x the mean dry run ({times}), {search / median:.0f} x the median one"


def main() -> None:
    worst = 0.0
    for server in servers(f"{_HALLS} halls", sys.argv[1:]):
        halls, service = [_filled_hall(server, number) for number in range(_HALLS)], Caller(server.port)
        for name, entry in _ASKED.items():
            ratio, figures = _compare(service, halls, entry)
            worst = max(worst, ratio)
            print(f"  {name:27} {figures}", flush=True)
        for when in ("at first", "again"):
            started = time.perf_counter()
            count = len(server.http.get("/totals").json()["items"])
            print(f"  the totals of {count} halls, {when}: {time.perf_counter() - started:.1f} s")
    sys.exit(0 if worst <= _MOST_DRY_RUNS else f"A search took more than {_MOST_DRY_RUNS} times the mean dry run.")


if __name__ == "__main__":
    main()
