"""A real PgBouncer in front of one test database."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import make_url

from tests.conftest import require
from tests.support.processes import free_port, wait_for

PGBOUNCER = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
# Taking its connections in turn, it moves a client to another session with nearly every transaction.
SETTINGS = """
[databases]
{url.database} = host={url.host} port={far_port} user={url.username} {password}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = {mode}
default_pool_size = {size}
server_round_robin = 1
"""


@contextmanager
def pooled(database_url, mode="transaction", size=5):
    """Yields the database's URL through the pooler."""
    require(PGBOUNCER, "no PgBouncer: install the package pgbouncer")
    url, port = make_url(database_url), free_port()
    password = f"password={url.password}" if url.password else ""
    with tempfile.TemporaryDirectory() as folder:
        settings = Path(folder, "pgbouncer.ini")
        settings.write_text(
            SETTINGS.format(url=url, far_port=url.port or 5432, password=password, port=port, mode=mode, size=size)
        )
        # It will not run as root.
        user = "nobody" if os.geteuid() == 0 else None
        if user:
            shutil.chown(folder, user)
            shutil.chown(settings, user)
        with subprocess.Popen([PGBOUNCER, "--quiet", settings], user=user) as pooler:
            try:
                wait_for(lambda: pooler.poll() is not None or _listens(port))
                assert pooler.poll() is None, "PgBouncer did not start"
                yield url.set(host="127.0.0.1", port=port).render_as_string(hide_password=False)
            finally:
                pooler.kill()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
