import tomllib
from importlib.metadata import version
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]


@pytest.mark.parametrize("name", ["dbos", "numba"])
def test_a_library_whose_private_parts_are_used_is_held_to_the_tested_minor_version(name):
    (allowed,) = [found.specifier for found in map(Requirement, PROJECT["dependencies"]) if found.name == name]
    major, minor, *_ = Version(version(name)).release
    assert list(allowed.filter(f"{major}.{near}.99" for near in (minor - 1, minor, minor + 1))) == [
        f"{major}.{minor}.99"
    ]
