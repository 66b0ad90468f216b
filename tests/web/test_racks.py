"""Placing, releasing, importing and exporting racks."""

from playwright.sync_api import expect

from tests.support import halls
from tests.web.actions import (
    button,
    choose_sheet,
    describe_rack,
    device_row,
    dialog,
    fill_in,
    find,
    finish,
    news_of,
    place,
    press,
    show_more,
)


def test_enter_only_tries_and_a_double_click_places_once(server, hall, visit):
    page = visit(server, hall)
    describe_rack(page, 17.2)
    page.keyboard.press("Enter")
    expect(page.locator("#placement")).to_contain_text("17.2 kW would go on")
    expect(page.locator("#place-form")).to_have_attribute("aria-busy", "false")
    assert hall.demands() == []

    button(page, "Place").dblclick()
    expect(page.locator("#placement")).to_contain_text("Plug it into")
    expect(page.locator("#place-form")).to_have_attribute("aria-busy", "false")
    assert [rack["power_kw"] for rack in hall.demands()] == [17.2]


def test_a_decimal_comma_is_not_taken_for_another_number(server, hall, visit):
    power = visit(server, hall).locator("#place-form").get_by_label("Power (kW)")
    power.press_sequentially("17,2")
    assert not power.evaluate("input => input.checkValidity()")


def test_placing_again_after_a_lost_answer_places_once_even_if_the_hall_is_now_full(server, new_hall, visit):
    hall = new_hall(device_count=2)
    page = visit(server, hall, provoked=["ERR_FAILED"])
    page.route("**/demands", lambda route: (route.fetch(), route.abort()), times=1)
    place(page, 150)
    expect(page.locator("#placement")).to_contain_text("No answer from the service")
    press(page, "Place")
    expect(page.locator("#placement")).to_contain_text("Plug it into d1 and d2")
    assert len(hall.demands()) == 1


def test_refusals_are_explained(server, new_hall, visit):
    devices = [{"id": "a"}, {"id": "b"}, {"id": "c", "closed": True}]
    hall = new_hall(capacity_kw=100, failover_kw=150, devices=devices)
    halls.expect(201, hall.place(140, id="big"))
    page = visit(server, hall, provoked=[409, 409, 409, 422, 404])
    expect(device_row(page, "c")).to_contain_text("closed")
    for rack, explanation in [
        ((5, "big"), "big is already placed, with 140 kW on a and b."),
        ((12.5, "", "ab"), "a would be 2.5 kW over its failover limit if b failed."),
        ((1, "", "ac"), "c takes no new racks."),
        ((1, "", "aa"), "each cord needs a device of its own"),
        ((1, "", "az"), "This hall has no device z."),
    ]:
        place(page, *rack)
        expect(page.locator("#placement")).to_contain_text(explanation)
    assert len(hall.demands()) == 1


def test_room_that_was_freed_elsewhere_is_not_refused(server, new_hall, visit):
    hall = new_hall(device_count=2)
    halls.expect(201, hall.place(150, id="old"))
    page = visit(server, hall)
    describe_rack(page, 150, "new")
    halls.expect(204, hall.release("old"))
    press(page, "Place")
    expect(page.locator("#rack-rows th")).to_have_text("new")


def test_finding_a_rack_and_releasing_it(server, hall, visit):
    racks = [{"id": f"row/{number}", "power_kw": 0.1, "devices": ["d1", "d2"]} for number in range(1100)]
    halls.expect(201, hall.batch(racks))
    page = visit(server, hall)
    expect(page.locator("#rack-pager")).to_contain_text("1–15 of 1,100")
    find(page, "ROW/1042 d2")
    expect(page.locator("#rack-rows th")).to_have_text(["row/1042"])

    button(page, "row/1042").click()
    button(page, "Release…").click()
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog")).to_have_count(1)
    assert hall.state()["demand_count"] == 1100
    button(page, "Release…").click()
    button(page, "Release").click()
    expect(page.locator("#rack-rows")).to_have_text("No rack matches.")
    halls.expect(404, hall.http.get(hall.demand_path("row/1042")))


def test_importing_installed_racks_and_exporting_them(server, hall, visit):
    page = visit(server, hall, provoked=[422, 409])
    news = news_of(page)
    button(page, "Import racks…").click()
    choose_sheet(page, b"id,power_kw\nrack,lots\n")
    expect(news).to_contain_text("Row 2")
    expect(button(page, "Import")).to_be_disabled()

    choose_sheet(page, "id,power_kw,device_a,device_b\nKühler,100,d1,d2\nextra,60,d1,d2\n".encode("windows-1252"))
    expect(news).to_contain_text("Rack extra: d1 would be 10 kW over its failover limit if d2 failed.")
    page.get_by_label("Record installed racks as they are").check()
    expect(news).to_contain_text("Ready to import 2 racks, 160 kW in all.")
    expect(news).to_contain_text("was read as windows-1252")
    assert hall.demands() == []

    finish(page, "Import")
    expect(page.locator("#notices")).to_contain_text("breaks 2 limits")
    expect(device_row(page, "d1")).to_contain_text("▲107%")

    with page.expect_download() as download:
        button(page, "CSV").click()
    assert download.value.suggested_filename == f"{hall.name}.csv"
    assert '"Kühler",100.0,"d1","d2"' in download.value.path().read_text("utf-8")


def test_a_racks_cords_shedding_and_labels(server, hall, visit):
    page = visit(server, hall)
    show_more(page)
    form = page.locator("#place-form")
    form.get_by_role("combobox", name="Cords").select_option("3")
    fill_in(form, {"Live cords needed": 2, "Can be shed to (kW)": 0, "Label 1": "team", "Value 1": "a=b"})
    place(page, 200, "gpu")
    expect(page.locator("#placement")).to_contain_text("Plug it into")
    fields = ("cords", "min_cords", "shed_to_kw", "labels")
    assert [hall.demands()[0][field] for field in fields] == [3, 2, 0, {"team": "a=b"}]

    button(page, "gpu").click()
    dialog(page).get_by_text("More").click()
    fill_in(dialog(page), {"Live cords needed": 1, "Can be shed to (kW)": "", "Label 2": "tier", "Value 2": 1})
    finish(page, "Save")
    assert [hall.demands()[0][field] for field in fields] == [3, 1, None, {"team": "a=b", "tier": "1"}]


def test_editing_a_rack_leaves_what_someone_else_changed(server, hall, visit):
    halls.expect(201, hall.place(10, id="old", devices=["d1", "d2"]))
    page = visit(server, hall, provoked=[409])
    button(page, "old").click()
    halls.expect(200, hall.put_demand("old", 10, movable=False))
    fill_in(dialog(page), {"Name": "new", "Power (kW)": 151})
    press(page, "Save")
    expect(news_of(page)).to_contain_text("1 kW over its failover limit")
    dialog(page).get_by_label("Feed 3").fill("d4")
    finish(page, "Save")
    expect(page.locator("#rack-news")).to_contain_text("new has 151 kW on d1 and d2 and d4.")
    (rack,) = hall.demands()
    assert (rack["id"], rack["power_kw"], rack["devices"], rack["movable"]) == ("new", 151, ["d1", "d2", "d4"], False)


def test_an_instruction_to_plug_in_goes_when_the_rack_is_moved(server, hall, visit):
    page = visit(server, hall)
    place(page, 10, "rack", ["d1", "d2"])
    expect(page.locator("#rack-rows")).to_contain_text("d1 + d2")
    expect(page.locator("#placement")).to_contain_text("Plug it into d1 and d2")
    halls.expect(200, hall.put_demand("rack", 10, devices=["d3", "d4"]))
    page.dispatch_event("body", "visibilitychange")
    expect(page.locator("#placement")).to_be_empty()


def test_unprotected_racks_are_named_and_listed(server, hall, visit):
    halls.expect(201, hall.batch([{"id": "lone", "power_kw": 5, "cords": 1}, {"id": "safe", "power_kw": 5}]))
    page = visit(server, hall)
    expect(page.locator("#notices")).to_contain_text("1 unprotected rack: one failure could lose lone.")
    button(page, "List them").click()
    expect(page.locator("#rack-rows th")).to_have_text(["lone"])
