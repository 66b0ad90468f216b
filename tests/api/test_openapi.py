import json
import re
import subprocess
from pathlib import Path

import pytest

from app.domain.errors import Code
from tests.support.processes import TWINFEED, Server


def test_the_document_names_every_error_code_and_the_unit_of_every_figure(shared_server):
    response = shared_server("sqlite").http.get("/openapi.json")
    assert {code for code in Code if f"- `{code}`:" not in response.text} == {Code.NOT_FOUND, Code.METHOD_NOT_ALLOWED}
    for name, schema in response.json()["components"]["schemas"].items():
        for field, described in schema.get("properties", {}).items():
            assert not field.endswith("_kw") or "kW" in described["description"], (name, field)


def test_no_field_of_any_request_has_a_default(shared_server):
    """A generated client would send it, and so overwrite what an update leaves as it is."""
    document = shared_server("sqlite").http.get("/openapi.json").json()
    schemas = document["components"]["schemas"]
    bodies = [call.get("requestBody") for calls in document["paths"].values() for call in calls.values()]
    text, reached = json.dumps(bodies), set()
    while found := set(re.findall(r'"#/components/schemas/([^"]+)"', text)) - reached:
        text, reached = text + json.dumps([schemas[name] for name in found]), reached | found
    assert reached >= {"DemandUpdate", "DemandPatch", "DemandSpec", "DevicePatch", "SegmentPatch", "ZonePatch"}
    assert '"default":' not in text
    assert schemas["PlanRequest"]["properties"]["time_limit_s"]["description"].endswith("it is `10`.")


@pytest.mark.long
def test_schemathesis_finds_no_crash_and_no_undocumented_answer(tmp_path, database_url):
    with Server(tmp_path, database_url, job_slots=0) as server:
        command = [Path(TWINFEED).with_name("schemathesis"), "--config-file", Path(__file__).with_name("fuzzing.toml")]
        run = subprocess.run(
            [*command, "run", f"{server.url}/openapi.json"], cwd=tmp_path, capture_output=True, text=True
        )
    assert run.returncode == 0, run.stdout[-8000:] + run.stderr
