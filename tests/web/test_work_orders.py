"""Work orders, from a plan to the last step."""

import pytest
from playwright.sync_api import expect

from tests.support import halls
from tests.web.actions import button, cell, describe_rack, dialog, fill_in, finish, news_of, press


@pytest.fixture
def floor(new_hall):
    """Two rows of 100 kW, with 40 kW in each."""
    rows = {"A": ["d1", "d2"], "B": ["d3", "d4"]}
    hall = new_hall(failover_kw=100, segments=[{"id": id, "devices": on, "positions": 3} for id, on in rows.items()])
    racks = [
        {"id": "a", "power_kw": 40, "position": "A-1", "movable": False},
        {"id": "b", "power_kw": 40, "position": "B-1"},
    ]
    halls.expect(201, hall.batch(racks))
    return hall


def test_an_order_is_opened_printed_blocked_and_ticked_off(server, floor, visit):
    page = visit(server, floor, provoked=[409, 409])
    describe_rack(page, 90, "gpu")
    press(page, "Try")
    press(page, "Make room")
    press(page, "Open work order")
    expect(dialog(page)).to_contain_text("0 of 2 steps done")
    page.emulate_media(media="print")
    expect(page.locator("main")).to_be_hidden()
    expect(dialog(page).locator("tbody th:visible")).to_have_text(["Move b", "Install 90 kW as gpu"])
    page.emulate_media(media="screen")
    finish(page, "Back")

    (order,) = floor.every("work-orders")
    name, to = order["id"], order["steps"][0]["moves"][0]["to_position"]
    expect(cell(page, to)).to_have_attribute("title", f"{to}: held for b by {name}")
    expect(cell(page, "B-1")).to_contain_class("on-order")
    expect(page.locator("#totals")).to_contain_text(f"Held{floor.state()['held_kw']:.1f} kW")
    describe_rack(page, 50, "late")
    press(page, "Try")
    expect(page.locator("#placement")).to_contain_text(f"That counts the room held by {name}.")

    cell(page, to).click()
    halls.expect(200, floor.put_demand("a", 70, devices=["d1", "d2"], allow_overload=True))
    press(page, "Step 1 is done")
    expect(dialog(page)).to_contain_text("Blocked. Step 1 would be refused as the hall is now.")
    expect(page.locator("#notices")).to_contain_text("10 kW over its failover limit")
    expect(page.locator("#order-rows")).to_contain_text("0 of 2blocked")

    halls.expect(200, floor.put_demand("a", 40))
    press(page, "Step 1 is done")
    expect(button(page, "Step 2 is done")).to_be_focused()
    assert floor.demands()[1]["position"] == to
    press(page, "Step 2 is done")
    expect(dialog(page)).to_contain_text("Every step is done.")
    finish(page, "Back")
    expect(page.locator("#plan .cell.rack")).to_have_count(3)
    expect(page.locator("#plan :is(.held, .on-order)")).to_have_count(0)
    page.get_by_label("Ended ones too").check()
    expect(page.locator("#order-rows")).to_contain_text("2 of 2done")


@pytest.mark.long
def test_an_order_to_grow_a_rack_is_cancelled_part_way(server, floor, visit):
    halls.expect(201, floor.place(30, "c", position="A-2"))
    page = visit(server, floor, provoked=[409])
    button(page, "a").click()
    fill_in(dialog(page), {"Power (kW)": 80})
    press(page, "Save")
    news_of(page).get_by_role("button", name="Make room").click()
    expect(dialog(page).locator("tbody th")).to_have_text(["Move c", "Raise a"])
    press(page, "Open work order")
    press(page, "Step 1 is done")
    expect(dialog(page)).to_contain_text("1 of 2 steps done")
    press(page, "Cancel order…")
    press(page, "Cancel the order")
    expect(page.locator("dialog .status")).to_contain_text(["✓", "Cancelled"])
    assert [(rack["power_kw"], rack["row"]) for rack in floor.demands()] == [(40, "A"), (40, "B"), (30, "B")]
    assert floor.state()["open_work_orders"] == []
