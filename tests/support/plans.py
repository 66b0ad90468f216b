"""Plan requests for tests of the service."""

import random

from tests.support.halls import expect
from tests.support.processes import wait_for

SMALL_PLAN = {"capacity_kw": 100, "failover_kw": 100, "demands": [{"id": "r", "power_kw": 50, "count": 6}]}


def long_plan(time_limit_s):
    """Too hard to prove optimal, so its solve takes all the time that it is given."""
    rng = random.Random(0)
    demands = [{"power_kw": rng.randint(20_000, 70_000) / 1000} for _ in range(20_000)]
    return {"capacity_kw": 100, "failover_kw": 133, "demands": demands, "time_limit_s": time_limit_s}


def wait_for_job(http, location, **expected):
    def as_expected():
        job = expect(200, http.get(location))
        if expected.items() <= job.items():
            return job
        assert job["status"] in ("queued", "running"), job | {"result": None}
        return None

    return wait_for(as_expected)
