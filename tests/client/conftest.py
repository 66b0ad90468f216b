import pytest

from app.client import Client
from tests.client.proxy import proxy_for


@pytest.fixture
def database_kind():
    """The client cannot tell one database from another."""
    return "sqlite"


@pytest.fixture
def proxy(server):
    with proxy_for(server) as proxy:
        yield proxy


@pytest.fixture
def client(proxy):
    with Client(proxy.url) as client:
        yield client
