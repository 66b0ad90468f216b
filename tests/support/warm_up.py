"""Leaves the compiled kernels on disk, so that the tests' workers and servers do not all compile them at once.

A server does it on two cores: one for the policies and one for the solver.
"""

import tempfile
from pathlib import Path

from tests.support.databases import empty_database
from tests.support.processes import Server

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, empty_database("sqlite", Path(name)) as url, Server(Path(name), url):
        print("The kernels are compiled.")
