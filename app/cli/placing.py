"""The commands that ask about one kind of rack: `place`, `headroom` and `search`."""

from typing import Annotated

import typer

from app.cli import display, rack_display
from app.cli.connecting import LOCAL_URL, AllowOverload, AsJson, DryRun, HallName, Key, Url, service, warn_of_violations
from app.cli.options import Count, NewId, Power, RackOptions


def place(
    hall: HallName,
    power_kw: Power,
    *,
    id: NewId = None,
    count: Count = 1,
    rack: RackOptions,
    allow_overload: AllowOverload = False,
    dry_run: DryRun = False,
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Place a rack, and say where it should stand and what to plug it into. With --id, a repeat places nothing."""
    fields = rack.fields(id=id)
    with service(url, key) as client:
        if count == 1:
            demand = client.place_demand(hall, power_kw, dry_run=dry_run, allow_overload=allow_overload, **fields)
            typer.echo(demand.model_dump_json(indent=2) if as_json else rack_display.placement(demand, dry_run=dry_run))
        else:
            demands = [{"power_kw": power_kw, "count": count, **fields}]
            batch = client.place_batch(hall, demands, dry_run=dry_run, allow_overload=allow_overload)
            typer.echo(batch.model_dump_json(indent=2) if as_json else rack_display.batch(batch, dry_run=dry_run))
        warn_of_violations(client, hall, allow_overload and not dry_run)


def headroom(
    hall: HallName, power_kw: Power, rack: RackOptions, as_json: AsJson = False, url: Url = LOCAL_URL, key: Key = None
) -> None:
    """Say how many more such racks fit, and what runs out first. It changes nothing."""
    fields = rack.fields()
    with service(url, key) as client:
        found = client.get_headroom(hall, power_kw, **fields)
    typer.echo(found.model_dump_json(indent=2) if as_json else rack_display.headroom(found, power_kw))


def search(
    power_kw: Power,
    *,
    halls: Annotated[
        list[str] | None, typer.Option("--in", help="A hall to look in; repeatable. By default all.")
    ] = None,
    id: NewId = None,
    count: Count = 1,
    rack: RackOptions,
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Say which halls have room for such racks, and where or why not. It changes nothing, and fails if none has."""
    demands = [rack.fields(id=id, power_kw=power_kw, count=count)]
    with service(url, key) as client:
        results = list(client.search(demands, datacenters=halls or None))
    typer.echo(display.json_list(results) if as_json else rack_display.search(results))
    if not any(result.fits for result in results):
        raise typer.Exit(1)
