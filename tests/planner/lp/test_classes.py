import numpy as np
import pytest

from app.planner.lp.classes import classify
from app.planner.plan import Limits


@pytest.mark.parametrize("most", [2, 30, 1000])
def test_demands_round_down_to_their_class_or_wholly_up(most):
    powers_w = np.sort(np.random.default_rng(most).integers(0, 100_000, 500))
    classes = classify(Limits(200_000, 200_000), powers_w, most)
    sand = np.count_nonzero(powers_w <= 200)

    assert len(classes.sizes_w) <= most + 11
    assert classes.exact == (most == 1000)
    assert classes.counts()[0] == classes.counts(rounded_up=1)[0] == sand
    assert (np.repeat(classes.sizes_w, classes.counts()) <= powers_w).all()
    assert (np.repeat(classes.sizes_w, classes.counts(rounded_up=1)) >= powers_w)[sand:].all()
