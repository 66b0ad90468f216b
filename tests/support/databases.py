"""Empty databases of both kinds, for tests and benchmarks."""

import os
import sqlite3
import subprocess
import uuid
from contextlib import closing, contextmanager
from functools import cache

import psycopg
from sqlalchemy import create_engine, make_url, text
from sqlalchemy.pool import NullPool

KINDS = ["sqlite", "postgresql"]
POSTGRES_URL = os.environ.get("TWINFEED_TEST_POSTGRES_URL", "postgresql://postgres@127.0.0.1:5432/postgres")
NO_POSTGRES = "no PostgreSQL: start one, or point TWINFEED_TEST_POSTGRES_URL at a role that may create databases"
WAITING = "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"


@cache
def postgres_is_running():
    try:
        psycopg.connect(POSTGRES_URL, connect_timeout=5).close()
    except psycopg.OperationalError:
        return False
    return True


@contextmanager
def empty_database(kind, folder):
    """Yields its URL."""
    name = f"twinfeed_test_{uuid.uuid4().hex[:12]}"
    if kind == "sqlite":
        yield f"sqlite:///{folder / name}.db"
        return
    with psycopg.connect(POSTGRES_URL, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
    try:
        yield make_url(POSTGRES_URL).set(database=name).render_as_string(hide_password=False)
    finally:
        with psycopg.connect(POSTGRES_URL, autocommit=True) as admin:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


def sql(url, statement, **values):
    """Run one statement behind the service's back."""
    engine = create_engine(url.replace("postgresql://", "postgresql+psycopg://"), poolclass=NullPool)
    with engine.begin() as connection:
        result = connection.execute(text(statement), values)
        return result.all() if result.returns_rows else None


def back_up(url, file):
    if url.startswith("sqlite"):
        with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as live:
            live.execute("VACUUM INTO ?", [str(file)])
    else:
        subprocess.run(["pg_dump", "--format=custom", f"--file={file}", url], check=True)


def restore(url, file):
    if url.startswith("sqlite"):
        with closing(sqlite3.connect(file)) as saved, closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as live:
            saved.backup(live)
    else:
        options = ["--clean", "--if-exists", "--no-owner", "--single-transaction"]
        subprocess.run(["pg_restore", *options, f"--dbname={url}", file], check=True)
