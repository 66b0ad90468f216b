"""The service's answers as text for a terminal."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from itertools import zip_longest
from typing import Literal

import typer
from pydantic import BaseModel

from app.cli.sheet_display import value_of
from app.cli.tables import figures, table
from app.domain.racks import Sharing
from app.domain.units import show_kw
from app.schemas.across_halls import DatacenterTotals, SearchResult
from app.schemas.datacenters import DatacenterSpec, DeviceSpec
from app.schemas.demands import Batch, Demand
from app.schemas.floors import RowState, SegmentSpec, ZoneSpec
from app.schemas.plans import Headroom
from app.schemas.reports import DeviceState, FailureReport, State, Violation
from app.sheets.findings import listed

Part = DeviceSpec | SegmentSpec | ZoneSpec

_NO_HALLS = "There are no halls yet."
_SUSTAINED = ("After shedding kW", "Sustained kW")


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)


def datacenter(spec: DatacenterSpec) -> str:
    return f"{spec.id} has {_device_count(spec):,} devices and the policy {spec.policy}."


def policy(spec: DatacenterSpec) -> str:
    return f"{spec.id} has the policy {spec.policy}" + _with(spec.policy_options or {})


def part(spec: Part) -> str:
    """A device says only what it does not take from its hall."""
    kind = {DeviceSpec: "device", SegmentSpec: "segment", ZoneSpec: "zone"}[type(spec)]
    is_closed = getattr(spec, "closed", False)
    fields = spec.model_dump(exclude_defaults=True, exclude={"id", "closed"})
    if isinstance(spec, ZoneSpec):
        return f"The zone {spec.id} is stored" + (_with(spec.limits) if spec.limits else ", with no limits.")
    if isinstance(spec, SegmentSpec):
        fields["positions"] = spec.position_count
    return f"The {kind} {spec.id} is {'closed' if is_closed else 'open'}{_with(fields)}"


def halls(totals: Sequence[DatacenterTotals]) -> str:
    rows = [
        (
            hall.datacenter,
            f"{hall.demand_count:,}",
            *map(
                _kw,
                (
                    hall.usable_kw,
                    hall.placed_kw,
                    hall.held_kw,
                    hall.free_kw,
                    hall.stranded_kw,
                    hall.largest_placeable_kw,
                ),
            ),
            f"{hall.free_positions - hall.closed_positions:,}" if hall.positions else "",
            hall.limited_by,
            _remarks(
                hall.violation_count > 0 and f"OVER {counted(hall.violation_count, 'limit')}",
                hall.unprotected_count > 0 and f"{counted(hall.unprotected_count, 'rack')} unprotected",
                bool(hall.open_work_orders) and counted(len(hall.open_work_orders), "open order"),
                hall.loose and "looser ceilings",
            ),
        )
        for hall in totals
    ]
    amounts = (
        "Racks",
        "Usable kW",
        "Placed kW",
        "Held kW",
        "Free kW",
        "Stranded kW",
        "Largest rack kW",
        "Open positions",
    )
    return table(["Hall", *map(figures, amounts), "Runs out of", ""], rows) if rows else _NO_HALLS


def search(results: Sequence[SearchResult]) -> str:
    rows = [
        (
            found.datacenter,
            "yes" if found.fits else "no",
            found.problem.detail if found.problem else _in_brief(found.demands),
        )
        for found in results
    ]
    verdict = (
        f"Room in {sum(found.fits for found in results):,} of {counted(len(results), 'hall')}. Nothing was stored."
    )
    return f"{table(['Hall', 'Fits', 'Where, or why not'], rows)}\n\n{verdict}" if rows else _NO_HALLS


def json_halls(specs: Iterable[DatacenterSpec], totals: Sequence[DatacenterTotals]) -> str:
    """Each hall as it was put, with its `totals`. They are null for one that has come between the two calls."""
    by_name: dict[str | None, object] = {hall.datacenter: hall.model_dump(mode="json") for hall in totals}
    entries = [spec.model_dump(mode="json", exclude_unset=True) | {"totals": by_name.get(spec.id)} for spec in specs]
    return json.dumps(entries, indent=2)


def json_list(items: Sequence[BaseModel]) -> str:
    return json.dumps([item.model_dump(mode="json", exclude_unset=True) for item in items], indent=2)


def placement(demand: Demand, *, dry_run: bool) -> str:
    rack = f"{demand.id or 'The rack'} ({show_kw(demand.power_kw)})"
    feeds = _feeds(demand.devices, demand.sharing)
    where = f" in position {demand.position} of row {demand.row}" if demand.position else ""
    if dry_run:
        return f"{rack} would go on {feeds}{where}. Nothing was stored."
    return f"Stand {rack}{where}, and plug it into {feeds}." if where else f"Plug {rack} into {feeds}."


def batch(placed: Batch, *, dry_run: bool) -> str:
    total = _in_all(placed.items)
    verdict = f"There is room for {total}. Nothing was stored." if dry_run else f"In place: {total}."
    return f"{_rack_table(placed.items)}\n\n{verdict}"


def headroom(found: Headroom, power_kw: float) -> str:
    proof = "No more can." if found.at_most == found.fits else f"At most {found.at_most:,} can."
    lines = [f"Room for {counted(found.fits, 'rack')} of {show_kw(power_kw)}. {proof}"]
    lines += [f"What runs out first: {found.limited_by}."] if found.limited_by else []
    return "\n".join([*lines, *([str(found.blocked_by)] if found.blocked_by else [])])


def racks(demands: Sequence[Demand]) -> str:
    return f"{_rack_table(demands)}\n\n{_in_all(demands)}." if demands else "There are no such racks."


def released(racks: Sequence[Demand], *, dry_run: bool) -> str:
    table_first, what = ("", racks[0].id) if len(racks) == 1 else (f"{_rack_table(racks)}\n\n", _in_all(racks))
    return table_first + (f"Would release {what}. Nothing was stored." if dry_run else f"Released {what}.")


def state(hall: State) -> str:
    sheds = any(device.sustained_kw for device in hall.devices)
    amounts = map(
        figures, ("Load kW", "Capacity kW", "Worst failure kW", "Failover kW", *(_SUSTAINED if sheds else ()))
    )
    over = {broken.device for broken in hall.violations if not broken.resource}
    rows = [
        (
            "  " * depth + device.id,
            *map(_kw, (device.load_kw, device.capacity_kw, device.failover_load_kw, device.failover_kw)),
            *(map(_kw, (device.sustained_load_kw, device.sustained_kw)) if sheds else ()),
            device.worst_failure or "",
            _remarks(
                device.id in over and "OVER",
                device.closed and "closed",
                not device.can_fail and "cannot fail",
                device.alternate and f"alternate {device.alternate}",
                device.base_load_kw > 0 and f"base load {show_kw(device.base_load_kw)}",
            ),
        )
        for depth, device in _as_tree(hall.devices)
    ]
    placed, orders = counted(hall.demand_count, "rack"), ", ".join(hall.open_work_orders)
    lines = [
        table(["Device", *amounts, "On losing", ""], rows),
        "",
        f"Placed: {_kw(hall.placed_kw)} kW of {_kw(hall.usable_kw)} kW usable, in {placed}.",
        *([f"Of that, {_kw(hall.sheddable_kw)} kW can be shed."] if sheds or hall.sheddable_kw else []),
        *([f"Held for open work orders: {_kw(hall.held_kw)} kW, by {orders}."] if orders else []),
        f"Free: at most {_kw(hall.free_kw)} kW. Stranded: {_kw(hall.stranded_kw)} kW.",
        *(f"  stranded by {cause}: {_kw(power_kw)} kW" for cause, power_kw in hall.stranded_by.items()),
        *(["  In a hall this large, usable and free are looser ceilings."] if hall.loose else []),
        f"Largest rack that fits: {show_kw(hall.largest_placeable_kw)}.",
        *_assumed_up([device.id for device in hall.devices if not device.can_fail]),
    ]
    lines += [f"One failure would lose: {', '.join(hall.unprotected)}."] if hall.unprotected else []
    lines += [f"With no position yet: {', '.join(hall.unlocated)}."] if hall.unlocated else []
    return "\n".join([*lines, *_floor(hall), *map(violation, hall.violations)])


def violation(broken: Violation) -> str:
    when = f" if {broken.failed_device} fails" if broken.failed_device else ""
    return f"{broken.device} is {broken.how_far()}{when}."


def failure(report: FailureReport, specs: Sequence[DeviceSpec], racks_hit: Iterable[Demand]) -> str:
    """`racks_hit` has at least the racks that are lost."""
    alternates = {spec.id: spec.alternate for spec in specs}
    sheds = any(device.sustained_kw for device in report.devices)
    rows = [
        (
            device.id,
            *map(_kw, (device.load_kw, device.failover_kw, device.margin_kw)),
            *(map(_kw, (device.load_after_shed_kw, device.sustained_kw)) if sheds else ()),
            _remarks(
                device.margin_kw < 0 and "OVER",
                device.down and "down",
                device.on_alternate and f"transferred to {alternates.get(device.id) or 'its alternate'}",
            ),
        )
        for device in report.devices
    ]
    amounts = map(figures, ("Load kW", "Failover kW", "Margin kW", *(_SUSTAINED if sheds else ())))
    devices = table(["Device", *amounts, ""], rows)
    is_over = any(device.margin_kw < 0 for device in report.devices)
    verdict = "the devices marked OVER go past" if is_over else "every device stays within"
    single_fed = f"Left on one feed: {counted(len(report.single_fed_demands), 'rack')}."
    meanwhile = f" while {report.also} is down" if report.also else ""
    lines = [devices, "", f"If {report.failed} fails{meanwhile}, {verdict} the failover limit. {single_fed}"]
    lines += _lost(report, racks_hit)
    firm, failed = [spec.id for spec in specs if not spec.can_fail], (report.failed, report.also)
    lines += [f"The loss of {name} is not planned for." for name in firm if name in failed]
    down = {*failed, *(device.id for device in report.devices if device.down)}
    return "\n".join(
        [*lines, *_assumed_up([name for name in firm if name not in down]), *(_cuts(report) if sheds else ())]
    )


def not_enough(report: FailureReport) -> str:
    over = (
        f"{device.id} stays {show_kw(round(excess_kw, 3))} over its sustained limit"
        for device in report.devices
        if device.sustained_kw and (excess_kw := (device.load_after_shed_kw or 0) - device.sustained_kw) > 0
    )
    return f"No cuts are enough. With every rack shed that helps, {', and '.join(over)}."


def _cuts(report: FailureReport) -> Iterator[str]:
    if report.shed:
        rows = [(cut.id, _kw(cut.to_kw), "" if cut.to_kw else "shut off") for cut in report.shed]
        yield from ("", table(["Rack to cut", figures("To kW"), ""], rows), "")
    if not report.shed_is_enough:
        yield not_enough(report)
    elif report.shed:
        yield f"Cutting {counted(len(report.shed), 'rack')} brings every device within its sustained limit."
    else:
        yield "Nothing has to be shed."


def _lost(report: FailureReport, racks_hit: Iterable[Demand]) -> Iterator[str]:
    live, lost = {device.id for device in report.devices if not device.down}, set(report.demands_lost)
    short = {
        rack.id: f"{rack.id} (has {left}, needs {rack.min_cords})"
        for rack in racks_hit
        if rack.id in lost and (left := len(live.intersection(rack.devices)))
    }
    if cut_off := [name for name in report.demands_lost if name not in short]:
        yield f"Cut off: {', '.join(cut_off)}."
    if short:
        yield f"Lost for too few live cords: {', '.join(short.values())}."


def _assumed_up(devices: Sequence[str]) -> list[str]:
    return [f"Assumed to stay up: {', '.join(devices)}."] if devices else []


def _rack_table(racks: Sequence[Demand]) -> str:
    """With only the columns that some rack fills."""
    cords = zip_longest(*(rack.devices for rack in racks), fillvalue="")
    columns: dict[str, Sequence[str]] = {
        f"Device {letter}": cord for letter, cord in zip("ABCDEF", cords, strict=False)
    }
    columns["Sharing"] = ["" if rack.sharing == "even" else rack.sharing for rack in racks]
    columns["Min cords"] = [str(rack.min_cords) if rack.min_cords > 1 else "" for rack in racks]
    columns["Shed to kW"] = [_kw(rack.shed_to_kw) for rack in racks]
    columns |= {"Row": [rack.row or "" for rack in racks], "Position": [rack.position or "" for rack in racks]}
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    rows = zip(
        [rack.id or "(no name)" for rack in racks],
        [_kw(rack.power_kw) for rack in racks],
        *columns.values(),
        strict=True,
    )
    return table(["Rack", figures("Power kW"), *columns], rows)


def _in_all(racks: Sequence[Demand]) -> str:
    return f"{counted(len(racks), 'rack')}, {_kw(sum(rack.power_kw for rack in racks))} kW in all"


def _feeds(devices: Sequence[str], sharing: Sharing | None) -> str:
    return " and ".join(devices) + (", in that order" if sharing == "standby" and len(devices) > 1 else "")


def where(devices: Sequence[str], position: str | None, sharing: Sharing | None = None) -> str:
    return _feeds(devices, sharing) + (f" in position {position}" if position else "")


def _free(row: RowState) -> str:
    return f"{row.free_positions:,}" + (f" ({row.closed_positions:,} closed)" if row.closed_positions else "")


def _floor(hall: State) -> Iterator[str]:
    if hall.rows:
        rows = [(row.id, f"{row.positions:,}", _free(row), _kw(row.placed_kw)) for row in hall.rows]
        yield from ("", table(["Row", *map(figures, ("Positions", "Free", "Placed kW"))], rows))
    if zones := [(z.id, name, _kw(z.used[name]), _kw(limit)) for z in hall.zones for name, limit in z.limits.items()]:
        yield from ("", table(["Zone", "Resource", figures("Used"), figures("Limit")], zones))
    if left := hall.stranded:
        more = counted(left.more_racks, "rack")
        yield f"\nAfter {more} more of the average {show_kw(left.rack_kw)}, there would be left:"
        yield f"  power with no position: {_kw(left.power_without_position_kw)} kW"
        yield f"  power with no cooling: {_kw(left.power_without_cooling_kw)} kW"
        yield f"  positions with no power: {left.positions_without_power:,}"
        yield f"  positions with no cooling: {left.positions_without_cooling:,}"


def _as_tree(devices: Sequence[DeviceState]) -> Iterator[tuple[int, DeviceState]]:
    """Each device after its parent, with its depth."""
    children: dict[str | None, list[DeviceState]] = defaultdict(list)
    for device in devices:
        children[device.parent].append(device)

    def beneath(parent: str | None, depth: int) -> Iterator[tuple[int, DeviceState]]:
        for device in children[parent]:
            yield depth, device
            yield from beneath(device.id, depth + 1)

    return beneath(None, 0)


def _kw(kilowatts: float | None) -> str:
    """To the watt, with no more decimals than that takes but at least one."""
    if kilowatts is None:
        return ""
    text = f"{kilowatts:,.3f}"
    return text[:-2] + text[-2:].rstrip("0")


def _remarks(*remarks: str | Literal[False] | None) -> str:
    return ", ".join(remark for remark in remarks if remark)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_utc(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def _with(fields: Mapping[str, object]) -> str:
    """The end of a sentence."""
    return f", with {', '.join(f'{name} {value_of(value)}' for name, value in fields.items())}." if fields else "."


def _in_brief(racks: Sequence[Demand]) -> str:
    if len(racks) == 1:
        return where(racks[0].devices, racks[0].position, racks[0].sharing)
    if rows := list(dict.fromkeys(rack.row for rack in racks if rack.row)):
        return f"in row{'' if len(rows) == 1 else 's'} {listed(rows)}"
    return f"on {listed(list(dict.fromkeys(device for rack in racks for device in rack.devices)))}"


def _device_count(spec: DatacenterSpec) -> int:
    return spec.device_count or len(spec.devices or [])
