import re

import pytest

from tests.support.processes import twinfeed


@pytest.fixture
def database_kind():
    return "sqlite"


@pytest.fixture
def run(server):
    def run(*arguments, status=0):
        result = twinfeed(*arguments, url=server.url)
        assert result.returncode == status, result.stderr
        assert "Traceback" not in result.stderr
        assert not re.search(r"\bNone\b", result.stdout + result.stderr)
        return result

    return run
