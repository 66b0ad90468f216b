import json

from app.policies.adaptive import history
from app.policies.memory import Memory


def test_it_recalls_the_latest_sizes_in_order_and_stays_small():
    memory = Memory()
    for power_w in range(1, 1500):
        memory.changed.clear()
        history.remember(memory, [power_w])
        recalled = history.recall(memory)
        assert recalled == list(range(power_w - len(recalled) + 1, power_w + 1))
        assert min(power_w, history.REMEMBERED - 31) <= len(recalled) <= history.REMEMBERED
        assert len(memory.changed) == 2
    assert len(json.dumps(memory.values)) < 4000


def test_the_stored_format():
    memory = Memory()
    history.remember(memory, [17_200, 0, 8_000])
    assert memory.values == {"arrivals": 2, "sizes_w:0": [17_200, 8_000]}
