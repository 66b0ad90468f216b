"""examples/prometheus, with the real Prometheus and its promtool."""

import re
import shutil
import subprocess
from contextlib import suppress

import httpx
import pytest

from tests.conftest import READ_ONLY_KEY, require
from tests.support.halls import HallOverHttp, expect
from tests.support.processes import EXAMPLES, free_port, wait_for

FOLDER = EXAMPLES / "prometheus"
METRIC = r"twinfeed_\w+"


@pytest.fixture(scope="module")
def unsafe_hall(keyed_server):
    hall = HallOverHttp(keyed_server.http, "unsafe")
    expect(201, hall.put(sustained_kw=120))
    expect(201, hall.place(130, devices=["d1", "d2"], allow_overload=True))
    expect(201, hall.place(1, devices=["d3"]))
    return hall


@pytest.fixture
def scraped(unsafe_hall):
    return unsafe_hall.http.get("/metrics").raise_for_status().text


def served(scraped):
    return set(re.findall(f"^# TYPE ({METRIC})", scraped, re.MULTILINE))


def promtool(*arguments, given=""):
    require(shutil.which("promtool"), "There is no promtool on PATH.")
    result = subprocess.run(["promtool", *arguments], input=given, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stdout + result.stderr


def test_every_rule_has_a_unit_test_and_they_pass():
    rules = set(re.findall(r"alert: (\w+)", (FOLDER / "alerts.yml").read_text()))
    assert rules == set(re.findall(r"alertname: (\w+)", (FOLDER / "alerts.test.yml").read_text()))
    promtool("test", "rules", FOLDER / "alerts.test.yml")


@pytest.mark.long
def test_promtool_finds_no_fault_in_a_scrape(scraped):
    assert 'twinfeed_violations{datacenter="unsafe"} 2' in scraped
    promtool("check", "metrics", given=scraped)


@pytest.mark.long
def test_every_metric_that_the_rules_use_is_served(scraped):
    used = set(re.findall(METRIC, (FOLDER / "alerts.yml").read_text()))
    assert "twinfeed_violations" in used
    assert used - served(scraped) == set()


@pytest.mark.long
def test_every_metric_that_is_served_is_in_the_manual(scraped):
    documented = re.findall(METRIC, (EXAMPLES.parent / "docs/deployment.md").read_text())
    # The library adds the time at which each counter was made.
    assert {name for name in served(scraped) if not name.endswith("_created")} - set(documented) == set()


@pytest.mark.long
def test_prometheus_scrapes_with_a_read_only_key_and_raises_the_alerts(keyed_server, unsafe_hall, tmp_path):
    require(shutil.which("prometheus"), "There is no prometheus on PATH.")
    config, address = shutil.copytree(FOLDER, tmp_path / "example") / "prometheus.yml", f"127.0.0.1:{free_port()}"
    assert "127.0.0.1:8000" in config.read_text()
    config.write_text(config.read_text().replace(":8000", f":{keyed_server.port}").replace("30s", "1s"))
    config.with_name("twinfeed.key").write_text(f"{READ_ONLY_KEY}\n")

    def alerts():
        """Those that wait out their `for` count too."""
        assert prometheus.poll() is None
        with suppress(httpx.HTTPError):
            answer = httpx.get(f"http://{address}/api/v1/alerts", trust_env=False).raise_for_status().json()
            labels = [alert["labels"] for alert in answer["data"]["alerts"]]
            return {(of["alertname"], of.get("limit")) for of in labels if of.get("datacenter") == unsafe_hall.name}
        return set()

    command = ["prometheus", f"--config.file={config}", f"--web.listen-address={address}", "--storage.tsdb.path=data"]
    with subprocess.Popen(command, cwd=tmp_path) as prometheus:
        try:
            wait_for(lambda: len(alerts()) >= 3)
            assert alerts() == {
                ("TwinfeedLimitBroken", None),
                ("TwinfeedRacksUnprotected", None),
                ("TwinfeedDeviceNearlyFull", "sustained"),
            }
        finally:
            prometheus.kill()
