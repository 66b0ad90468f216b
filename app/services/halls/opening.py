"""Opening a hall to read or change it. SQL is the truth; a copy in memory is checked against it at every use."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from app.domain.errors import RefusedError
from app.placement import budget
from app.services.callers import Caller
from app.services.halls.change import Change
from app.services.halls.live_hall import LiveHall
from app.services.halls.order_guard import follow_racks, naming_orders
from app.services.halls.refusals import no_such_datacenter
from app.store import datacenters
from app.store.database import Database, Transaction

_MOST_CACHED_DEVICES = 50_000
_POSITIONS_PER_DEVICE = 8
"""A device takes about as much memory as this many positions."""
_MOST_CACHED_HALLS = 1000


class Halls:
    """A copy is taken out of the cache while in use, and goes back only if it matches what is stored.

    Any error but a refusal, such as a kernel that is not compiled yet, may have left a trial in it half done.
    """

    def __init__(self, database: Database) -> None:
        self.database = database
        self._cache: dict[str, LiveHall] = {}
        self._cached_devices = 0
        self._cache_lock = threading.Lock()

    @contextmanager
    def reading(self, name: str) -> Iterator[tuple[Transaction, LiveHall]]:
        with self.database.reading() as transaction:
            live = self._take(transaction, name, lock=False)
            with self._kept_if_refused(live), budget.sharing():
                yield transaction, live
            self._put_back(live)

    @contextmanager
    def changing(self, name: str, caller: Caller, *, dry_run: bool = False) -> Iterator[Change]:
        """One transaction under the hall's lock, committed when the block ends. A dry run stores nothing."""
        if not dry_run:
            caller.require_write()
        with self.database.reading() if dry_run else self.database.writing() as transaction:
            live = self._take(transaction, name, lock=not dry_run)
            change = Change(transaction, live, caller)
            with self._kept_if_refused(live), budget.sharing(), naming_orders(live), live.trial() as trial:
                yield change
                change.check_runs()
                follow_racks(change)
                trial.kept = not dry_run
            if not dry_run:
                change.write()
        self._put_back(live)
        if not dry_run:
            change.count_decisions()

    def evict(self, name: str) -> LiveHall | None:
        with self._cache_lock:
            return self._pop(name)

    @contextmanager
    def _kept_if_refused(self, live: LiveHall) -> Iterator[None]:
        try:
            yield
        except RefusedError:
            self._put_back(live)
            raise

    def _take(self, transaction: Transaction, name: str, *, lock: bool) -> LiveHall:
        head = datacenters.head(transaction, name, lock=lock)
        live = self.evict(name)
        if head and live and live.catch_up(transaction, head):
            return live
        if head and (spec := datacenters.spec(transaction, name)):
            return LiveHall(transaction, head, spec)
        raise no_such_datacenter(name)

    def _put_back(self, live: LiveHall) -> None:
        with self._cache_lock:
            self._pop(live.head.name)
            self._cache[live.head.name] = live
            self._cached_devices += _size(live)
            while self._cached_devices > _MOST_CACHED_DEVICES or len(self._cache) > _MOST_CACHED_HALLS:
                self._pop(next(iter(self._cache)))

    def _pop(self, name: str) -> LiveHall | None:
        if live := self._cache.pop(name, None):
            self._cached_devices -= _size(live)
        return live


def _size(live: LiveHall) -> int:
    return len(live.hall) + len(live.hall.floor.segment_of) // _POSITIONS_PER_DEVICE
