from concurrent.futures import ThreadPoolExecutor

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.halls import HallOverHttp, expect
from tests.support.processes import Server, wait_for


def scrape(http):
    families = text_string_to_metric_families(http.get("/metrics").text)
    return {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}


@pytest.mark.long
def test_metrics_add_up_over_several_workers(tmp_path, sqlite_url):
    name = 'hall "a" \\ 1'
    with Server(tmp_path, sqlite_url, "--workers", 2) as server, server.client(headers={"Connection": "close"}) as http:
        wait_for(lambda: server.log.read_text().count("Application startup complete") == 2)
        hall = HallOverHttp(http, name)
        expect(201, hall.put(policy="first_fit"))
        with ThreadPoolExecutor(8) as pool:
            statuses = [response.status_code for response in pool.map(hall.place, [25] * 40)]
        expect(200, hall.place(0, dry_run=True))
        state, placed = hall.state(), statuses.count(201)
        for _ in range(6):
            seen = scrape(http)
            assert seen["twinfeed_decisions_total", "first_fit"] == placed == seen["twinfeed_demands", name]
            assert seen["twinfeed_refusals_total", "no_capacity"] == 40 - placed
            assert seen["twinfeed_request_duration_seconds_count", "place_demand", "201"] == placed
            for power in ("placed", "stranded", "largest_placeable"):
                assert seen[f"twinfeed_{power}_watts", name] == state[f"{power}_kw"] * 1000
        expect(204, http.delete(hall.path, params={"force": "true"}))
        assert ("twinfeed_placed_watts", name) not in scrape(http)


def test_each_request_is_one_json_line_under_its_id(shared_server):
    server = shared_server("sqlite")
    assert (
        server.http.get("/datacenters/x%0Ay", headers={"X-Request-ID": "trace-7"}).headers["x-request-id"] == "trace-7"
    )
    (line,) = wait_for(lambda: [line for line in server.log_lines() if line.get("request_id") == "trace-7"])
    assert (line["method"], line["path"], line["status"]) == ("GET", "/datacenters/x\ny", 422)
    assert server.http.get("/healthz", headers={"X-Request-ID": "a b"}).headers["x-request-id"].isalnum()
