"""The page on a service that has just been started."""

import pytest
from playwright.sync_api import expect

from app.api.routes.page import FOLDER
from tests.support.halls import HallOverHttp
from tests.support.processes import EXAMPLES, Server
from tests.web.actions import button, device_row, place, press


@pytest.fixture
def locked_service(browser, tmp_path, sqlite_url):
    with Server(tmp_path, sqlite_url, api_keys="writer", read_only_api_keys="reader") as server:
        yield server


@pytest.mark.parametrize(
    ("served", "example"),
    [
        ("example-hall.json", "floor.json"),
        ("example-racks.csv", "floor-racks.csv"),
        ("hall-template.xlsx", "hall-sheets/hall.xlsx"),
    ],
)
def test_the_files_that_the_page_offers_are_those_in_examples(served, example):
    assert (FOLDER / served).read_bytes() == (EXAMPLES / example).read_bytes()


def test_from_an_empty_service_to_a_failure_and_the_docs(empty_service, visit):
    page, hall = visit(empty_service), HallOverHttp(empty_service.http, "example")
    button(page, "Create the example hall").click()
    expect(page.locator("#device-rows tr")).to_have_count(16)
    expect(page.locator("#plan .rack")).to_have_count(75)
    expect(page.locator("#plan .vacant")).to_have_count(144 - 75)

    place(page, 44, "<b>x</b>")
    expect(page.locator("#rack-rows th").first).to_have_text("<b>x</b>")
    lost, kept = hall.demands()[-1]["devices"]
    expect(page.locator("#placement")).to_contain_text(f"Plug it into {lost} and {kept}")
    expect(page.locator("#placement")).to_contain_text("<b>x</b>")
    expect(page.locator("#placement b")).to_have_count(0)

    button(page, lost).click()
    expect(page.locator("#verdict")).to_contain_text(f"If {lost} fails: every other device stays within its limit")
    expect(device_row(page, lost)).to_contain_text("failed")
    expect(device_row(page, kept)).to_contain_text("+")
    expect(page.locator("#rack-rows")).to_contain_text("one feed")

    place(page, 900)
    expect(page.locator("#placement")).to_contain_text("Every row is ruled out. The largest rack that fits is")

    page.get_by_role("link", name="API").click()
    expect(page.locator(".opblock-summary-path").filter(has_text="/demands").first).to_be_visible()


@pytest.mark.long
def test_a_key_is_asked_for(locked_service, visit):
    page = visit(locked_service, provoked=[401, 401, 403, 401])

    def sign_in(key):
        page.get_by_label("API key").fill(key)
        press(page, "Continue")

    sign_in("wrong")
    expect(page.get_by_text("The service does not know that key.")).to_be_visible()
    sign_in("reader")
    button(page, "Create the example hall").click()
    expect(page.locator("#example-news")).to_contain_text("Not allowed")
    button(page, "Change key").click()
    sign_in("writer")
    button(page, "Create the example hall").click()
    expect(page.locator("#hall")).to_be_visible()
    page.reload()
    expect(page.locator("#hall")).to_be_visible()
