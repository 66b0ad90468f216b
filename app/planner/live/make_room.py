"""The fewest residents to re-cable so that new demands fit.

Three searches take turns, in growing slices of time, until the best plan meets the proved bound: annealing finds
plans in a hall of any size, exhaustive search settles small numbers of moves, and CP-SAT settles small halls.
"""

import time
from collections.abc import Sequence

from app.domain.hall import Hall, Ints
from app.domain.safety import add_checked
from app.planner.live import exhaustive
from app.planner.live.ledger import layout_of, total
from app.planner.live.local_search import LocalSearch
from app.planner.live.model import MoveModel, model_size
from app.planner.live.question import Arrival, Move, Resident, RoomPlan
from app.planner.live.ordering import Order, order_moves
from app.planner.live.question import Question
from app.planner.live.tables import copy_of, ledger_for

_FIRST_SLICE_S = 0.02
_WORK_PER_SECOND = 50_000_000
"""Well under what one core does, so that a kernel given work for the time left returns within it."""
_MODEL_TERMS_PER_SECOND = 10_000
_LARGEST_MODEL = 100_000
_ORDERING_S_PER_MOVE = 0.0005
_MOST_ARRIVALS_EXPLORED = 64
_MOST_MOVES_EXPLORED = 32


def make_room(
    hall: Hall,
    residents: Sequence[Resident],
    arrivals: Sequence[Arrival],
    *,
    max_moves: int,
    time_limit_s: float,
    seed: int = 0,
) -> RoomPlan:
    """Among the plans with the fewest moves found, the one that switches off least. Rechecked step by step."""
    deadline = time.monotonic() + time_limit_s
    if not arrivals:
        return RoomPlan("found", fewest=True)
    question = Question(hall, residents, arrivals)
    if question.is_hopeless():
        return RoomPlan("impossible")
    search = _Search(question, min(max_moves, len(question.movers)), deadline, seed)
    search.run()
    if search.best is None:
        return RoomPlan("impossible" if search.at_least > search.max_moves else "not_found")
    moves, switched_off = search.order()
    plan = RoomPlan("found", moves, switched_off, question.pairs(search.best), fewest=len(moves) <= search.at_least)
    _carry_out(question, plan)
    return plan


def warm_up() -> None:
    """Compile every kernel, on the paper's first example with one arrival pinned."""
    residents = [Resident(pair, 1, movable=True) for pair in [(0, 1), (0, 1), (2, 3), (2, 3)]]
    arrivals = [Arrival(1), Arrival(1, (0, 2))]
    make_room(Hall.identical(4, 2, 2), residents, arrivals, max_moves=2, time_limit_s=3600)


class _Search:
    def __init__(self, question: Question, max_moves: int, deadline: float, seed: int) -> None:
        self.question, self.max_moves, self.deadline, self.seed = question, max_moves, deadline, seed
        self.best: Ints | None = None
        self.at_least = 0
        """Proved: no plan has fewer moves."""
        self._order: Order | None = None
        self._orders_tried: set[tuple[Move, ...]] = set()
        self._seen_every_plan = False
        self._ledger = ledger_for(question)
        self._local = LocalSearch(copy_of(self._ledger), seed) if self._can_place() else None
        self._residents: tuple[Ints, Ints] | None = None
        self._tree: exhaustive.Tree | None = None
        self._tree_goal = (0, 0)
        self._arrivals_explored = min(1, len(question.free))
        self._model: MoveModel | None = None

    def run(self) -> None:
        if not self._can_place():
            # Only pinned arrivals are left to place, and nothing can make way for them.
            self.best = None if total(self._ledger, "excess") else layout_of(self._ledger)
            self.at_least = self.max_moves + 1 if self.best is None else 0
            return
        # However short the limit, demands that simply fit get their answer.
        self._anneal_once(_FIRST_SLICE_S + len(self.question.free) * 1e-4)
        slice_s, size = _FIRST_SLICE_S, model_size(self.question)
        while self._goes_on(self.deadline):
            self._anneal(time.monotonic() + slice_s)
            self._explore(time.monotonic() + slice_s)
            model_s = min(slice_s, self._time_left_s())
            if self.at_least <= self._moves_to_beat() and size <= min(_LARGEST_MODEL, model_s * _MODEL_TERMS_PER_SECOND):
                self._solve_model(time.monotonic() + model_s)
            slice_s = min(2 * slice_s, max(_FIRST_SLICE_S, self._time_left_s() / 3))

    def order(self) -> Order:
        assert self.best is not None
        if self._order is None:
            self._order = order_moves(self.question.loads, self.question.residents, self.question.moves(self.best))
        return self._order

    def _can_place(self) -> bool:
        return bool(total(self._ledger, "leaves") and len(self._ledger.racks))

    def _moves_to_beat(self) -> int:
        """The most moves that a shorter plan may have."""
        return self.max_moves if self.best is None else len(self.best) - len(self.question.free) - 1

    def _time_left_s(self) -> float:
        reserve_s = 0 if self.best is None else _ORDERING_S_PER_MOVE * self._moves_to_beat()
        return self.deadline - reserve_s - time.monotonic()

    def _goes_on(self, until: float) -> bool:
        if self.at_least > self._moves_to_beat() and (
            self.best is None or self._seen_every_plan or not self.order().switched_off
        ):
            return False
        return time.monotonic() < until and self._time_left_s() > 0

    def _offer(self, layout: Ints) -> None:
        if self.best is None or len(layout) < len(self.best):
            self.best, self._order = layout, None
        elif len(layout) == len(self.best):
            moves = self.question.moves(layout)
            if len(moves) > _MOST_MOVES_EXPLORED and len(moves) > self.at_least:
                # Ordering a long plan costs more than finding it, so that waits until no shorter one is in reach.
                self.best, self._order = layout, None
            elif (key := tuple(moves)) not in self._orders_tried:
                self._orders_tried.add(key)
                order = order_moves(self.question.loads, self.question.residents, moves)
                if len(order.switched_off) <= len(self.order().switched_off):
                    self.best, self._order = layout, order

    def _anneal(self, until: float) -> None:
        while self._goes_on(until):
            self._anneal_once(min(until - time.monotonic() + _FIRST_SLICE_S, self._time_left_s()))

    def _anneal_once(self, within_s: float) -> None:
        assert self._local is not None
        max_moves = self._moves_to_beat()
        # Plans as long as the best are worth finding too: they may switch off less, or lead on to a shorter one.
        if self.best is not None and (max_moves < self.at_least or self._local.draws_level()):
            max_moves += 1
        layout = self._local.attempt(self.best, max_moves, max(1000, int(within_s * _WORK_PER_SECOND)))
        if layout is not None:
            self._offer(layout)

    def _explore(self, until: float) -> None:
        """Raise the bound. If the largest few arrivals alone need more moves, so do all of them."""
        arrivals = len(self.question.free)
        while self._goes_on(until) and not self._seen_every_plan:
            if self._arrivals_explored > _MOST_ARRIVALS_EXPLORED or self.at_least > _MOST_MOVES_EXPLORED:
                return
            goal = (self._arrivals_explored, self.at_least)
            if self._tree is None or goal != self._tree_goal:
                self._residents = self._residents or exhaustive.residents_by_device(self._ledger)
                self._tree, self._tree_goal = exhaustive.plant(self._ledger, self._residents, *goal), goal
            result = exhaustive.explore(self._ledger, self._tree, int(_FIRST_SLICE_S * _WORK_PER_SECOND))
            if result == exhaustive.EXHAUSTED:
                self._seen_every_plan = self.at_least > self._moves_to_beat()
                self.at_least += not self._seen_every_plan
            elif result == exhaustive.FOUND and self._arrivals_explored < arrivals:
                self._arrivals_explored = min(2 * self._arrivals_explored, arrivals)
            elif result == exhaustive.FOUND:
                self._offer(layout_of(self._ledger))

    def _solve_model(self, until: float) -> None:
        self._model = self._model or MoveModel(self.question)
        layout, at_least = self._model.solve(self.at_least, self._moves_to_beat(), until, self.seed)
        self.at_least = max(self.at_least, at_least)
        if layout is not None:
            self._offer(layout)


def _carry_out(question: Question, plan: RoomPlan) -> None:
    """Do the plan on the question's loads, which stops at any unsafe step."""
    loads, off = question.loads, set(plan.switched_off)
    for index in off:
        loads.add(question.residents[index].pair, -question.residents[index].power_w)
    for index, pair in plan.moves:
        resident = question.residents[index]
        if index not in off:
            loads.add(resident.pair, -resident.power_w)
        add_checked(loads, pair, resident.power_w)
    for arrival, pair in zip(question.arrivals, plan.pairs, strict=True):
        add_checked(loads, pair, arrival.power_w)
