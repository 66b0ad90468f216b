"""What shedding gains over holding the reserve back: python -m benchmarks.shedding [CASES].

Each UPS may carry only its continuous rating for as long as a failure lasts. With no rack shed, that holds the reserve
back. The same requests are then placed again, with most of them willing to be capped or shut off.
"""

import sys
from statistics import fmean

import numpy as np

from app.policies.registry import warm_up
from app.schemas.datacenters import DatacenterSpec
from benchmarks.floor_cases import Case
from benchmarks.floor_designs import Json
from benchmarks.floors import FIRST_SEED, fill

_KINDS = ["room", "several_rooms", "two_n", "liquid"]
_POLICIES = ["adaptive", "first_fit", "random"]


def with_sustained_limits(hall: Json) -> Json:
    return hall | {"devices": [d if "parent" in d else d | {"sustained_kw": d["capacity_kw"]} for d in hall["devices"]]}


def willing(stream: list[Json], seed: int) -> list[Json]:
    """Of the requests, 5 to 30% may be shut off and 30 to 60% capped, to between 60 and 85% of their power."""
    rng = np.random.default_rng([seed, 1])
    shut_off, capped = rng.uniform(0.05, 0.3), rng.uniform(0.3, 0.6)
    return [
        entry | {"shed_to_kw": 0 if drawn < shut_off else round(entry["power_kw"] * rng.uniform(0.6, 0.85), 2)}
        if (drawn := rng.random()) < shut_off + capped
        else entry
        for entry in stream
    ]


def _shares(kind: str, number: int) -> list[float]:
    """With the reserve held back, and then for each policy with shedding."""
    case = Case(kind, FIRST_SEED + number)
    hall = DatacenterSpec.model_validate(with_sustained_limits(case.design.hall)).hall()
    firm = case.stream(number)
    runs = [("adaptive", firm), *((policy, willing(firm, number)) for policy in _POLICIES)]
    return [fill(hall, policy, [[case.rack(e)] * e["count"] for e in stream])[0] for policy, stream in runs]


def main(cases: int = 10) -> None:
    warm_up()
    print(f"| Kind | Reserve held back | {' | '.join(_POLICIES)} |\n|---|{'---:|' * (len(_POLICIES) + 1)}")
    by_kind = {kind: np.mean([_shares(kind, number) for number in range(cases)], axis=0) for kind in _KINDS}
    for kind, (held, *shed) in [*by_kind.items(), ("Mean", map(fmean, zip(*by_kind.values(), strict=True)))]:
        print(f"| {kind} | {held:.3f} | {' | '.join(f'{share:.3f} ({share / held - 1:+.0%})' for share in shed)} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
