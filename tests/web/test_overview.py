"""All halls at once."""

from playwright.sync_api import expect

from tests.support import halls
from tests.support.halls import HallOverHttp
from tests.web.actions import button, fill_in, press, sort_by

ODD = "<u>roomy & co"


def test_several_halls_open_on_an_overview_that_says_where_a_rack_fits(empty_service, visit):
    roomy, full, broken = (HallOverHttp(empty_service.http, name) for name in (ODD, "full", "over"))
    halls.expect(201, roomy.put())
    plan = halls.expect(200, roomy.http.post(f"{roomy.path}/plan", json={"demands": [{"power_kw": 10}]}))
    halls.expect(201, roomy.http.post(f"{roomy.path}/work-orders", json=plan))
    halls.expect(201, full.put(segments=[{"id": "A", "devices": ["d1", "d2"], "positions": 1}]))
    halls.expect(201, full.place(5))
    halls.expect(201, broken.put(device_count=2))
    halls.expect(201, broken.place(160, devices=["d1", "d2"], allow_overload=True))

    page = visit(empty_service)
    rows, free = page.locator("#overview-rows tr"), roomy.state()["free_kw"]
    expect(rows).to_have_text(
        [f"{ODD}0.0{free:.1f}150powernone1", "full5.0full0positionsnone0", "over160.0full0power2 violations0"]
    )
    expect(page.locator("#all-totals .amount")).to_have_text(["165.0 kW", f"{free:.1f} kW", "2", "1"])
    for _ in ("up", "down"):
        sort_by(page.locator("#overview"), "Violations")
    expect(rows.first).to_contain_text("over")

    page.get_by_role("link", name="full").click()
    expect(page.locator("#totals")).to_contain_text("Free0.0 kWThe hall is full")
    page.get_by_label("Hall", exact=True).select_option(label="All halls")
    fill_in(page.locator("#search-form"), {"Name": "web", "Power (kW)": 20})
    press(page, "Ask every hall")
    news = page.locator("#search-news")
    expect(news).to_contain_text("20 kW would fit in 1 of 3 halls")
    expect(news.locator("li")).to_contain_text([ODD, "full: ruled out by positions.", "over: no room."])
    button(page, ODD).click()
    expect(page.locator("#placement")).to_contain_text("20 kW would go on")
    assert roomy.demands() == []
    press(page, "Place")
    expect(page.locator("#placement")).to_contain_text(f"web (20 kW) is placed in {ODD}")
