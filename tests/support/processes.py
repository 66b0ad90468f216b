"""Real `twinfeed` processes, for tests and benchmarks."""

import json
import os
import socket
import subprocess
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

from app.domain.vouching import DISAGREEMENT
from tests.support.forking import run_forked

TWINFEED = str(Path(sys.executable).with_name("twinfeed"))
EXAMPLES = Path(__file__).parents[2] / "examples"
TOOLS = Path(__file__).parents[2] / ".tools"
"""Where other makers' programs are installed for the tests."""


def environment(variables=(), **settings):
    """This process's own and `variables`, with no TWINFEED_* variables but the settings given."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("TWINFEED_")}
    return inherited | dict(variables) | {f"TWINFEED_{name.upper()}": str(value) for name, value in settings.items()}


def running_first(code, folder):
    """Variables that make every Python process run this code as it starts."""
    site = folder / "site"
    site.mkdir()
    (site / "sitecustomize.py").write_text(code)
    return {"PYTHONPATH": os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))}


def twinfeed(*arguments, cwd=None, **settings):
    command, options = [TWINFEED, *map(str, arguments)], {"env": environment(**settings), "cwd": cwd, "timeout": 600}
    if "variables" in settings:
        # Python and the libraries read theirs as they load.
        return subprocess.run(command, capture_output=True, text=True, **options)
    return run_forked(command, **options)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=300):
    """The condition's first true value. The limit is only there to end a test that hangs."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return value


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


class Process:
    """Starts at once. Its `with` block waits until it is ready, and kills it at the end."""

    may_disagree = False
    """Unless a test sets this, the block fails if a search and the exact check have disagreed in the process."""

    def __init__(self, folder, *arguments, **settings):
        self.log = folder / f"{arguments[0]}-{uuid.uuid4().hex[:8]}.log"
        self._command, self._environment = [TWINFEED, *map(str, arguments)], environment(**settings)
        self.start()

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self._command, env=self._environment, cwd=self.log.parent, stdout=log, stderr=log
            )

    def is_ready(self):
        return "Worker ready" in self.log.read_text()

    def wait_until_ready(self):
        wait_for(lambda: self.process.poll() is not None or self.is_ready())
        assert self.process.poll() is None, self.log.read_text()

    def family(self):
        parent = psutil.Process(self.process.pid)
        return [parent, *parent.children(recursive=True)]

    def log_lines(self):
        return [json.loads(line) for line in self.log.read_text().splitlines()]

    def kill(self):
        """As `kill -9`, of this one process."""
        self.process.kill()
        self.process.wait()

    def close(self):
        with suppress(psutil.NoSuchProcess):
            for member in self.family():
                with suppress(psutil.NoSuchProcess):
                    member.kill()
        self.process.wait()

    def __enter__(self):
        try:
            self.wait_until_ready()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_):
        self.close()
        disagreements = [line for line in self.log.read_text().splitlines() if DISAGREEMENT in line]
        assert self.may_disagree or not disagreements, disagreements[0]


class Server(Process):
    def __init__(self, folder, database_url, *arguments, **settings):
        self.database_url, self.port = database_url, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.http = self.client()
        super().__init__(folder, "serve", "--port", self.port, *arguments, database_url=database_url, **settings)

    def client(self, **options):
        limits = httpx.Limits(keepalive_expiry=2)
        return httpx.Client(base_url=self.url, timeout=300, trust_env=False, limits=limits, **options)

    def is_ready(self):
        with suppress(httpx.TransportError):
            return self.http.get("/readyz").status_code == 200
        return False

    def close(self):
        self.http.close()
        super().close()
