"""The commands that change one thing in a hall, and leave the rest as it is."""

from typing import TYPE_CHECKING, Annotated

import typer

from app.cli import display, hall_display
from app.cli.connecting import LOCAL_URL, AllowOverload, AsJson, HallName, Key, Url, service, warn_of_violations
from app.cli.options import NEED, Feeds, IfMatch, Rename, SharingOption, bad_input, changes, named_values

if TYPE_CHECKING:
    from app.client import Client

_Closed = Annotated[bool | None, typer.Option("--close/--open", help="Whether it takes no new racks.")]
_New = Annotated[bool, typer.Option("--new", help="Add it to the hall, which has none of this name.")]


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
    rename: Rename = None,
    allow_overload: AllowOverload = False,
    if_match: IfMatch = None,
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Close, open, derate or rename a device, or change its alternate, its base load or whether it can fail."""
    limits = {"capacity_kw": capacity_kw, "failover_kw": failover_kw, "failover_ratio": failover_ratio}
    supply = {"alternate": alternate, "can_fail": can_fail, "base_load_kw": base_load_kw}
    cleared = {"alternate": no_alternate, "sustained_kw": no_sustained}
    fields = changes(cleared, id=rename, closed=closed, sustained_kw=sustained_kw, **limits, **supply)
    with service(url, key) as client:
        changed = client.patch_device(hall, id, fields, allow_overload=allow_overload, if_match=if_match)
        _show(client, hall, changed, as_json=as_json, allow_overload=allow_overload)


def segment(
    hall: HallName,
    id: Annotated[str, typer.Argument(help="The segment's name.")],
    *,
    new: _New = False,
    feeds: Feeds,
    sharing: SharingOption = None,
    closed: _Closed = None,
    row: Annotated[str | None, typer.Option(help="The row that it is in.")] = None,
    positions: Annotated[int | None, typer.Option(help="So many positions, named ID-1, ID-2 and so on.")] = None,
    max_rack_kw: Annotated[float | None, typer.Option(help="The most that one rack here may draw.")] = None,
    zone: Annotated[list[str] | None, typer.Option(help="All the zones that it is in; repeat for each.")] = None,
    rename: Rename = None,
    allow_overload: AllowOverload = False,
    if_match: IfMatch = None,
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Add, close, open, change or rename a segment of the floor. A new one needs its devices and positions."""
    if new and not (feeds.named() and positions is not None):
        raise bad_input("A new segment needs --positions, and --devices or --device.")
    cabling = {"devices": feeds.named(), "sharing": sharing, "max_rack_kw": max_rack_kw}
    fields = changes(id=rename, closed=closed, row=row, positions=positions, zones=zone or None, **cabling)
    with service(url, key) as client:
        if new:
            if_match = _while_it_lacks(client, hall, "segment", id, if_match)
        store = client.put_segment if new else client.patch_segment
        changed = store(hall, id, fields, allow_overload=allow_overload, if_match=if_match)
        _show(client, hall, changed, as_json=as_json, allow_overload=allow_overload)


def zone(
    hall: HallName,
    id: Annotated[str, typer.Argument(help="The zone's name.")],
    new: _New = False,
    limit: Annotated[
        list[str] | None, typer.Option(metavar=NEED, help="Set one limit and keep the rest. RESOURCE= lifts it.")
    ] = None,
    rename: Rename = None,
    allow_overload: AllowOverload = False,
    if_match: IfMatch = None,
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Add a zone, or change its limits or its name. `segment --zone` puts a segment in it."""
    limits = {resource: amount or None for resource, amount in named_values(limit, NEED).items()}
    if new and not limits:
        raise bad_input("A new zone needs a --limit.")
    fields = changes(id=rename, limits=limits or None)
    with service(url, key) as client:
        if new:
            if_match = _while_it_lacks(client, hall, "zone", id, if_match)
        store = client.put_zone if new else client.patch_zone
        changed = store(hall, id, fields, allow_overload=allow_overload, if_match=if_match)
        _show(client, hall, changed, as_json=as_json, allow_overload=allow_overload)
    display.warn(changed.warnings())


def _while_it_lacks(client: "Client", hall: str, kind: str, name: str, if_match: str | None) -> str:
    """An ETag under which a new segment or zone cannot replace one of its name."""
    spec, etag = client.get_datacenter_with_etag(hall)
    if any(part.id == name for part in getattr(spec, f"{kind}s") or ()):
        raise bad_input(f"There is a {kind} '{name}' already. Leave out --new to change it.")
    return if_match or etag


def _show(client: "Client", hall: str, part: hall_display.Part, *, as_json: bool, allow_overload: bool) -> None:
    typer.echo(part.model_dump_json(indent=2, exclude_unset=True) if as_json else hall_display.part(part))
    warn_of_violations(client, hall, allow_overload)
