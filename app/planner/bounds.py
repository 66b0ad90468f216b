"""Proofs that no safe plan has fewer devices. Powers are in ascending order."""

import math

from app.domain.hall import Ints
from app.planner.deadline import Deadline
from app.planner.lp.classes import classify
from app.planner.lp.relaxation import Relaxation
from app.planner.plan import Limits

_CLASSES = 200


def volume_bound(limits: Limits, powers_w: Ints) -> int:
    """m devices carry at most min(m * capacity, (m - 1) * failover), and any demand needs two."""
    load_hw = 2 * int(powers_w.sum())
    return max(2, -(-load_hw // limits.normal_hw), 1 - (-load_hw // limits.failover_hw))


def lp_bound(limits: Limits, powers_w: Ints, deadline: Deadline) -> int:
    """What the configuration LP has proved by the deadline."""
    if deadline.passed:
        return 0
    relaxation = Relaxation(limits, powers_w, classify(limits, powers_w, _CLASSES))
    relaxation.solve(deadline, within=0.01)
    return math.ceil(relaxation.bound)
