"""Clients that are generated from /openapi.json with default settings, against a real server."""

import json
import os
import shutil
import subprocess
import uuid
from pathlib import Path

import pytest

from tests.support.halls import HallOverHttp
from tests.support.processes import TOOLS

pytestmark = pytest.mark.tools

PROGRAMS = Path(__file__).with_name("generated")
PACKAGES = TOOLS / "node" / "node_modules"


@pytest.fixture
def hall(shared_server):
    """Not yet put."""
    return HallOverHttp(shared_server("sqlite").http, f"hall-{uuid.uuid4().hex[:8]}")


@pytest.fixture
def run(hall, tmp_path):
    """Runs a command in a folder that holds the document and the programs."""
    assert TOOLS.exists(), "run `make test-tools`, which installs the tools"
    (tmp_path / "openapi.json").write_bytes(hall.http.get("/openapi.json").content)
    shutil.copytree(PROGRAMS, tmp_path, dirs_exist_ok=True)
    path = os.pathsep.join([str(TOOLS / "python" / "bin"), str(PACKAGES / ".bin"), os.environ["PATH"]])
    offline = {"REDOCLY_TELEMETRY": "off", "REDOCLY_SUPPRESS_UPDATE_NOTICE": "true"}
    variables = os.environ | offline | {"PATH": path, "PYTHONPATH": "twinfeed-client"}

    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
        return done.stdout

    return run


def has_been_filled_and_emptied(hall):
    return hall.events()[-1]["kind"] == "demand_released" and not hall.demands()


def test_redoclys_recommended_rules_find_no_error(run):
    report = json.loads(run("redocly", "lint", "openapi.json", "--extends", "recommended", "--format", "json"))
    assert report["totals"]["errors"] == 0


def test_a_python_client_does_the_main_job_and_changes_only_what_it_names(run, hall, tmp_path):
    run("openapi-python-client", "generate", "--path", "openapi.json")
    # The generator leaves out an operation that it cannot make sense of, and only warns.
    paths = json.loads((tmp_path / "openapi.json").read_text())["paths"]
    generated = {module.stem for module in tmp_path.glob("twinfeed-client/*/api/*/*.py")}
    assert generated >= {call["operationId"] for calls in paths.values() for call in calls.values()}
    run("python", "main_job.py", str(hall.http.base_url), hall.name)
    assert has_been_filled_and_emptied(hall)


def test_a_typescript_client_does_the_main_job_and_changes_only_what_it_names(run, hall, tmp_path):
    (tmp_path / "node_modules").symlink_to(PACKAGES)
    (tmp_path / "package.json").write_text('{"type": "module"}')
    run("openapi-typescript", "openapi.json", "--output", "twinfeed.d.ts")
    run("tsc", "--strict", "--target", "es2022", "--module", "nodenext", "main_job.ts")
    arguments = json.dumps([str(hall.http.base_url), hall.name])
    run("node", "--eval", f"import('./main_job.js').then((program) => program.mainJob(...{arguments}))")
    assert has_been_filled_and_emptied(hall)
