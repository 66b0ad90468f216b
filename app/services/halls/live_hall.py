"""A stored hall in memory, as of one version."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from app.domain.errors import Code, RefusedError
from app.domain.loads import Trial
from app.placement.compiled_loads import CompiledLoads
from app.placement.pools import Pools
from app.placement.room import as_new
from app.policies.memory import Memory
from app.policies.scheduler import Scheduler
from app.schemas.datacenters import DatacenterSpec
from app.services.halls.open_orders import OpenOrder, read_open_orders
from app.store import events, policy_memory
from app.store import loads as stored_loads
from app.store.database import Transaction
from app.store.datacenters import Head


class LiveHall:
    def __init__(self, transaction: Transaction, head: Head, spec: DatacenterSpec) -> None:
        self.head = head
        self.hall = spec.hall()
        self.loads = CompiledLoads(self.hall)
        self.memory = Memory()
        self._policy, self._options = spec.policy, spec.options()
        self.orders: dict[str, OpenOrder] = {}
        self._read_changes(transaction, since=0)
        self.unlocated = 0
        """How many racks have no position although the hall has a floor."""
        self._count_unlocated()

    @cached_property
    def as_new(self) -> tuple[CompiledLoads, Pools]:
        return as_new(self.hall)

    @contextmanager
    def trial(self) -> Iterator[Trial]:
        """Unless the block sets `kept`, the hall ends as it is stored."""
        before = self.unlocated, self.orders
        with self.scheduler.trial() as trial:
            try:
                yield trial
            finally:
                if not trial.kept:
                    self.unlocated, self.orders = before

    def set_order(self, order_id: str, opened: OpenOrder | None) -> None:
        """Put the order's hold on the loads in place of any that it had. None gives it back."""
        self.orders = self.orders.copy()
        if order_id in self.orders:
            self.loads.hold(self.orders[order_id].hold, -1)
        if opened:
            self.loads.hold(opened.hold)
            self.orders[order_id] = opened
        else:
            self.orders.pop(order_id, None)

    def check_located(self) -> None:
        """Racks with no position may be standing anywhere, and using any zone."""
        if self.unlocated:
            detail = (
                f"{self.unlocated:,} racks have no position yet, so none can be chosen. The state lists them as "
                "unlocated. PUT each with its position."
            )
            raise RefusedError(Code.UNLOCATED_DEMANDS, detail, demand_count=self.unlocated)

    def catch_up(self, transaction: Transaction, head: Head) -> bool:
        """Take in what other processes have changed. False if this copy is no start for that, and must be dropped."""
        known = self.head
        if head == known:
            return True
        # The time tells this version from its namesake in a database that was restored from a backup.
        if (
            head.spec_version != known.spec_version
            or events.time_of(transaction, known.name, known.version) != known.changed_at
        ):
            return False
        self.head = head
        self._read_changes(transaction, since=known.version)
        self._count_unlocated()
        return True

    def _count_unlocated(self) -> None:
        self.unlocated = self.head.demand_count - len(self.loads.real.occupants) if self.hall.floor else 0

    def _read_changes(self, transaction: Transaction, since: int) -> None:
        loads, name = self.loads, self.head.name
        have_changed = self.head.orders_version > since
        for order_id in self.orders if have_changed else ():
            self.set_order(order_id, None)
        stored_loads.catch_up(transaction, name, loads, since)
        for opened in read_open_orders(transaction, name, loads) if have_changed else ():
            self.set_order(opened.order.id, opened)
        self.memory.values.update(policy_memory.since(transaction, name, since))
        self.scheduler = Scheduler(loads, self.memory, self._policy, self._options)
