"""Someone with a hall, a NetBox and the command line."""

from typer.testing import CliRunner

from app.cli.main import cli
from app.domain.errors import RefusedError, SetupError
from tests.netbox.recording import BODY_UNREAD, TOKENS
from tests.netbox.untidy_site import RATINGS
from tests.support.halls import expect

REQUESTS_OF_A_READING = 10
"""The site, then 11 racks, 6 panels and 20 feeds in pages of five."""


def passing(count):
    return [lambda forward: forward()] * count


class Operator:
    def __init__(self, netbox, twinfeed, hall, folder):
        """The first two are proxies."""
        self.netbox, self.twinfeed, self.hall = netbox, twinfeed, hall
        self.ratings = folder / "ratings.csv"
        self.rate(RATINGS)
        self.environment = {
            "NETBOX_URL": netbox.url,
            "NETBOX_TOKEN": TOKENS["full"],
            "TWINFEED_URL": twinfeed.url,
            "TWINFEED_API_KEY": None,
            "no_proxy": "127.0.0.1",
        }

    def rate(self, sheet):
        self.ratings.write_text(sheet, encoding="utf-8")

    def run(self, *arguments, status=0):
        """All that it printed."""
        result = CliRunner().invoke(cli, ["netbox", *map(str, arguments)], env=self.environment)
        self.stdout, printed = result.stdout, result.output
        if isinstance(result.exception, RefusedError | SetupError):
            printed += f"Error: {result.exception}\n"
        elif not isinstance(result.exception, SystemExit | None):
            raise result.exception
        assert result.exit_code == status, printed
        assert "standsforthe" not in printed
        return printed

    def pull(self, *more, site="untidy", status=0):
        options = ["--site", site, "--ratings", self.ratings, "--power-factor", 0.9]
        return self.run("pull", self.hall.name, *options, *more, status=status)

    def place(self, rack, power_kw, *more, status=0):
        feeds = ["--voltage", 400, "--amperage", 16, "--phase", "three-phase", "--power-factor", 0.9]
        return self.run("place", self.hall.name, rack, power_kw, "--site", "untidy", *feeds, *more, status=status)

    def racks(self):
        return {demand["id"]: (demand["power_kw"], *demand["devices"]) for demand in self.hall.demands()}

    def version(self):
        return self.hall.state()["version"]

    def spec(self):
        return expect(200, self.hall.http.get(self.hall.path))

    def edit_hall(self, **fields):
        expect(200, self.hall.put(**self.spec() | fields))

    def edit_netbox(self, method, path, body=None):
        answer = self.netbox.service.http.request(method, f"/api/dcim/{path}/", json=body, headers=BODY_UNREAD)
        assert answer.is_success, answer.text

    def feeds_of(self, rack_id):
        query = {"rack_id": rack_id, "ordering": "id", "fields": "id,power_panel,status,type,voltage,amperage,phase"}
        return expect(200, self.netbox.service.http.get("/api/dcim/power-feeds/", params=query))["results"]

    def check_a_pull_changes_nothing(self, *more):
        before = self.version()
        assert "Nothing to change." in self.pull(*more)
        assert self.version() == before
