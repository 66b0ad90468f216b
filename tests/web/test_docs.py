from playwright.sync_api import expect

from tests.processes import Server


def test_pressing_execute_from_the_top_succeeds_everywhere(tmp_path, sqlite_url, visit):
    with Server(tmp_path, sqlite_url) as server:
        page = visit(server)
        page.goto(f"{server.url}/docs")
        paths = server.http.get("/openapi.json").json()["paths"]
        expect(page.locator(".opblock")).to_have_count(sum(map(len, paths.values())))
        for operation in page.locator(".opblock").all():
            operation.locator(".opblock-summary-control").click()
            operation.get_by_role("button", name="Execute").click()
            expect(operation.locator(".live-responses-table tbody .response-col_status")).to_contain_text("20")
            operation.locator(".opblock-summary-control").click()
        # Each click fetches the icon again, and a server that stops in the middle of that is a console error.
        page.close()
