"""The floor plan."""

import pytest
from playwright.sync_api import expect

from tests.support import halls
from tests.web.actions import button, cell, describe_rack, dialog, fill_in, find, finish, press, show_more, sort_by

FLOOR = {
    "zones": [{"id": "air", "limits": {"cooling_kw": 60}}, {"id": "cdu", "limits": {"liquid_kw": 90}}],
    "segments": [
        {"id": "A", "devices": ["d1", "d2"], "positions": 4, "zones": ["air"]},
        {"id": "B", "devices": ["d3", "d4"], "positions": ["east", "west"], "zones": ["cdu"]},
        {"id": "C", "devices": ["d1", "d3"], "positions": 4, "max_rack_kw": 10},
    ],
}
RACKS = [
    {"id": "big", "power_kw": 40, "position": "A-1"},
    {"id": "lone", "power_kw": 10, "position": "A-3", "devices": ["d1"]},
    {"id": "wet", "power_kw": 20, "position": "west", "needs": {"liquid_kw": 18}},
]


@pytest.fixture
def floor(new_hall):
    hall = new_hall(**FLOOR)
    halls.expect(201, hall.batch(RACKS))
    return hall


def test_each_view_says_its_meaning_in_more_than_colour(server, floor, visit):
    page = visit(server, floor)
    views, ends = page.get_by_label("Floor shows"), page.locator("#plan .end")
    expect(page.locator("#plan .cell")).to_have_text(["40", "", "10", "", "", "20", "", "", "", ""])
    expect(ends).to_have_text(["50 kW", "20 kW", "0 kW"])
    expect(cell(page, "A-3")).to_have_css("--level", "0.25")

    views.select_option(label="Cooling")
    expect(ends).to_have_text(["83% used", "", ""])
    expect(page.locator("#zones")).to_contain_text("air83%50.0/ 60")
    views.select_option(label="Liquid cooling")
    expect(cell(page, "west")).to_have_text("18")

    views.select_option(label="If d1 fails")
    expect(page.locator("#floor-legend")).to_contain_text("Cut off: 1 rackLoses a feed: 1 rackKeeps every feed: 1 rack")
    expect(cell(page, "A-3")).to_have_attribute("title", "A-3: lone, 10\xa0kW on d1, cut off")
    assert cell(page, "A-3").evaluate("cell => getComputedStyle(cell, '::after').content") == '"✕"'
    button(page, "Restore").click()
    expect(views.locator("option:checked")).to_have_text("Liquid cooling")


def test_a_refusal_shows_which_limit_blocked_which_row(server, floor, visit):
    page = visit(server, floor, provoked=[409])
    describe_rack(page, 12, "pair", racks=2)
    press(page, "Try")
    expect(page.locator("#plan .blocked .tag")).to_have_text(["cooling", "positions", "rack size"])
    expect(page.locator("#placement li")).to_have_text(["Cooling: A", "Positions: B", "Rack size: C"])
    expect(button(page, "Make room")).to_be_visible()

    describe_rack(page, 12, "pair")
    press(page, "Try")
    expect(cell(page, "east")).to_have_attribute("title", "east: would stand here")
    expect(page.locator("#plan .blocked")).to_have_count(0)
    assert len(floor.demands()) == len(RACKS)


def test_headroom_counts_racks_with_their_needs(server, floor, visit):
    page = visit(server, floor)
    describe_rack(page, 5)
    press(page, "How many fit?")
    expect(page.locator("#placement")).to_contain_text("7 more racks of 5 kW fit")
    show_more(page)
    page.get_by_label("Liquid cooling (kW)").fill("80")
    press(page, "How many fit?")
    expect(page.locator("#placement")).to_contain_text("0 more racks of 5 kW fit")
    expect(page.locator("#placement")).to_contain_text("First to run out: liquid cooling")


def test_power_that_no_ordinary_rack_can_use_is_not_called_free(server, new_hall, visit):
    hall = new_hall(zones=[{"id": "air", "limits": {"cooling_kw": 5}}], segments=FLOOR["segments"][:1])
    halls.expect(201, hall.batch([{"power_kw": 5}, {"power_kw": 5, "needs": {"cooling_kw": 0}}]))
    assert hall.state()["free_kw"] == 140
    totals = visit(server, hall).locator("#totals")
    expect(totals).to_contain_text("Free0.0 kWNo ordinary rack fitsStranded140.0 kW")


def test_a_rack_is_moved_from_the_plan(server, floor, visit):
    page = visit(server, floor)
    cell(page, "A-1").click()
    fill_in(dialog(page), {"Position": "east"})
    finish(page, "Save")
    expect(cell(page, "east")).to_have_attribute("title", "east: big, 40\xa0kW on d3 and d4")
    expect(cell(page, "A-1")).to_have_attribute("title", "A-1: free")


def test_a_large_floor_is_paged_and_turns_to_a_rack_that_is_tried_or_found(server, new_hall, visit):
    rows = [{"id": f"r{row}", "devices": ["d1", "d2"], "positions": 3} for row in range(700)]
    hall = new_hall(segments=rows)
    racks = [{"id": name, "power_kw": 1, "row": row} for name, row in [("db-1", "r300"), ("db-10", "r690")]]
    halls.expect(201, hall.batch(racks))
    page = visit(server, hall)
    expect(page.locator("#floor-pager")).to_contain_text("1–600 of 700")
    show_more(page)
    page.get_by_label("Row", exact=True).fill("r650")
    describe_rack(page, 1)
    press(page, "Try")
    expect(page.locator("#floor-pager")).to_contain_text("601–700 of 700")
    expect(cell(page, "r650-1")).to_be_in_viewport()

    find(page, "DB-1")
    expect(page.locator("#found")).to_contain_text("db-1: 1 kW on d1 and d2, in position r300-1.")
    expect(cell(page, "r300-1")).to_contain_class("found")
    for shown in (cell(page, "r300-1"), page.get_by_label("Find a rack")):
        expect(shown).to_be_in_viewport()
    expect(page.locator("#drawing .found .label")).to_have_text(["d1", "d2"])
    expect(page.locator("#rack-rows th")).to_have_text(["db-1", "db-10"])


def test_racks_are_sorted_and_released_several_at_once(server, floor, visit):
    pod = {"id": "pod", "count": 2, "power_kw": 1, "group": "pod", "row": "C"}
    halls.expect(201, floor.batch([pod]))
    page = visit(server, floor)
    names = page.locator("#rack-rows th")
    for _ in ("up", "down"):
        sort_by(page.locator("#racks"), "Power")
    expect(names).to_have_text(["big", "wet", "lone", "pod-2", "pod-1"])

    page.get_by_label("Tick wet").check()
    find(page, "is:unprotected")
    expect(page.locator("#plan .found")).to_have_text(["10"])
    page.get_by_label("Tick every rack that matches").check()
    button(page, "Release 2 racks…").click()
    expect(dialog(page)).to_contain_text("Release 2 racks, 30 kW?wet, lone.")
    finish(page, "Release")
    button(page, "Clear").click()
    button(page, "pod-1").click()
    button(page, "Release its group…").click()
    finish(page, "Release")
    expect(names).to_have_text(["big"])
    assert [rack["id"] for rack in floor.demands()] == ["big"]


def test_a_narrow_window_needs_no_sideways_scrolling(server, new_hall, visit):
    hall = new_hall(segments=[{"id": f"{row}" + "W" * 100, "devices": ["d1", "d2"], "positions": 90} for row in (1, 2)])
    halls.expect(201, hall.place(10))
    page = visit(server, hall)
    page.set_viewport_size({"width": 360, "height": 700})
    expect(page.locator("#plan .rack")).to_be_visible()
    assert page.locator("html").evaluate("html => html.scrollWidth") == 360
