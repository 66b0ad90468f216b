import pytest

from app.store.database import Database
from app.store.migrate import upgrade


@pytest.fixture
def database(database_url):
    upgrade(opened := Database(database_url))
    yield opened
    opened.close()
