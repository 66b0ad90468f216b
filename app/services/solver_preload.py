"""Imported once, by the process that every solve is forked from."""

import signal

from app.planner import solve
from app.planner.live import make_room
from app.services import collector, planning, room_task

__all__ = ["planning", "room_task"]

signal.signal(signal.SIGINT, signal.SIG_IGN)
solve.warm_up()
make_room.warm_up()
collector.settle()
