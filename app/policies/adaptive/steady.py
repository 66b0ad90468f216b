"""The quick rule for a hall that is far from full, which is worth working out only once per page of history.

That far from the end the loads hardly change what room is worth, so the rule is priced on the empty hall. It is
kept here only to save time: a process that has lost it works out the very same one.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from app.domain.hall import Hall
from app.policies.adaptive.board import DeviceRoom
from app.policies.adaptive.effort import EFFORTS
from app.policies.adaptive.greedy import Rule
from app.policies.adaptive.outlook import foresee
from app.policies.adaptive.waste import expected_waste
from app.policies.adaptive.weights import tolerance_for, weights_for
from app.policies.options import AdaptiveOptions


class _Kept(NamedTuple):
    seen_w: list[int]
    options: AdaptiveOptions
    rule: Rule


_latest: WeakKeyDictionary[Hall, _Kept] = WeakKeyDictionary()


def steady_rule(rooms: DeviceRoom, seen_w: list[int], options: AdaptiveOptions) -> Rule:
    hall = rooms.loads.hall
    kept = _latest.get(hall)
    if kept is None or (kept.seen_w, kept.options) != (seen_w, options):
        kept = _latest[hall] = _Kept(seen_w, options, _work_out(rooms, seen_w, options))
    return kept.rule


def _work_out(rooms: DeviceRoom, seen_w: list[int], options: AdaptiveOptions) -> Rule:
    survey, rng = rooms.survey, np.random.default_rng(options.seed)
    outlook = foresee(np.array(seen_w, dtype=np.float64), options.forecast or (), survey.largest_w, rng)
    sizes_w = outlook.over(len(seen_w))
    waste = expected_waste(sizes_w, rooms.emptied(), tolerance_for(survey), EFFORTS[options.effort].refined())
    return Rule(waste, weights_for(survey))
