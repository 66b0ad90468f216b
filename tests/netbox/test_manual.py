import os
import re
import subprocess
from pathlib import Path

from tests.netbox.untidy_site import SINGLE
from tests.support.processes import TWINFEED, environment

PAGE = Path(__file__).parents[2] / "docs" / "netbox.md"


def test_the_page_runs_as_written(operator, tmp_path):
    site = {"site": {"slug": "ams1"}}
    operator.edit_netbox("POST", "sites", {"name": "Amsterdam 1", "slug": "ams1"})
    operator.edit_netbox("POST", "power-panels", [site | {"name": f"Panel {side}"} for side in "AB"])
    operator.edit_netbox("POST", "racks", [site | {"name": name} for name in ("R16", "R17")])
    feeds = [
        SINGLE | {"name": side, "power_panel": {"name": f"Panel {side}"}, "rack": {"name": "R16"}} for side in "AB"
    ]
    operator.edit_netbox("POST", "power-feeds", feeds)
    given = {name: value for name, value in operator.environment.items() if value and not name.startswith("TWINFEED")}
    path = f"{Path(TWINFEED).parent}{os.pathsep}{os.environ['PATH']}"
    variables = environment(given | {"PATH": path}, url=operator.twinfeed.url)

    operator.ratings.unlink()
    printed, shown = [], []
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL):
        if block.startswith("twinfeed"):
            done = subprocess.run(["sh", "-ec", block], env=variables, cwd=tmp_path, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            printed.append(done.stdout)
        elif kind == "csv":
            sheet = tmp_path / "ratings.csv"
            assert sheet.read_text(encoding="utf-8-sig").splitlines()[0] == block.splitlines()[0]
            sheet.write_text(block)
        elif kind == "text":
            shown.append(block)
    assert (len(printed), printed[-1:]) == (3, shown)
