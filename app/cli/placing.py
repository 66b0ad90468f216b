"""The commands that ask about one kind of rack: `place` and `headroom`."""

from typing import Annotated, Any

import typer

from app.cli import remote_display as display
from app.cli.connecting import LOCAL_URL, AllowOverload, AsJson, DryRun, HallName, Key, Url, service, warn_of_violations
from app.domain.errors import Code, RefusedError
from app.domain.racks import Sharing

Power = Annotated[float, typer.Argument(help="The rack's whole power, in kW.")]
Devices = Annotated[tuple[str, str] | None, typer.Option(help="This pair and no other.")]
Device = Annotated[list[str] | None, typer.Option(help="The device of one cord; repeat for each, in order.")]
Cords = Annotated[int | None, typer.Option(help="How many devices to pick. By default 2.")]
MinCords = Annotated[int | None, typer.Option(help="With fewer live cords than this, the rack is lost.")]
ShedTo = Annotated[float | None, typer.Option(help="The least that it can be cut to in a failure; 0 to shut it off.")]
SharingOption = Annotated[Sharing | None, typer.Option(help="With standby, the first live cord carries everything.")]
Need = Annotated[list[str] | None, typer.Option(metavar="RESOURCE=AMOUNT", help="Such as liquid_kw=100; repeatable.")]
Group = Annotated[str | None, typer.Option(help="Racks of one group stand in one row.")]
Adjacent = Annotated[bool | None, typer.Option(help="Whether the racks of its group stand side by side.")]
Row = Annotated[str | None, typer.Option(help="This row and no other.")]
Segment = Annotated[str | None, typer.Option(help="This segment and no other.")]


def place(
    hall: HallName,
    power_kw: Power,
    id: Annotated[str | None, typer.Option(help="The rack's name. With one, running this twice places once.")] = None,
    count: Annotated[int, typer.Option(help="So many such racks, all or none, named ID-1, ID-2 and so on.")] = 1,
    devices: Devices = None,
    device: Device = None,
    cords: Cords = None,
    min_cords: MinCords = None,
    shed_to_kw: ShedTo = None,
    sharing: SharingOption = None,
    need: Need = None,
    group: Group = None,
    adjacent: Adjacent = None,
    row: Row = None,
    segment: Segment = None,
    position: Annotated[str | None, typer.Option(help="This position and no other.")] = None,
    label: Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help="A note to keep; repeatable.")] = None,
    movable: Annotated[bool, typer.Option(help="Whether a plan that makes room may move it.")] = True,
    allow_overload: AllowOverload = False,
    dry_run: DryRun = False,
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Place a rack, and say where it should stand and which devices to plug it into."""
    fields = _rack(devices, device, need, cords=cords, sharing=sharing, group=group, row=row, segment=segment)
    fields |= given(min_cords=min_cords, shed_to_kw=shed_to_kw, adjacent=adjacent)
    fields |= {
        "id": id,
        "position": position,
        "labels": named_values(label, "a label as NAME=VALUE"),
        "movable": movable,
    }
    with service(url, key) as client:
        if count == 1:
            demand = client.place_demand(hall, power_kw, dry_run=dry_run, allow_overload=allow_overload, **fields)
            typer.echo(demand.model_dump_json(indent=2) if as_json else display.placement(demand, dry_run=dry_run))
        else:
            demands = [{"power_kw": power_kw, "count": count, **fields}]
            batch = client.place_batch(hall, demands, dry_run=dry_run, allow_overload=allow_overload)
            typer.echo(batch.model_dump_json(indent=2) if as_json else display.batch(batch, dry_run=dry_run))
        warn_of_violations(client, hall, allow_overload and not dry_run)


def headroom(
    hall: HallName,
    power_kw: Power,
    devices: Devices = None,
    device: Device = None,
    cords: Cords = None,
    min_cords: MinCords = None,
    shed_to_kw: ShedTo = None,
    sharing: SharingOption = None,
    need: Need = None,
    group: Group = None,
    adjacent: Adjacent = None,
    row: Row = None,
    segment: Segment = None,
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Say how many more such racks fit, and what runs out first. It changes nothing."""
    fields = _rack(devices, device, need, cords=cords, sharing=sharing, group=group, row=row, segment=segment)
    fields |= given(min_cords=min_cords, shed_to_kw=shed_to_kw, adjacent=adjacent)
    with service(url, key) as client:
        found = client.get_headroom(hall, power_kw, **fields)
    typer.echo(found.model_dump_json(indent=2) if as_json else display.headroom(found, power_kw))


def _rack(
    pair: tuple[str, str] | None, cords_on: list[str] | None, needs: list[str] | None, **more: Any
) -> dict[str, Any]:
    if pair and cords_on:
        raise RefusedError(Code.INVALID_REQUEST, "Give --devices or --device, not both.")
    return {"devices": pair or cords_on or None, "needs": named_values(needs, "a need as RESOURCE=AMOUNT"), **more}


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def named_values(texts: list[str] | None, form: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in texts or []:
        name, equals, value = text.partition("=")
        if not equals:
            raise RefusedError(Code.INVALID_REQUEST, f"Write {form}, not '{text}'.")
        if values.setdefault(name, value) != value:
            raise RefusedError(Code.INVALID_REQUEST, f"'{name}' is given twice.")
    return values
