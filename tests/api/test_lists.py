"""Filters, and what a list does with parameters that it does not know."""

import csv
import io
from urllib.parse import urlencode

import openpyxl
import pytest

from tests.support.halls import expect, refused

SEGMENTS = [
    {"id": "s1", "row": "r1", "devices": ["d1", "d2"], "positions": 5},
    {"id": "s2", "row": "r1", "devices": ["d3", "d4"], "positions": 5},
    {"id": "s3", "row": "r2", "devices": ["d1", "d3"], "positions": 5},
]
ODD = {'a"b.c': "50% 'é😀\\", "x=y": "z=", "empty": ""}
RACKS = [
    {"id": "a", "position": "s1-1", "group": "web", "labels": {"team": "red", "tier": "1"}},
    {"id": "b", "position": "s3-1", "group": "db", "labels": {"team": "red"}},
    {"id": "c", "position": "s2-1", "group": "web", "labels": {"team": "blue", "tier": "1"}},
    {"id": "d", "position": "s3-2", "labels": ODD},
    {"id": "e", "position": "s1-2", "group": "web"},
]


@pytest.fixture
def floor(new_hall):
    hall = new_hall(segments=SEGMENTS)
    expect(201, hall.batch([rack | {"power_kw": 1} for rack in RACKS]))
    return hall


def listed(hall, what, query):
    """One item a page, so that every cursor is used."""
    items, cursor = [], ""
    while cursor is not None:
        page = expect(200, hall.http.get(f"{hall.path}/{what}?{query}&limit=1&cursor={cursor}"))
        assert page["items"] or not cursor
        items, cursor = items + page["items"], page["next_cursor"]
    return items


def test_filters_hold_on_every_page_and_in_exports(floor):
    for query, ids in {
        "group=web": "ace",
        "group=web&group=db": "abce",
        "group=nobody": "",
        "row=r2": "bd",
        "segment=s1&segment=s2": "ace",
        "row=r2&segment=s1": "",
        "device=d2&device=d4": "ace",
        "device=d3&group=web": "c",
        "label=team=red": "ab",
        "label=team=re": "",
        "label=team=red&label=tier=1": "a",
        "label=tier=1&segment=s2": "c",
        urlencode([("label", f"{name}={value}") for name, value in ODD.items()]): "d",
    }.items():
        assert [demand["id"] for demand in listed(floor, "demands", query)] == list(ids), query
        text = floor.http.get(f"{floor.path}/demands?{query}&format=csv").content.decode("utf-8-sig")
        assert [row["id"] for row in csv.DictReader(io.StringIO(text))] == list(ids), query
    book = openpyxl.load_workbook(io.BytesIO(floor.http.get(f"{floor.path}/demands?row=r2&format=xlsx").content))
    assert [row[0] for row in book.active.values] == ["id", "b", "d"]

    expect(200, floor.http.patch(f"{floor.path}/segments/s3", json={"id": "s9", "row": "r9"}))
    assert [demand["id"] for demand in listed(floor, "demands", "row=r9&segment=s9")] == ["b", "d"]


def test_a_filter_that_is_empty_or_names_no_part_of_the_hall_is_refused(floor):
    for query in ("group=", "label=", "label=team", "label==red", "label=a=%00", "row=", "&".join(["group=a"] * 101)):
        refused(422, "invalid_request", floor.http.get(f"{floor.path}/demands?{query}"))
    refused(422, "invalid_request", floor.http.get(f"{floor.path}/events?demand="))
    for query in ("row=r3", "segment=r1&format=csv"):
        refused(422, "invalid_place", floor.http.get(f"{floor.path}/demands?{query}"))


def test_a_mistaken_filter_is_refused_and_other_parameters_are_ignored(floor):
    mistaken = "groups Group grup gruop group_id groupName group[] filter[group] rwo seg lable labels.team devices"
    for name in [*mistaken.split(), "id", "ids", "position", "power_kw__gt", "powerKw", "next_cursor"]:
        problem = refused(422, "invalid_request", floor.http.get(f"{floor.path}/demands", params={name: "web"}))
        assert problem["errors"][0]["field"] == name
    assert "Did you mean group?" in floor.http.get(f"{floor.path}/demands?grup=web&format=csv").json()["detail"]
    for name in ("_", "", "t", "now", "nocache", "utm_source", "trace_id", "api_version", "page", "x" * 5000):
        for path in (f"{floor.path}/demands", f"{floor.path}/events", "/datacenters"):
            expect(200, floor.http.get(path, params={name: "1", "limit": 1}))


def test_every_list_refuses_each_field_of_its_items_that_is_no_filter(hall):
    document, lists = expect(200, hall.http.get("/openapi.json")), set()

    def fields(schema):
        return (
            document["components"]["schemas"].get(schema.get("$ref", "").rpartition("/")[2], {}).get("properties", {})
        )

    for path, by_method in document["paths"].items():
        read = by_method.get("get", {"responses": {"200": {}}})
        page = fields(read["responses"]["200"].get("content", {}).get("application/json", {}).get("schema", {}))
        if "items" in page:
            lists.add(path)
            for name in fields(page["items"]["items"]).keys() - {known["name"] for known in read["parameters"]}:
                refused(422, "invalid_request", hall.http.get(path.format(dc=hall.name), params={name: "1"}))
    assert lists >= {"/datacenters", "/datacenters/{dc}/demands", "/datacenters/{dc}/events"}


def test_the_history_of_a_rack_follows_it_through_its_names(hall):
    def rename(old, new):
        expect(200, hall.http.patch(hall.demand_path(old), json={"id": new}))

    def versions(query):
        return [event["version"] for event in listed(hall, "events", query)]

    expect(201, hall.place(1, "a"))  # Version 2: an earlier rack of the same id.
    expect(204, hall.release("a"))
    expect(201, hall.place(1, "a"))  # 4
    expect(200, hall.put_demand("a", 2))
    rename("a", "b")  # 6
    expect(201, hall.place(1, "a"))  # 7: a later one.
    rename("b", "c")
    expect(200, hall.put_demand("c", 3))  # 9
    assert versions("demand=c") == [4, 5, 6, 8, 9]
    assert versions("demand=c&after_version=5") == [6, 8, 9]
    assert versions("demand=b") == [4, 5, 6, 8]
    assert versions("demand=a") == [2, 3, 4, 5, 6, 7]
    assert versions("demand=a&demand=c") == [2, 3, 4, 5, 6, 7, 8, 9]
    assert versions("demand=nobody") == []
    rename("c", "b")
    assert versions("demand=b") == [4, 5, 6, 8, 9, 10]
