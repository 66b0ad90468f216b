"""Each source of proofs on its own, since in `make_room` the quickest would hide a fault in the others."""

from itertools import count

import pytest

from app.planner.deadline import Deadline
from app.planner.live import exhaustive
from app.planner.live.ledger import layout_of, total
from app.planner.live.model import MoveModel
from app.planner.live.ordering import order_moves
from app.planner.live.question import Question, RoomPlan
from app.planner.live.tables import ledger_for
from tests.planner.live.cases import small_question


def by_exhaustive_search(question, max_moves):
    ledger = ledger_for(question)
    residents = exhaustive.residents_by_device(ledger)
    for moves in range(max_moves + 1):
        tree = exhaustive.plant(ledger, residents, total(ledger, "arrivals"), moves)
        results = (exhaustive.explore(ledger, tree, 100) for _ in count())
        if next(result for result in results if result != exhaustive.PAUSED) == exhaustive.FOUND:
            return layout_of(ledger)
    return None


def by_model(question, max_moves):
    layout, at_least = MoveModel(question).solve(0, max_moves, Deadline.after(120), seed=0)
    assert at_least == (max_moves + 1 if layout is None else len(question.moves(layout)))
    return layout


@pytest.mark.parametrize("seed", range(1000, 1100))
def test_each_search_agrees_with_brute_force(seed):
    referee, residents, arrivals, max_moves = small_question(seed)
    fewest = referee.fewest_moves(residents, arrivals, max_moves)
    question = Question(referee.hall, residents, arrivals)
    if question.is_hopeless():
        assert fewest is None
        return
    for search in (by_exhaustive_search, by_model):
        layout = search(question, max_moves)
        assert fewest == (None if layout is None else len(question.moves(layout)))
        if layout is not None:
            order = order_moves(question.loads, residents, question.moves(layout))
            referee.check(residents, arrivals, RoomPlan("found", *order, question.pairs(layout)))
