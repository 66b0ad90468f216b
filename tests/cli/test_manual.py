"""The manual's example halls, its commands and its links."""

import json
import re
import shlex

import pytest

from tests.support.floors import PlainHall
from tests.support.halls import expect, refused
from tests.support.processes import EXAMPLES

ROOT = EXAMPLES.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
DESIGNS = {
    "two-n": (600, {}),
    "n-plus-one": (450, {}),
    "floor": (1440, {}),
    "block-redundant": (1200, {}),
    "busways": (540, {}),
    "generators": (600, {}),
    "three-phase": (140, {"needs": {"poles": 3}}),
    "four-feeds": (240, {"cords": 4, "min_cords": 3}),
}
"""How many kW of 10 kW racks each holds, and what else those racks say."""


def test_every_design_has_its_figures():
    assert set(re.findall(r"examples/([a-z-]+)\.json\)", (ROOT / "docs/designs.md").read_text())) == DESIGNS.keys()


@pytest.mark.parametrize("name", DESIGNS)
def test_a_design_fills_to_its_limit_and_survives_every_failure(new_hall, name):
    spec, (holds_kw, fields) = json.loads((EXAMPLES / f"{name}.json").read_text()), DESIGNS[name]
    hall = new_hall(**spec)
    expect(201, hall.batch([{"power_kw": 10, "count": holds_kw // 10, **fields}]))
    refused(409, "no_capacity", hall.place(10, **fields))
    plain = PlainHall(
        spec | {"devices": [_with_limits(*both) for both in zip(spec["devices"], hall.state()["devices"], strict=True)]}
    )
    assert plain.is_safe(racks := hall.demands())
    assert all(map(plain.is_protected, racks))


def _with_limits(device, state):
    return device | {name: state[name] for name in ("capacity_kw", "failover_kw")}


@pytest.mark.parametrize(("page", "says"), [("designs", "r1-8"), ("shedding", "training")])
def test_the_commands_of_a_page_work(run, tmp_path, page, says):
    (block,) = re.findall(r"```sh\n(.*?)```", (ROOT / f"docs/{page}.md").read_text(), re.DOTALL)
    for line in block.replace("\\\n", "").splitlines():
        words = shlex.split(line.replace("examples/", f"{EXAMPLES}/").replace("cuts.csv", f"{tmp_path}/cuts.csv"), True)
        result = run(*words[1:])
    assert says in result.stdout + "".join(path.read_text() for path in tmp_path.iterdir())


def test_every_link_leads_somewhere():
    def anchors(page):
        titles = re.findall(r"^#+ (.+)$", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}

    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []
