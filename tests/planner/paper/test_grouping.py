import numpy as np

from app.planner.paper.grouping import group
from app.planner.plan import Limits


def test_demands_split_into_large_rounded_and_blocks():
    # A device is 200 W of demands. At epsilon 1/2, small is under 50 W, a block is 100 W and there are 8 groups.
    powers_w = np.array([49, 40, 30, *range(50, 66)])
    grouping = group(Limits(200, 200), powers_w, epsilon=0.5)

    assert powers_w[grouping.large].tolist() == [65, 64]
    assert powers_w[grouping.medium].tolist() == list(range(63, 49, -1))
    assert powers_w[grouping.small].tolist() == [49, 40, 30]
    assert grouping.stand_ins_w.tolist() == [63, 63, 61, 61, 59, 59, 57, 57, 55, 55, 53, 53, 51, 51, 100, 100]
