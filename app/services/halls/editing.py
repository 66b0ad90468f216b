"""Changing a demand that exists: the fields that are given change, and the rest stay as they are."""

from collections.abc import Sequence

from app.domain.errors import Code, RefusedError
from app.schemas.demands import Demand, DemandChange, DemandFields, own_fields_after, spelled
from app.services.halls.change import Change
from app.services.halls.retries import differing_places


def lift_together(change: Change, edits: Sequence[tuple[Demand, DemandFields]]) -> set[str | None]:
    """Makes way for edits that are judged on their end state, and must all follow. Gives those that stay in place."""
    staying, leaving = [], []
    for held, given in edits:
        differing = differing_places(held, given)
        is_being_located = held.position is None and differing <= {"row", "segment", "position"}
        if differing and not is_being_located:
            leaving.append(held)
        elif differing or own_fields_after(held, given) != held.own_fields():
            staying.append(held)
    change.lift_together(staying, leaving)
    return {held.id for held in staying}


def difference(before: Demand, after: Demand) -> DemandChange:
    old, new = (demand.model_dump(exclude={"decided_by"}) for demand in (before, after))
    names = [name for name in old if old[name] != new[name]]
    return DemandChange(
        id=str(before.id), before={name: old[name] for name in names}, after={name: new[name] for name in names}
    )


def edit(change: Change, held: Demand, given: DemandFields, *, installed: bool = False) -> Demand:
    """The demand as it now is, which equals `held` if nothing had to change."""
    hall = change.live.hall
    own = own_fields_after(held, given)
    if given.cords not in (None, held.cords) and not given.devices:
        raise RefusedError(Code.INVALID_REQUEST, "cords: to change how many cords a rack has, name its devices")
    asked = given.model_copy(update=own | {"cords": held.cords}).rack(hall)
    differing = differing_places(held, given)
    is_unlocated = bool(hall.floor) and held.position is None
    if is_unlocated and not given.position and differing - {"sharing"}:
        raise RefusedError(
            Code.INVALID_PLACE, f"'{held.id}' has no position yet, and none is made up for it. Name one."
        )

    if (is_unlocated and "devices" not in differing) or differing <= {"sharing"}:
        wanted = held.model_copy(update=own | {"sharing": given.sharing or held.sharing})
        if "sharing" in differing and given.devices:
            wanted.devices = given.devices
        if is_unlocated and given.position:
            place = wanted.placed(hall)[1]._replace(
                segment=hall.floor.segment_of[given.position], position=given.position
            )
            wanted = wanted.model_copy(update=spelled(hall, place))
        return held if wanted == held else change.amend(held, wanted, installed=installed)

    rack, place = held.placed(hall)
    # It keeps its cords if it can, and takes a new segment's sharing unless it had one of its own.
    devices = given.devices or (held.devices if hall.segments_on(place.devices, asked.within) else None)
    where = given.model_dump(include={"row", "segment", "position"})
    cords = len(devices or held.devices)
    moved = DemandFields(
        id=held.id, **own, **where, devices=devices, cords=cords, sharing=given.sharing or rack.sharing
    )
    return change.move(held, moved, installed=installed)
