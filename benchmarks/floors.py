"""How full each policy gets a hall with a floor: python -m benchmarks.floors [--cases N] [KIND ...].

Each case has a floor and a stream of its own, which the weights were not fitted on. Only the times depend on the
machine. The kind `campus` times `adaptive` alone, in 100,000 positions.
"""

import argparse
import time
from collections.abc import Sequence
from statistics import fmean, median

from app.domain.hall import Hall
from app.domain.racks import Request
from app.placement.compiled_loads import CompiledLoads
from app.policies.memory import Memory
from app.policies.options import OPTIONS, PolicyName
from app.policies.registry import warm_up
from app.policies.scheduler import Scheduler
from benchmarks.floor_cases import EVERY_KIND, Case
from benchmarks.one_step import OneStep

_POLICIES: dict[str, PolicyName] = {
    "adaptive": "adaptive",
    "one-step rule": "first_fit",  # Only its scheduler is used.
    "first_fit": "first_fit",
    "random": "random",
}
FIRST_SEED = 10_000
"""The fit's seeds are below this."""
_TIMED = 500


def fill(hall: Hall, name: str, requests: Sequence[Request]) -> tuple[float, list[float]]:
    """The share of the requests' power placed before the first refusal, and each decision's milliseconds of CPU."""
    scheduler = Scheduler(CompiledLoads(hall), Memory(), _POLICIES[name], OPTIONS[_POLICIES[name]]())
    decide = scheduler.decide if name == _POLICIES[name] else OneStep(scheduler).decide
    times_ms = []
    for request in requests:
        started = time.process_time()
        decision = decide(request)
        times_ms.append(1000 * (time.process_time() - started))
        if decision is None:
            break
        scheduler.place(request, decision)
    return scheduler.loads.placed_w / sum(rack.power_w for request in requests for rack in request), times_ms


def draw(kind: str, number: int) -> tuple[Hall, list[Request]]:
    case = Case(kind, FIRST_SEED + number)
    return case.hall, [[case.rack(entry)] * entry["count"] for entry in case.stream(number)]


def compare(kinds: Sequence[str], cases: int) -> None:
    print(f"\n| Kind | {' | '.join(_POLICIES)} | Median decision | Slowest |\n|---|{'---:|' * (len(_POLICIES) + 2)}")
    means = []
    for kind in kinds:
        drawn = [draw(kind, number) for number in range(cases)]
        runs = {name: [fill(hall, name, requests) for hall, requests in drawn] for name in _POLICIES}
        means.append([fmean(share for share, _ in results) for results in runs.values()])
        times_ms = [ms for _, own in runs["adaptive"] for ms in own]
        shares = " | ".join(f"{share:.3f}" for share in means[-1])
        print(f"| `{kind}` | {shares} | {median(times_ms):.0f} ms | {max(times_ms):.0f} ms |", flush=True)
    print(f"| Mean | {' | '.join(f'{fmean(column):.3f}' for column in zip(*means, strict=True))} | | |")


def time_campus() -> None:
    hall, requests = draw("campus", 0)
    share, times_ms = fill(hall, "adaptive", requests)
    print(
        f"\nCampus: {share:.3f} of the bound in {len(times_ms):,} requests. The median of the first {_TIMED} took "
        f"{median(times_ms[:_TIMED]):.1f} ms, of the last {median(times_ms[-_TIMED:]):.1f} ms, "
        f"and the slowest {max(times_ms):.0f} ms."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"any of {', '.join(EVERY_KIND)}")
    parser.add_argument("--cases", type=int, default=10, help="of each kind")
    arguments = parser.parse_args()
    kinds = arguments.kinds or list(EVERY_KIND)
    if unknown := set(kinds) - EVERY_KIND.keys():
        parser.error(f"there is no kind {min(unknown)}")
    warm_up()
    if compared := [kind for kind in kinds if kind != "campus"]:
        compare(compared, arguments.cases)
    if "campus" in kinds:
        time_campus()


if __name__ == "__main__":
    main()
