"""These tests replay NetBox's answers. With TWINFEED_TEST_NETBOX set to `real` or `record`, they ask a real one."""

import os
import uuid
from types import SimpleNamespace

import httpx
import pytest

from tests.client.proxy import proxy_for
from tests.netbox import recording, untidy_site
from tests.netbox.operators import Operator
from tests.netbox.real import RealNetBox
from tests.support.halls import HallOverHttp

MODE = os.environ.get("TWINFEED_TEST_NETBOX")


def client_for(url, token, **options):
    headers = {"Authorization": f"Bearer {token}"}
    return httpx.Client(base_url=url, headers=headers, timeout=300, trust_env=False, **options)


@pytest.fixture
def database_kind():
    return "sqlite"


@pytest.fixture(scope="session")
def real_netbox(tmp_path_factory):
    if not MODE:
        yield None
        return
    with RealNetBox() as real:
        real.start(tmp_path_factory.mktemp("netbox"))
        with client_for(real.url, real.tokens["full"]) as http:
            untidy_site.build(http)
        real.save()
        yield real


@pytest.fixture(scope="session")
def answers(request):
    answers = {} if MODE else recording.load()
    yield answers
    if MODE == "record" and not request.session.testsfailed:
        recording.save(answers)


@pytest.fixture
def netbox(real_netbox, answers):
    """A proxy that can be given faults. Its `service.http` goes round them."""
    transport = recording.Answers(answers, real_netbox)
    with (
        client_for("http://netbox", recording.TOKENS["full"], transport=transport) as http,
        proxy_for(SimpleNamespace(http=http, writes=transport.writes)) as proxy,
    ):
        yield proxy
    if real_netbox and transport.writes:
        real_netbox.restore()
    assert not transport.unrecorded, "run `make test-netbox RECORD=1`"


@pytest.fixture
def operator(netbox, server, tmp_path):
    hall = HallOverHttp(server.http, f"hall-{uuid.uuid4().hex[:8]}")
    with proxy_for(server) as twinfeed:
        yield Operator(netbox, twinfeed, hall, tmp_path)
