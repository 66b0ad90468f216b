"""examples/opentofu, with the real OpenTofu and restapi provider."""

import json
import re
import shutil
import subprocess

import pytest

from tests.conftest import KEY
from tests.support.halls import HallOverHttp, expect
from tests.support.processes import EXAMPLES, TOOLS, environment

pytestmark = pytest.mark.tools
INSTALLED = TOOLS / "opentofu"


class Tofu:
    """Works on a copy of the example."""

    def __init__(self, folder, url):
        self.folder = shutil.copytree(EXAMPLES, folder / "examples") / "opentofu"
        (settings := folder / "tofurc").touch()
        self.variables = {"TF_VAR_url": url, "TF_VAR_api_key": KEY, "TF_CLI_CONFIG_FILE": str(settings)}
        # conda-forge files the provider under another address than the one that the example asks for.
        (address,) = re.findall(r"provider\[(.+?)\]", self.run("providers"))
        (provider,) = INSTALLED.glob("plugins/*/*/restapi")
        shutil.copytree(provider, folder / "plugins" / address)
        self.run("init", f"-plugin-dir={folder / 'plugins'}")

    def run(self, *arguments, fails=False):
        result = subprocess.run(
            [INSTALLED / "bin/tofu", *arguments],
            env=environment(self.variables | {"TF_CLI_ARGS": "-no-color"}),
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert bool(result.returncode) == fails, result.stdout + result.stderr
        return " ".join(result.stderr.split()) if fails else result.stdout

    def declare(self, racks):
        (self.folder / "terraform.tfvars.json").write_text(json.dumps({"racks": racks}))

    def plan(self):
        """What would be done to each rack, or to the hall."""
        self.run("plan", "-out=plan")
        changes = json.loads(self.run("show", "-json", "plan"))["resource_changes"]
        actions = {change.get("index", change["name"]): "+".join(change["change"]["actions"]) for change in changes}
        return {name: action for name, action in actions.items() if action != "no-op"}

    def apply(self):
        self.run("apply", "-auto-approve")
        self.run("plan", "-detailed-exitcode")


@pytest.fixture
def hall(keyed_server):
    hall = HallOverHttp(keyed_server.http, "opentofu-example")
    yield hall
    hall.http.delete(hall.path, params={"force": "true"})


@pytest.fixture
def tofu(keyed_server, hall, tmp_path):
    """Once the example is applied, and plans clean."""
    tofu = Tofu(tmp_path, keyed_server.url)
    tofu.apply()
    return tofu


def each(hall, field):
    return {rack["id"]: rack[field] for rack in hall.demands()}


def test_it_applies_says_where_to_plug_in_and_destroys(tofu, hall):
    tofu.run("fmt", "-check")
    assert each(hall, "power_kw") == {"gpu-01": 44, "gpu-02": 44, "storage-01": 9.6}
    assert json.loads(tofu.run("output", "-json", "plug_into")) == each(hall, "devices")
    tofu.run("destroy", "-auto-approve")
    expect(404, hall.http.get(hall.path))


def test_it_catches_and_undoes_outside_changes(tofu, hall):
    racks, document = hall.demands(), expect(200, hall.http.get(hall.path))
    expect(200, hall.put_demand("gpu-01", 50))
    assert tofu.plan() == {"gpu-01": "update"}
    expect(200, hall.put_demand("storage-01", 9.6, labels={"team": "other"}))
    expect(200, hall.http.patch(f"{hall.path}/devices/pdu-d6", json={"closed": True}))
    assert tofu.plan() == {"gpu-01": "update", "storage-01": "update", "hall": "update"}
    tofu.apply()
    assert (hall.demands(), expect(200, hall.http.get(hall.path))) == (racks, document)


def test_it_leaves_a_rack_where_it_has_been_moved(tofu, hall):
    expect(200, hall.put_demand("gpu-01", 44, devices=["pdu-c6", "pdu-d6"]))
    assert tofu.plan() == {}


def test_it_resizes_in_place_and_releases(tofu, hall):
    devices, seen = each(hall, "devices"), len(hall.events())
    tofu.declare({"gpu-01": {"power_kw": 60.5}, "gpu-02": {"power_kw": 44}})
    assert tofu.plan() == {"gpu-01": "update", "storage-01": "delete"}
    tofu.apply()
    assert each(hall, "power_kw") == {"gpu-01": 60.5, "gpu-02": 44}
    assert each(hall, "devices").items() < devices.items()
    assert sorted(event["kind"] for event in hall.events()[seen:]) == ["demand_released", "demand_updated"]


def test_a_refusal_gives_its_cause_and_is_not_taken_for_done(tofu, hall):
    tofu.declare({"gpu-01": {"power_kw": 900}})
    assert "pair_overloaded" in tofu.run("apply", "-auto-approve", fails=True)
    assert each(hall, "power_kw") == {"gpu-01": 44}
    assert tofu.plan() == {"gpu-01": "update"}

    tofu.declare({"rack#1": {"power_kw": 1}})
    assert "cannot send a rack's id" in tofu.run("plan", fails=True)


def test_a_rack_that_was_released_outside_is_placed_again_once_it_is_forgotten(tofu, hall):
    expect(204, hall.release("gpu-02"))
    assert 'rack["gpu-02"]' in tofu.run("plan", fails=True)
    tofu.run("state", "rm", 'restapi_object.rack["gpu-02"]')
    tofu.apply()
    assert each(hall, "power_kw")["gpu-02"] == 44
