"""A real NetBox on loopback. Its install and its migrated database take minutes to make, so both are kept.

`python -m tests.netbox.real` makes them, if they are not there yet.
"""

import os
import secrets
import shutil
import subprocess
import sys
import uuid
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
import psycopg
from sqlalchemy import make_url

from tests.support.databases import NO_POSTGRES, POSTGRES_URL, postgres_is_running
from tests.support.processes import free_port, wait_for

VERSION = "4.7.3"
PAGE_SIZE = 5
CACHE = Path(__file__).parents[2] / ".netbox"
BIN = CACHE / "venv" / "bin"
MIGRATED = f"twinfeed_netbox_{VERSION.replace('.', '_')}"

MAKE_TOKENS = """
from core.models import ObjectType
from users.models import ObjectPermission, Token, User

admin = User.objects.create(username="admin", is_superuser=True)
restricted = User.objects.create(username="restricted")
for model, only in {"site": None, "rack": None, "powerpanel": None, "powerfeed": {"type": "primary"}}.items():
    permission = ObjectPermission.objects.create(name=model, actions=["view"], constraints=only)
    permission.object_types.add(ObjectType.objects.get(app_label="dcim", model=model))
    permission.users.add(restricted)
for role, user, writes in [("full", admin, True), ("read-only", admin, False), ("restricted", restricted, True)]:
    token = Token(user=user, write_enabled=writes)
    token.save()
    print("TOKEN", role, f"nbt_{token.key}.{token.token}")
"""


def find_python():
    """NetBox needs a later Python than Twinfeed does."""
    if named := os.environ.get("NETBOX_PYTHON"):
        candidates = [named]
    else:
        pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
        candidates = [sys.executable, "python3.12", "python3.13", "python3.14"]
        candidates += sorted(map(str, pyenv.glob("versions/3.*/bin/python")))
    for python in filter(shutil.which, candidates):
        if (
            subprocess.run(
                [python, "-c", "import sys; assert sys.version_info >= (3, 12)"], capture_output=True
            ).returncode
            == 0
        ):
            return python
    raise SystemExit("NetBox needs Python 3.12 or later. Name one in NETBOX_PYTHON.")


def install():
    if not (installed := CACHE / "venv" / f"netbox-{VERSION}").exists():
        print(f"Installing NetBox {VERSION}, which takes a few minutes.", flush=True)
        subprocess.run([find_python(), "-m", "venv", "--clear", CACHE / "venv"], check=True)
        pip = [BIN / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
        subprocess.run([*pip, f"netbox=={VERSION}"], check=True)
        installed.touch()


def migrate(folder):
    if administer("SELECT 1 FROM pg_database WHERE datname = %s", [MIGRATED]):
        return
    print("Migrating NetBox's database, which takes about ten minutes.", flush=True)
    with copy_of("template0") as database, own_redis(folder) as redis_port:
        variables = configure(folder, database, redis_port)
        subprocess.run([BIN / "netbox", "migrate", "--no-input", "--verbosity=0"], env=variables, check=True)
        # Named last, so that a migration that was cut short is never taken for a whole one.
        administer(f"ALTER DATABASE {database} RENAME TO {MIGRATED}")


def prepare():
    if not postgres_is_running():
        raise SystemExit(NO_POSTGRES)
    if missing := [program for program in ("redis-server", "pg_config", "gcc") if not shutil.which(program)]:
        raise SystemExit(f"NetBox needs {' and '.join(missing)} on the PATH.")
    install()
    migrate(CACHE)


def administer(statement, values=None):
    with psycopg.connect(POSTGRES_URL, autocommit=True) as admin:
        return admin.execute(statement, values).rowcount > 0


@contextmanager
def copy_of(template):
    name = f"twinfeed_netbox_{uuid.uuid4().hex[:12]}"
    administer(f"CREATE DATABASE {name} TEMPLATE {template} ENCODING 'UTF8'")
    try:
        yield name
    finally:
        administer(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")


@contextmanager
def in_background(command, log, variables=None):
    with log.open("wb") as output:
        process = subprocess.Popen(command, env=variables, cwd=log.parent, stdout=output, stderr=output)
    try:
        yield process
    finally:
        process.terminate()
        process.wait()


@contextmanager
def own_redis(folder):
    port, log = free_port(), folder / "redis.log"
    with in_background(["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""], log) as redis:
        wait_for(lambda: redis.poll() is not None or "Ready to accept" in log.read_text())
        assert redis.poll() is None, log.read_text()
        yield port


def configure(folder, database, redis_port):
    """Gives the environment in which NetBox finds these settings."""
    postgres = make_url(POSTGRES_URL)
    login = {"USER": postgres.username, "PASSWORD": postgres.password, "HOST": postgres.host, "PORT": postgres.port}
    redis = {"HOST": "127.0.0.1", "PORT": redis_port}
    settings = {
        "ALLOWED_HOSTS": ["127.0.0.1"],
        # No connection is kept, so that the database can be swapped between requests.
        "DATABASES": {"default": {"NAME": database, "CONN_MAX_AGE": 0} | {k: v or "" for k, v in login.items()}},
        "REDIS": {"tasks": redis | {"DATABASE": 0}, "caching": redis | {"DATABASE": 1}},
        "SECRET_KEY": secrets.token_hex(32),
        "API_TOKEN_PEPPERS": {1: secrets.token_hex(32)},
        "PAGINATE_COUNT": PAGE_SIZE,
        "MAX_PAGE_SIZE": PAGE_SIZE,
        "ISOLATED_DEPLOYMENT": True,
        "CENSUS_REPORTING_ENABLED": False,
        "COPILOT_ENABLED": False,
        "RELEASE_CHECK_URL": None,
    }
    conf = folder / "conf"
    conf.mkdir(exist_ok=True)
    (conf / "__init__.py").touch()
    (conf / "configuration.py").write_text("".join(f"{name} = {value!r}\n" for name, value in settings.items()))
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("NETBOX_", "PYTHON"))}
    return inherited | {"NETBOX_ROOT": str(folder)}


class RealNetBox(ExitStack):
    """Empty but for a token of each role: `full`, `read-only`, and `restricted`, which sees only primary feeds."""

    def start(self, folder):
        self._database = self.enter_context(copy_of(MIGRATED))
        variables = configure(folder, self._database, self.enter_context(own_redis(folder)))
        shell = [BIN / "netbox", "shell", "--command", MAKE_TOKENS]
        printed = subprocess.run(shell, env=variables, stdout=subprocess.PIPE, text=True, check=True).stdout
        self.tokens = dict(line.split()[1:] for line in printed.splitlines() if line.startswith("TOKEN "))
        address, log = f"127.0.0.1:{free_port()}", folder / "netbox.log"
        self.url = f"http://{address}"
        gunicorn = [BIN / "gunicorn", "--bind", address, "--timeout", "300", "netbox.wsgi"]
        process = self.enter_context(in_background(gunicorn, log, variables))
        wait_for(lambda: process.poll() is not None or self._answers())
        assert process.poll() is None, log.read_text()

    def _answers(self):
        with suppress(httpx.TransportError):
            return httpx.get(f"{self.url}/api/", timeout=300, trust_env=False).status_code == 403
        return False

    def save(self):
        self._saved = self.enter_context(copy_of(self._database))

    def restore(self):
        """To what was saved, the next ids included."""
        administer(f"DROP DATABASE {self._database} WITH (FORCE)")
        administer(f"CREATE DATABASE {self._database} TEMPLATE {self._saved}")


if __name__ == "__main__":
    prepare()
