import subprocess
import sys

import httpx
import pytest

from tests.netbox.operators import passing
from tests.netbox.recording import TOKENS
from tests.netbox.untidy_site import RATINGS
from tests.support.processes import free_port


def refusal(operator, *more, status=1, **options):
    """The one line of a pull that stored nothing."""
    (line,) = operator.pull(*more, status=status, **options).splitlines()
    assert operator.hall.http.get(operator.hall.path).status_code == 404
    return line


def test_an_unknown_site(operator):
    assert "no site with the slug 'Untidy'" in refusal(operator, site="Untidy")
    assert "no site with the slug ''" in refusal(operator, site="")


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"NETBOX_TOKEN": "nbt_abcdefghijkl.standsforthewrongtoken"}, "NetBox refused the token in NETBOX_TOKEN"),
        ({"NETBOX_TOKEN": "standsforthe\ntoken"}, "Set NETBOX_TOKEN"),
        ({"NETBOX_TOKEN": None}, "Set NETBOX_TOKEN"),
        ({"NETBOX_URL": None}, "Set NETBOX_URL"),
        ({"NETBOX_URL": "127.0.0.1"}, "Set NETBOX_URL"),
        ({"NETBOX_URL": "http://me:standsforthepassword@127.0.0.1"}, "Set NETBOX_URL"),
        ({"NETBOX_TOKEN": TOKENS["restricted"]}, "and 10 feeds at untidy, but NetBox counts 11 racks and at least 20"),
    ],
)
def test_a_bad_token_or_address(operator, variables, cause):
    operator.environment |= variables
    assert cause in refusal(operator)


def test_a_netbox_that_is_down(operator):
    operator.environment["NETBOX_URL"] = f"http://127.0.0.1:{free_port()}"
    assert "No answer from NetBox at http://127.0.0.1:" in refusal(operator, status=3)


@pytest.mark.parametrize(
    ("answered", "answer", "status", "cause"),
    [
        (0, httpx.Response(200, text="<h1>Sign in</h1>"), 3, "is not the API of NetBox"),
        (0, httpx.Response(200, json={"hello": "world"}), 3, "is not the API of NetBox"),
        (0, httpx.Response(404), 3, "is not the API of NetBox"),
        (0, httpx.Response(301, headers={"Location": "/login/"}), 1, "redirects"),
        (0, httpx.Response(403, json={"detail": f"No {TOKENS['full']}"}), 1, "[token]"),
        (7, httpx.Response(502), 3, "it answered 502"),
        (7, None, 3, "No answer from NetBox"),
        (7, httpx.Response(200, json={"count": 5, "next": None, "results": []}), 1, "changed while"),
    ],
)
def test_an_answer_that_is_not_the_next_page(operator, answered, answer, status, cause):
    operator.netbox.faults.extend([*passing(answered), lambda forward: answer])
    assert cause in refusal(operator, status=status)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Réserve,UPS-B,40,60\n", "", "The ratings have no row for 'Réserve'"),
        ("A2,UPS-A,40,60", "A2,UPS-A,,", "Row 6: no capacity is given"),
        ("A2,UPS-A", "A2,TBD", "no parent for 'A2'"),
        ("A2,UPS-A", "A2,UPS-C", "its parent 'UPS-C' is not a device"),
        ("A2,UPS-A", "A2,A1", "'R1' is fed from 'A1', which the ratings make a parent"),
        ("UPS-B,,", "UPS-B,UPS-A,", "a column titled can_fail"),
    ],
)
def test_bad_ratings(operator, old, new, cause):
    operator.rate(RATINGS.replace(old, new))
    assert cause in refusal(operator)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--power-factor", 95], "at most 1"),
        (["--power-factor", "nan"], "at most 1"),
        (["--power-field", "kw"], "no custom field 'kw'. They have contact and design_kw."),
        (["--power-field", "contact"], "The contact of 'One panel (NetBox 5)' is 'ops'"),
        (["--pair", "A1,B7"], "--pair takes two devices"),
        (["--pair", "A1,A2"], "both hang under 'UPS-A'"),
    ],
)
def test_bad_options(operator, arguments, cause):
    assert cause in refusal(operator, *arguments)


def test_a_site_with_no_pair_in_use_needs_one_listed(operator):
    assert "List each with --pair" in refusal(operator, site="other")
    operator.pull("--pair", "A1,B1", site="other")
    assert operator.racks() == {"R1": (1.296, "A1")}


def test_without_pynetbox_the_command_says_what_to_install(operator, monkeypatch):
    monkeypatch.delitem(sys.modules, "app.netbox.api", raising=False)
    monkeypatch.setitem(sys.modules, "pynetbox", None)
    assert "`netbox` extra" in refusal(operator)


def test_other_commands_do_not_load_pynetbox():
    check = "import sys, app.cli.main; print('pynetbox' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], capture_output=True, text=True).stdout == "False\n"
