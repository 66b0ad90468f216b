import subprocess
from pathlib import Path

from app.domain.errors import Code
from tests.halls import expect
from tests.processes import TWINFEED, Server


def operations(document):
    """In the order of the page at /docs."""
    for tag in document["tags"]:
        for path, by_method in document["paths"].items():
            yield from ((method, path, found) for method, found in by_method.items() if found["tags"] == [tag["name"]])


def first_example(described):
    return next(iter(described["examples"].values()))["value"] if "examples" in described else described.get("example")


def test_every_example_works_when_executed_from_the_top(tmp_path, sqlite_url):
    with Server(tmp_path, sqlite_url) as server:
        for method, path, operation in operations(expect(200, server.http.get("/openapi.json"))):
            given = {"path": {}, "query": {}, "header": {}}
            for parameter in operation.get("parameters", []):
                if (value := first_example(parameter)) is not None:
                    given[parameter["in"]][parameter["name"]] = value
            body = (
                first_example(operation["requestBody"]["content"]["application/json"])
                if "requestBody" in operation
                else None
            )
            url = path.format(**given["path"])
            response = server.http.request(method, url, params=given["query"], headers=given["header"], json=body)
            assert response.is_success, (operation["operationId"], response.text)


def test_the_document_names_every_error_code_and_the_unit_of_every_figure(shared_server):
    response = shared_server("sqlite").http.get("/openapi.json")
    assert {code for code in Code if f"- `{code}`:" not in response.text} == {Code.NOT_FOUND, Code.METHOD_NOT_ALLOWED}
    for name, schema in response.json()["components"]["schemas"].items():
        for field, described in schema.get("properties", {}).items():
            assert not field.endswith("_kw") or "kW" in described["description"], (name, field)


def test_schemathesis_finds_no_crash_and_no_undocumented_answer(tmp_path, database_url):
    with Server(tmp_path, database_url, job_slots=0) as server:
        command = [Path(TWINFEED).with_name("schemathesis"), "--config-file", Path(__file__).with_name("fuzzing.toml")]
        run = subprocess.run(
            [*command, "run", f"{server.url}/openapi.json"], cwd=tmp_path, capture_output=True, text=True
        )
    assert run.returncode == 0, run.stdout[-8000:] + run.stderr
