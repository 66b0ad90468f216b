"""A place that a search finds and the exact check refuses never passes in silence."""

import pytest

from app.domain.hall import Hall
from app.domain.racks import Place, Rack
from app.domain.vouching import DISAGREEMENT, DisagreementError
from app.policies import scheduler
from app.policies.baselines import FirstFit
from app.services.operations import metrics
from tests.policies.harness import start


def counted():
    return next(iter(metrics.DISAGREEMENTS.collect())).samples[0].value


@pytest.fixture
def one_pair_full(monkeypatch):
    monkeypatch.setattr(FirstFit, "propose", lambda *_: [Place((0, 1))])
    return start(Hall.identical(4, 10, 10), "first_fit", [((0, 1), 10)])


def test_a_policy_that_is_wrong_is_logged_and_counted_and_the_rack_still_placed(one_pair_full, disagreements, caplog):
    before = counted()
    decision = one_pair_full.decide([Rack(5)])
    assert (decision.places, decision.decided_by) == ([Place((2, 3))], "fallback")
    assert (counted() - before, len(disagreements)) == (1, 1)
    assert DISAGREEMENT in caplog.text
    disagreements.clear()


def test_a_fallback_that_is_wrong_is_an_error_and_no_refusal(one_pair_full, disagreements, monkeypatch):
    monkeypatch.setattr(scheduler, "fallback_places", lambda *_: [Place((0, 1))])
    with pytest.raises(DisagreementError):
        one_pair_full.decide([Rack(5)])
    assert one_pair_full.loads.placed_w == 10
    disagreements.clear()
