"""The commands that change one thing in a hall, and leave the rest as it is."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from app.cli import remote_display as display
from app.cli.connecting import LOCAL_URL, AsJson, DryRun, HallName, Key, Url, service, warn_of_violations
from app.cli.placing import Adjacent, Device, MinCords, Need, Row, Segment, SharingOption, ShedTo, given, named_values
from app.domain.errors import Code, RefusedError

_Rename = Annotated[str | None, typer.Option(help="A new name.")]
_Closed = Annotated[bool | None, typer.Option("--close/--open", help="Whether it takes no new racks.")]
Record = Annotated[bool, typer.Option("--allow-overload", help="Record it even if a limit is then broken.")]
IfMatch = Annotated[str | None, typer.Option(metavar="ETAG", help="Only if the hall is still as `get` gave it.")]


def device(
    hall: HallName,
    id: Annotated[str, typer.Argument(help="A device at any level.")],
    closed: _Closed = None,
    capacity_kw: Annotated[float | None, typer.Option(help="Its normal limit.")] = None,
    failover_kw: Annotated[float | None, typer.Option(help="Its limit while another is down.")] = None,
    failover_ratio: Annotated[float | None, typer.Option(help="That limit as a multiple.")] = None,
    sustained_kw: Annotated[float | None, typer.Option(help="Its limit in a failure once racks are shed.")] = None,
    no_sustained: Annotated[bool, typer.Option("--no-sustained", help="It has no such limit but the hall's.")] = False,
    alternate: Annotated[str | None, typer.Option(help="The device that feeds it while its parent is down.")] = None,
    no_alternate: Annotated[bool, typer.Option("--no-alternate", help="It has no second source.")] = False,
    can_fail: Annotated[
        bool | None, typer.Option("--can-fail/--cannot-fail", help="Whether its loss is planned for.")
    ] = None,
    base_load_kw: Annotated[float | None, typer.Option(help="Load on it that is not a rack.")] = None,
    rename: _Rename = None,
    allow_overload: Record = False,
    if_match: IfMatch = None,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Close, open, derate or rename a device, or change its alternate, its base load or whether it can fail."""
    limits = {"capacity_kw": capacity_kw, "failover_kw": failover_kw, "failover_ratio": failover_ratio}
    supply = {"alternate": alternate, "can_fail": can_fail, "base_load_kw": base_load_kw}
    cleared = {"alternate": no_alternate, "sustained_kw": no_sustained}
    fields = _changes(cleared, id=rename, closed=closed, sustained_kw=sustained_kw, **limits, **supply)
    with service(url, key) as client:
        changed = client.patch_device(hall, id, fields, allow_overload=allow_overload, if_match=if_match)
        typer.echo(changed.model_dump_json(exclude_unset=True))
        warn_of_violations(client, hall, allow_overload)


def segment(
    hall: HallName,
    id: Annotated[str, typer.Argument(help="The segment's name.")],
    closed: _Closed = None,
    row: Annotated[str | None, typer.Option(help="The row that it is in.")] = None,
    positions: Annotated[int | None, typer.Option(help="So many positions, named ID-1, ID-2 and so on.")] = None,
    max_rack_kw: Annotated[float | None, typer.Option(help="The most that one rack here may draw.")] = None,
    zone: Annotated[list[str] | None, typer.Option(help="All the zones that it is in; repeat for each.")] = None,
    rename: _Rename = None,
    allow_overload: Record = False,
    if_match: IfMatch = None,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Close, open, change or rename a segment of the floor."""
    fields = _changes(
        id=rename, closed=closed, row=row, positions=positions, max_rack_kw=max_rack_kw, zones=zone or None
    )
    with service(url, key) as client:
        changed = client.patch_segment(hall, id, fields, allow_overload=allow_overload, if_match=if_match)
        typer.echo(changed.model_dump_json(exclude_unset=True))
        warn_of_violations(client, hall, allow_overload)


def zone(
    hall: HallName,
    id: Annotated[str, typer.Argument(help="The zone's name.")],
    limit: Annotated[
        list[str] | None, typer.Option(metavar="RESOURCE=AMOUNT", help="With no amount it is lifted.")
    ] = None,
    rename: _Rename = None,
    allow_overload: Record = False,
    if_match: IfMatch = None,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Change a zone's limits or its name."""
    limits = {
        resource: amount or None for resource, amount in named_values(limit, "a limit as RESOURCE=AMOUNT").items()
    }
    fields = _changes(id=rename, limits=limits or None)
    with service(url, key) as client:
        changed = client.patch_zone(hall, id, fields, allow_overload=allow_overload, if_match=if_match)
        typer.echo(changed.model_dump_json(exclude_unset=True))
        warn_of_violations(client, hall, allow_overload)


def edit(
    hall: HallName,
    id: Annotated[str, typer.Argument(help="The rack's name.")],
    power_kw: Annotated[float | None, typer.Option(help="Its whole power.")] = None,
    device: Device = None,
    min_cords: MinCords = None,
    shed_to_kw: ShedTo = None,
    no_shed: Annotated[bool, typer.Option("--no-shed", help="It cannot be cut in a failure.")] = False,
    sharing: SharingOption = None,
    need: Need = None,
    group: Annotated[str | None, typer.Option(help="The group that it joins.")] = None,
    adjacent: Adjacent = None,
    row: Row = None,
    segment: Segment = None,
    position: Annotated[str | None, typer.Option(help="Where it stands.")] = None,
    label: Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help="All its labels; repeatable.")] = None,
    movable: Annotated[bool | None, typer.Option(help="Whether a plan may move it.")] = None,
    rename: _Rename = None,
    allow_overload: Record = False,
    dry_run: DryRun = False,
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Change, move or rename a rack. What is not given stays as it is."""
    needs, labels = named_values(need, "a need as RESOURCE=AMOUNT"), named_values(label, "a label as NAME=VALUE")
    own = {"power_kw": power_kw, "needs": needs or None, "labels": labels or None, "group": group, "movable": movable}
    own |= {"min_cords": min_cords, "adjacent": adjacent, "shed_to_kw": shed_to_kw}
    fields = _changes(
        {"shed_to_kw": no_shed},
        id=rename,
        devices=device or None,
        sharing=sharing,
        row=row,
        segment=segment,
        position=position,
        **own,
    )
    with service(url, key) as client:
        demand = client.patch_demand(hall, id, fields, dry_run=dry_run, allow_overload=allow_overload)
        typer.echo(demand.model_dump_json(indent=2) if as_json else display.placement(demand, dry_run=dry_run))
        warn_of_violations(client, hall, allow_overload and not dry_run)


def make_room(
    hall: HallName,
    power_kw: Annotated[float | None, typer.Argument(help="The whole power of a rack to make room for.")] = None,
    id: Annotated[str | None, typer.Option(help="That rack's name.")] = None,
    count: Annotated[int, typer.Option(help="So many such racks.")] = 1,
    cords: Annotated[int | None, typer.Option(help="How many cords each has. By default 2.")] = None,
    min_cords: MinCords = None,
    shed_to_kw: ShedTo = None,
    sharing: SharingOption = None,
    need: Need = None,
    group: Annotated[str | None, typer.Option(help="Racks of one group stand in one row.")] = None,
    adjacent: Adjacent = None,
    empty: Annotated[list[str] | None, typer.Option(help="A device to clear of every cord; repeatable.")] = None,
    repair: Annotated[bool, typer.Option("--repair", help="End every violation.")] = False,
    max_moves: Annotated[int | None, typer.Option(help="By default 10, or 1,000 to empty or repair.")] = None,
    time_limit: Annotated[float, typer.Option(help="The most seconds to search.")] = 10,
    apply: Annotated[bool, typer.Option("--apply", help="Record the plan as carried out.")] = False,
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Find the fewest moves that make room for racks, empty devices or end violations."""
    if power_kw is None and not (empty or repair):
        raise RefusedError(Code.INVALID_REQUEST, "Give a rack's power, --empty or --repair.")
    rack = {"id": id, "power_kw": power_kw, "count": count, "cords": cords, "sharing": sharing, "group": group}
    rack |= given(min_cords=min_cords, shed_to_kw=shed_to_kw, adjacent=adjacent)
    demands = [] if power_kw is None else [rack | {"needs": named_values(need, "a need as RESOURCE=AMOUNT")}]
    request = {"demands": demands, "empty": empty or [], "repair": repair, "max_moves": max_moves}
    with service(url, key) as client:
        plan = client.plan_room(hall, request | {"time_limit_s": time_limit})
        if apply and plan.feasible:
            client.apply_room_plan(hall, plan)
    typer.echo(plan.model_dump_json(indent=2) if as_json else display.work_order(plan, applied=apply))
    if not plan.feasible:
        raise typer.Exit(1)


def _changes(to_clear: Mapping[str, bool] | None = None, /, **fields: Any) -> dict[str, Any]:
    cleared = [name for name, is_asked in (to_clear or {}).items() if is_asked]
    if both := [name for name in cleared if fields[name] is not None]:
        raise RefusedError(Code.INVALID_REQUEST, f"Set {both[0]} or clear it, not both.")
    if changes := dict.fromkeys(cleared) | given(**fields):
        return changes
    raise RefusedError(Code.INVALID_REQUEST, "Say what to change. --help lists the options.")
