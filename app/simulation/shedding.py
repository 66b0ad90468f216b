"""The same racks with none of them shed, which is what the gain from shedding is measured against."""

from collections.abc import Sequence
from typing import NamedTuple

from app.domain.draw import Draw
from app.domain.hall import Hall
from app.domain.loads import Loads
from app.domain.racks import Placed, Rack, Request
from app.domain.safety import violations


class Baseline(NamedTuple):
    streams: Sequence[Sequence[Request]]
    installed: Sequence[Placed]


def unshed(
    hall: Hall, streams: Sequence[Sequence[Request]], installed: Sequence[Placed]
) -> tuple[Baseline | None, list[str]]:
    """None if shedding can make no difference. With notes for the user."""
    racks = [*(rack for rack, _ in installed), *(rack for stream in streams for request in stream for rack in request)]
    if all(Draw.of(rack).firm_w == rack.power_w for rack in racks):
        return None, []
    if not hall.sustained_gauge:
        return None, ["No device has a sustained_kw below its failover limit, so shedding makes no difference."]
    firm_streams = [[list(map(_firm, request)) for request in stream] for stream in streams]
    firm_installed = [(_firm(rack), place) for rack, place in installed]
    if violations(Loads(hall, firm_installed)):
        note = "The installed racks are safe only because they can be shed, so the gain is that from the new racks."
        return Baseline(firm_streams, installed), [note]
    return Baseline(firm_streams, firm_installed), []


def supposing(rack: Rack, shed_to_ratio: float | None) -> Rack:
    """A rack's own figure outranks the ratio."""
    if shed_to_ratio is None or rack.shed_to_w is not None:
        return rack
    return rack._replace(shed_to_w=round(rack.power_w * shed_to_ratio))


def _firm(rack: Rack) -> Rack:
    return rack._replace(shed_to_w=None)
