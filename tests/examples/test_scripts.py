"""The scripts in examples/, each run twice against a service that has a key."""

import shutil
import subprocess
import sys

import pytest

from tests.conftest import KEY, require
from tests.support.halls import HallOverHttp
from tests.support.processes import EXAMPLES, environment


@pytest.fixture
def run(keyed_server, tmp_path):
    def run(program, example, key=KEY):
        variables = environment(url=keyed_server.url, api_key=key)
        command = [program, EXAMPLES / example]
        return subprocess.run(
            command, env=variables, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600
        )

    return run


@pytest.fixture
def run_twice(keyed_server, run):
    """Gives both outputs and the hall's racks, having checked that the second run changed nothing."""

    def run_twice(program, example, hall_name):
        hall, outputs, states = HallOverHttp(keyed_server.http, hall_name), [], []
        for _ in range(2):
            result = run(program, example)
            assert result.returncode == 0, result.stdout + result.stderr
            outputs.append(result.stdout)
            states.append(hall.state())
        assert states[0] == states[1]
        return *outputs, hall.demands()

    return run_twice


def test_curl(run, run_twice):
    require(shutil.which("curl"), "There is no curl on PATH.")
    first, second, racks = run_twice("sh", "curl.sh", "curl-example")
    assert [(rack["id"], rack["power_kw"]) for rack in racks] == [("rack-17", 17.2)]
    assert '"failed":"d1"' in first
    assert first == second

    refused = run("sh", "curl.sh", key="wrong")
    assert refused.returncode != 0
    assert "unauthorized" in refused.stdout


def test_the_client(run_twice):
    first, second, racks = run_twice(sys.executable, "client.py", "client-example")
    assert len(racks) == 121
    assert "Plug rack-17 into {} and {}.".format(*racks[-1]["devices"]) in first
    assert "Refused with" in first
    assert first == second
