"""A broken limit, as the API spells it and in an operator's words."""

from app.domain.floor import POSITIONS
from app.domain.hall import Hall
from app.domain.safety import Overload
from app.domain.units import parts_to_kw, to_kw
from app.schemas.reports import Violation


def violation(hall: Hall, overload: Overload) -> Violation:
    if (meter := hall.meter_at(overload.gauge)) is None:
        return Violation(
            device=hall.devices[hall.device_at(overload.gauge)].id,
            limit="normal" if overload.limit == "max_rack" else overload.limit,
            failed_device=None if overload.failed is None else hall.devices[overload.failed].id,
            excess_kw=parts_to_kw(overload.excess),
        )
    owner, resource, _ = meter
    return Violation(
        device=owner,
        limit="normal",
        failed_device=None,
        excess_kw=overload.excess if overload.limit == "normal" and resource == POSITIONS else to_kw(overload.excess),
        resource="max_rack_kw" if overload.limit == "max_rack" else resource,
        zone=None if resource == POSITIONS else owner,
    )


def would_break(hall: Hall, overload: Overload) -> str:
    broken = violation(hall, overload)
    if broken.resource == POSITIONS:
        return f"'{broken.device}' has no free position"
    when = f" if '{broken.failed_device}' failed" if broken.failed_device else ""
    when += ", with every rack shed that can be" if broken.limit == "sustained" else ""
    return f"'{broken.device}' would be {broken.how_far()}{when}"
