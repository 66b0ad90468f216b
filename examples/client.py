"""Fills the example hall from a file, places a rack and handles a refusal. Running it again changes nothing.

TWINFEED_URL=http://127.0.0.1:8000 TWINFEED_API_KEY=... python examples/client.py
"""

import json
import os
from pathlib import Path

from app.client import Client, ProblemError

HALL = "client-example"
HERE = Path(__file__).parent

url = os.environ.get("TWINFEED_URL", "http://127.0.0.1:8000")
with Client(url, key=os.environ.get("TWINFEED_API_KEY")) as twinfeed:
    twinfeed.put_datacenter(HALL, json.loads((HERE / "hall.json").read_text()))
    batch = twinfeed.import_csv(HALL, (HERE / "racks.csv").read_bytes())
    print(f"{len(batch.items)} racks of the file are in place.")

    rack = twinfeed.place_demand(HALL, 17.2, id="rack-17", labels={"team": "storage"})
    print(f"Plug {rack.id} into {rack.devices[0]} and {rack.devices[1]}.")

    state = twinfeed.get_state(HALL)
    print(f"{state.placed_kw} kW of {state.usable_kw} kW is placed.")

    try:
        twinfeed.place_demand(HALL, state.largest_placeable_kw + 1, dry_run=True)
    except ProblemError as problem:
        if problem.code not in ("no_capacity", "demand_too_large"):
            raise
        print(f"Refused with {problem.code}: {problem.facts}")

    failure = twinfeed.get_failure(HALL, "ups-a")
    print(f"Without ups-a, {len(failure.single_fed_demands)} racks run on one feed. Safe: {failure.safe}.")
