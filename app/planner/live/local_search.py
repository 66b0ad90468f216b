"""Finds plans by annealing, then looks for shorter ones by undoing part of the best and annealing again."""

import random

import numpy as np

from app.domain.hall import Ints
from app.planner.live.annealing import Schedule, anneal
from app.planner.live.greedy import LEVEL, TIGHT, place_greedily
from app.planner.live.ledger import Ledger, layout_of, restore, total

_LEAST_WORK = 100_000


class LocalSearch:
    def __init__(self, ledger: Ledger, seed: int) -> None:
        self._ledger, self._random = ledger, random.Random(seed)
        self._arrivals = total(ledger, "arrivals")
        self._typical_w = float(np.mean(ledger.racks["power"]))
        self._rounds = 0

    def attempt(self, best: Ints | None, max_moves: int, most_work: int) -> Ints | None:
        """One short try for a layout within `max_moves`, which starts from `best` if there is one."""
        self._rounds += 1
        draw = self._random
        # Most tries are short; one twice as long comes half as often.
        work = _LEAST_WORK * (self._rounds & -self._rounds)
        if best is not None:
            restore(self._ledger, self._loosened(best, max_moves))
        else:
            work *= 4 + self._arrivals
            # Many arrivals take more than one try to settle, so the last state is usually worth keeping.
            if self._rounds <= 2 or draw.random() * self._arrivals < 1:
                restore(self._ledger, np.empty((0, 3), dtype=np.int64))
                if self._rounds <= 2 or draw.random() < 0.5:
                    place_greedily(self._ledger, TIGHT if self._rounds % 2 else LEVEL, min(work, most_work) // 2)
        hot_w = self._typical_w * HOT * 10 ** -draw.random()
        schedule = Schedule(
            seed=draw.getrandbits(31),
            work=min(work, most_work),
            hot_w=hot_w,
            cold_w=hot_w / COOL,
            swap_share=draw.choice(SWAPS),
            max_moves=max_moves,
            move_cost=draw.uniform(*COST),
        )
        return layout_of(self._ledger) if anneal(self._ledger, schedule) else None

    def draws_level(self) -> bool:
        return self._random.random() < 0.5

    def _loosened(self, layout: Ints, max_moves: int) -> Ints:
        """The layout without some of its rows: those residents go home, and those arrivals are placed afresh."""
        draw, racks = self._random, self._ledger.racks[layout[:, 0]]
        keep = np.ones(len(layout), dtype=np.bool_)
        kind = draw.random()
        if kind * len(layout) < 1:
            keep[:] = False
        elif kind < 0.6:
            # One rack, and the chain of those that made way for it.
            keep[draw.randrange(len(layout))] = False
            for _ in range(draw.randint(1, 3)):
                taken = np.zeros(len(self._ledger.devices) + 1, dtype=np.bool_)
                taken[layout[~keep, 1:]] = True
                keep &= ~(taken[racks["home_one"]] | taken[racks["home_other"]])
        moved = (self._arrivals + np.flatnonzero(keep[self._arrivals :])).tolist()
        surplus = max(len(moved) - max_moves, draw.randint(1, 3) if keep.all() else 0)
        keep[draw.sample(moved, min(surplus, len(moved)))] = False
        return layout[keep]

HOT=.2
COOL=20
SWAPS=(0.,.3,.6)
COST=(1,6)
