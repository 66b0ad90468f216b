"""Runs a `twinfeed` command in a process that is forked with its libraries loaded.

Loading them is most of a short command's time. Servers are not started this way, since replicas forked from one
process would share a hash seed, and agree where real ones might not.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

# None of the product's own but the entry point, so that each command still has to import what it needs.
_LOADED = [
    __name__,
    "app.cli.main",
    "alembic.command",
    "dbos",
    "fastapi",
    "httpcore",
    "httpx",
    "numba",
    "openpyxl",
    "psycopg",
    "pydantic_settings",
    "sqlalchemy.dialects.postgresql",
    "sqlalchemy.dialects.sqlite",
    "uvicorn",
]


def run_forked(command, env, cwd, timeout):
    """As `subprocess.run`, with the output captured as text."""
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(_LOADED)
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, name) for name in ("stdout", "stderr")]
        process = processes.Process(target=_become, args=(command, env, cwd, outputs))
        process.start()
        try:
            process.join(timeout)
            if process.exitcode is None:
                raise subprocess.TimeoutExpired(command, timeout)
        finally:
            process.kill()
            process.join()
        return subprocess.CompletedProcess(command, process.exitcode, *(file.read_text() for file in outputs))


def _become(command, env, cwd, outputs):
    from app.cli.main import main

    for stream, path in zip((sys.stdout, sys.stderr), outputs, strict=True):
        with path.open("wb") as file:
            os.dup2(file.fileno(), stream.fileno())
    os.environ.clear()
    os.environ.update(env)
    os.chdir(cwd or ".")
    sys.argv = command
    main()
