"""The page in a hall with a shared source, transfer switches and racks that need several cords."""

import pytest
from playwright.sync_api import expect

from tests.support import halls
from tests.web.actions import button, change_device, device_row, dialog, fill_in, finish

DEVICES = [
    {"id": "grid", "can_fail": False, "capacity_kw": 900},
    *({"id": name, "parent": "grid"} for name in ("ups", "other")),
    {"id": "reserve", "parent": "grid", "capacity_kw": 20},
    *({"id": name, "parent": "ups", "alternate": "reserve", "base_load_kw": 1} for name in ("s1", "s2")),
]
FLOOR = {
    "zones": [{"id": "cage", "limits": {"power_kw": 60}}],
    "segments": [{"id": "A", "devices": ["s1", "s2", "other"], "positions": 3, "zones": ["cage"]}],
}
RACK = {"id": "gpu", "power_kw": 12, "devices": ["s1", "s2", "other"], "min_cords": 2, "position": "A-1"}


@pytest.fixture
def site(new_hall):
    hall = new_hall(devices=DEVICES, capacity_kw=100, **FLOOR)
    halls.expect(201, hall.batch([RACK | {"group": "pod", "adjacent": True}]))
    return hall


def test_the_verdict_names_what_it_assumes_and_edits_keep_the_diagram(server, site, visit):
    page = visit(server, site)
    expect(page.locator("#verdict")).to_contain_text("any one device that can failAssumed to stay up: grid.")
    assert page.locator("#leaves option").evaluate_all("all => all.map(one => one.value)") == ["s1", "s2", "other"]
    page.get_by_label("Floor shows").select_option(label="Power cap")
    expect(page.locator("#plan .cell")).to_have_text(["12", "", ""])

    button(page, "gpu").first.click()
    expect(dialog(page).get_by_label("Power cap (kW)")).to_have_count(0)
    fill_in(dialog(page), {"Power (kW)": 15})
    finish(page, "Save")
    assert [(rack["power_kw"], rack["min_cords"], rack["adjacent"]) for rack in site.demands()] == [(15, 2, True)]
    change_device(page, "s1")
    fill_in(dialog(page), {"Capacity (kW)": 90})
    finish(page, "Save")
    switch = site.state()["devices"][4]
    assert (switch["capacity_kw"], switch["alternate"], switch["base_load_kw"]) == (90, "reserve", 1)

    button(page, "grid").click()
    expect(page.locator("#verdict")).to_contain_text("no device has power")
    expect(page.locator("#verdict")).to_contain_text("1 rack lost. Its loss is not planned for.")


def test_a_failure_follows_transfers_and_min_cords(server, site, visit):
    heavy = {"power_kw": 30, "devices": ["s1", "s2"], "min_cords": 2, "position": "A-2"}
    halls.expect(201, site.place(**heavy, allow_overload=True))
    page = visit(server, site)
    button(page, "ups").click()
    expect(device_row(page, "s1")).to_contain_text("on reserve")
    expect(page.locator("#floor-legend")).to_contain_text("On an overloaded device: 2 racks")
    button(page, "s1").click()
    expect(page.locator("#floor-legend")).to_contain_text("Lost for too few feeds: 1 rack")
    expect(page.locator("#rack-rows")).to_contain_text("too few feeds")


def test_two_switches_on_one_ups_are_a_pair(server, new_hall, visit):
    page = visit(server, new_hall(devices=DEVICES, capacity_kw=100))
    expect(page.locator('#heat-map td[title^="s1 and s2"]')).to_have_class("cabled")
    page.get_by_label("Level of the heat map").select_option("roots")
    expect(page.locator("#heat-map th[scope=row]")).to_have_text(["ups", "other"])
