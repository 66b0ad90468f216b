"""A sheet of racks as a plan takes them: names and powers alone."""

from collections.abc import Iterator

from app.schemas.demands import DemandSpec
from app.schemas.plans import MAX_PLAN_DEMANDS, PlannedDemand
from app.schemas.sheets import SheetOptions
from app.schemas.uploads import RacksToPlan
from app.sheets.findings import listed
from app.sheets.reader import read_sheet


def read_racks_to_plan(data: bytes, options: SheetOptions) -> RacksToPlan:
    sheet = read_sheet(data, most=MAX_PLAN_DEMANDS, options=options)
    demands = [PlannedDemand(id=rack.id, power_kw=rack.power_kw, count=rack.count) for rack in sheet.demands]
    return RacksToPlan(demands=demands, reading=sheet.reading, warnings=[*sheet.warnings, *_unplanned(sheet.demands)])


def _unplanned(racks: list[DemandSpec]) -> Iterator[str]:
    if any(rack.devices for rack in racks):
        yield "The file's devices are not used. A plan starts from an empty hall."
    unusual = [
        repr(rack.id)
        for rack in racks
        if rack.sharing == "standby" or (len(rack.devices or ()) or rack.cords or 2) != 2
    ]
    if unusual:
        yield f"A plan gives each rack two cords that share evenly, which is not so of {listed(unusual)}."
    if demanding := [repr(rack.id) for rack in racks if rack.min_cords > 1]:
        yield f"A plan lets each rack run on one cord, which is not enough for {listed(demanding)}."
