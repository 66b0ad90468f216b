"""A site with the kinds of rack that inventories really hold, and a second site that must stay out of it."""

from tests.support.halls import expect

B2 = "B2, east"
PANELS = {"A1": 1, "B1": 1, "A2": 2, B2: 2, "=Spare": None, "Réserve": None}
"""Each one's location. Ids count from 1 in the order of these tables."""

SINGLE = {"voltage": 230, "amperage": 32}  # 5,888 VA
SMALL = {"voltage": 230, "amperage": 16}  # 2,944 VA
THREE_PHASE = {"voltage": 400, "amperage": 16, "phase": "three-phase"}  # 8,868 VA
DIRECT = {"voltage": -48, "amperage": 50, "supply": "dc", "status": "planned"}  # 1,920 W

RACKS = [
    ("R1", {"design_kw": 2.5}, [("A1", SINGLE), ("B1", SMALL)]),
    ("R2", {"design_kw": "4.25"}, [("A2", THREE_PHASE), (B2, THREE_PHASE)]),
    ("Closet", {}, [("A1", SMALL)]),
    ("Closet", {}, [("A1", SMALL), ("A2", SMALL)]),
    ("One panel", {"contact": "ops"}, [("B1", SMALL), ("B1", SMALL)]),
    ("Triple", {}, [("A1", SINGLE), ("B1", SINGLE), (B2, SINGLE)]),
    ("Uneven", {"design_kw": 3}, [("A2", SMALL), ("A2", SMALL), (B2, SMALL)]),
    ("Limping", {}, [("A1", SMALL), ("B1", SMALL | {"status": "failed"})]),
    ("007", {}, [("A2", DIRECT), (B2, DIRECT)]),
    ("New/é", {}, []),
    ("Sized", {"design_kw": 6}, []),
]

RATINGS = f"""id,parent,capacity_kw,failover_kw
UPS-A,,100,150
UPS-B,,100,150
A1,UPS-A,40,60
B1,UPS-B,40,60
A2,UPS-A,40,60
"{B2}",UPS-B,40,60
'=Spare,UPS-A,40,60
Réserve,UPS-B,40,60
"""


def feed(name, panel, rack, fields):
    return {"name": name, "power_panel": 1 + list(PANELS).index(panel), "rack": rack, **fields}


def build(http):
    def create(path, objects):
        made = expect(201, http.post(f"/api/{path}/", json=objects))
        assert [found["id"] for found in made] == list(range(1, 1 + len(objects)))

    fields = {"design_kw": "decimal", "contact": "text"}
    create("extras/custom-fields", [{"name": n, "type": t, "object_types": ["dcim.rack"]} for n, t in fields.items()])
    create("dcim/sites", [{"name": slug.title(), "slug": slug} for slug in ("untidy", "other", "bare")])
    create("dcim/locations", [{"name": f"Row {row}", "slug": f"row-{row}", "site": 1} for row in (1, 2)])
    panels = [{"name": name, "site": 1, "location": location} for name, location in PANELS.items()]
    create("dcim/power-panels", [*panels, {"name": "A1", "site": 2}, {"name": "B1", "site": 2}])
    racks = [{"name": name, "site": 1, "custom_fields": fields} for name, fields, _ in RACKS]
    racks[-1]["location"] = 2
    create("dcim/racks", [*racks, {"name": "R1", "site": 2}])
    feeds = [
        feed(f"F{rack}.{cord}", panel, rack, fields | {"type": "redundant" if cord else "primary"})
        for rack, (_, _, cords) in enumerate(RACKS, 1)
        for cord, (panel, fields) in enumerate(cords)
    ]
    elsewhere = {"name": "F1.0", "power_panel": len(PANELS) + 1, "rack": len(RACKS) + 1}
    create("dcim/power-feeds", [*feeds, feed("Chiller", "=Spare", None, SINGLE), elsewhere])
