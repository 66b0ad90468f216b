from app.planner.paper.grouping import group
from app.planner.plan import PlanProblem


def test_demands_split_into_large_rounded_and_blocks():
    # A device is 200 W of demands. At epsilon 1/2, small is under 50 W, a block is 100 W and there are 8 groups.
    powers_w = [49, 40, 30, *range(50, 66)]
    grouping = group(PlanProblem(100, 100, powers_w), epsilon=0.5)

    assert [powers_w[demand] for demand in grouping.large] == [65, 64]
    rounded = {size_w: [powers_w[demand] for demand in demands] for size_w, demands in grouping.medium.items()}
    assert rounded == {size_w: [size_w, size_w - 1] for size_w in range(51, 65, 2)}
    assert grouping.small == [0, 1, 2]
    sizes_w, counts = grouping.types()
    assert sizes_w.tolist() == [*range(51, 65, 2), 100]
    assert counts.tolist() == [2] * 8
