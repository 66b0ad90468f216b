"""Records the present version's interface, and databases that it wrote, for every later version to be tested on."""

import inspect
import json
import random
import tempfile
from pathlib import Path

from typer.main import get_command

import app.client
from app.cli.main import cli
from app.domain.errors import Code
from app.policies.options import OPTIONS
from app.settings import Settings
from tests.support.databases import KINDS, back_up, empty_database
from tests.support.halls import TREE, HallOverHttp, expect
from tests.support.plans import SMALL_PLAN
from tests.support.processes import EXAMPLES, Server

FOLDER = Path(__file__).parent
KEY = {"Idempotency-Key": "recorded"}


def interface(openapi):
    """One line for each name that a program may rely on."""
    for path, by_method in openapi["paths"].items():
        for method, operation in by_method.items():
            name = operation["operationId"]
            yield f"route {method.upper()} {path} {name}"
            yield from (f"parameter {name} {parameter['name']}" for parameter in operation.get("parameters", []))
    for name, schema in openapi["components"]["schemas"].items():
        yield from (f"field {name} {field}" for field in schema.get("properties", {}))
    for policy, options in OPTIONS.items():
        yield from (f"policy {policy} {option}".strip() for option in ["", *options.model_fields])
    yield from (f"code {code}" for code in Code)
    yield from (f"setting TWINFEED_{name.upper()}" for name in Settings.model_fields)
    yield from flags(get_command(cli), "command")
    yield from (f"python {name}" for name in app.client.__all__)
    for name, method in inspect.getmembers(app.client.Client, inspect.isfunction):
        yield from (
            f"python Client.{name} {parameter}"
            for parameter in inspect.signature(method).parameters
            if not name.startswith("_") or name == "__init__"
        )


def flags(group, path):
    for name, command in group.commands.items():
        yield from (f"{path} {name} {flag}" for parameter in command.params for flag in parameter.opts)
        if hasattr(command, "commands"):
            yield from flags(command, f"{path} {name}")


def contents(hall):
    lists = {name: hall.every(name) for name in ("demands", "events", "work-orders")}
    return {"spec": expect(200, hall.http.get(hall.path)), **lists}


def fill(http):
    rng, halls = random.Random(0), []
    for policy, options in OPTIONS.items():
        for strict in [False, True] if "strict" in options.model_fields else [False]:
            halls.append(hall := HallOverHttp(http, f"{policy}-strict" if strict else policy))
            expect(201, hall.put(device_count=200, policy=policy, policy_options={"strict": True} if strict else None))
            expect(201, hall.place(5, headers=KEY))
            for number in range(5):
                expect(201, hall.place(rng.randint(1000, 60_000) / 1000, f"r{number}"))
            expect(204, hall.release("r2"))
    halls.append(tree := HallOverHttp(http, "Köln"))
    expect(201, tree.put(**TREE))
    expect(201, tree.place(5, headers=KEY))
    installed = {"id": "R 2/b", "power_kw": 101, "devices": ["b1", "a1"], "labels": {"a": "b"}, "movable": False}
    expect(201, tree.batch([installed], allow_overload=True))
    halls.append(cords := HallOverHttp(http, "cords"))
    expect(201, cords.put(device_count=6))
    expect(201, cords.place(5, headers=KEY))
    expect(201, cords.batch([{"power_kw": 7, "cords": count} for count in range(1, 7)]))
    halls.append(floor := HallOverHttp(http, "floor"))
    furnish(floor)
    halls.append(diagram := HallOverHttp(http, "diagram"))
    put_on_order(diagram)
    job = expect(202, http.post("/plan/jobs", json=SMALL_PLAN))["id"]
    return {"job": job, "halls": {hall.name: contents(hall) for hall in halls}}


def furnish(floor):
    """Groups, needs, every kind of cord, an emptied position, a renaming and a zone over its limit."""
    expect(201, floor.put(**json.loads((EXAMPLES / "floor.json").read_text())))
    expect(201, floor.place(5, headers=KEY))
    expect(201, floor.upload((EXAMPLES / "floor-racks.csv").read_bytes()))
    expect(201, floor.batch([{"power_kw": 2, "cords": 1}, {"power_kw": 3, "sharing": "standby"}]))
    expect(204, floor.release("web-3"))
    expect(200, floor.http.patch(f"{floor.path}/devices/pdu-c1", json={"id": "pdu-east", "closed": True}))
    expect(200, floor.http.patch(f"{floor.path}/zones/cdu-1?allow_overload=true", json={"limits": {"liquid_kw": 299}}))


def put_on_order(hall):
    """Transfer switches, shedding, a pod, and work orders that are done, cancelled, half done and not begun."""
    spec = json.loads((EXAMPLES / "block-redundant.json").read_text())
    spec["devices"][1] |= {"failover_kw": 700, "sustained_kw": 600}
    spec["zones"][0]["limits"]["power_kw"] = 500
    expect(201, hall.put(**spec))
    expect(201, hall.place(5, headers=KEY))
    pod = {"id": "pod", "count": 3, "power_kw": 20, "group": "pod", "adjacent": True, "shed_to_kw": 15, "min_cords": 1}
    expect(201, hall.batch([pod, {"id": "batch", "power_kw": 9, "shed_to_kw": 0, "row": "r5"}]))
    for question, calls in [
        ({"demands": [{"id": "came", "power_kw": 7}]}, ["steps/1/done"]),
        ({"demands": [{"id": "never", "power_kw": 7}]}, ["cancel"]),
        ({"empty": ["ups-3"], "demands": [{"id": "late", "power_kw": 7, "count": 2}]}, []),
        ({"demands": [{"id": "half", "power_kw": 7}], "grow": [{"id": "pod-1", "power_kw": 25}]}, ["steps/1/done"]),
    ]:
        plan = expect(200, hall.http.post(f"{hall.path}/plan", json=question))
        order = expect(201, hall.http.post(f"{hall.path}/work-orders", json=plan))
        for call in calls:
            expect(200, hall.http.post(f"{hall.path}/work-orders/{order['id']}/{call}"))


def main():
    release = FOLDER / app.__version__
    release.mkdir()
    for kind in KINDS:
        with (
            tempfile.TemporaryDirectory() as scratch,
            empty_database(kind, Path(scratch)) as url,
            Server(Path(scratch), url, job_slots=0) as server,
        ):
            (release / f"{kind}.json").write_text(json.dumps(fill(server.http)) + "\n")
            back_up(url, release / f"{kind}.backup")
            names = sorted(interface(server.http.get("/openapi.json").json()))
    (release / "interface.txt").write_text("\n".join(names) + "\n")


if __name__ == "__main__":
    main()
