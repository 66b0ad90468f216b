"""Making room."""

from typing import Annotated

import typer

from app.cli import order_display
from app.cli.connecting import LOCAL_URL, AsJson, HallName, Key, Url, service
from app.cli.options import Count, NewId, RackOptions, TimeLimit, bad_input


def make_room(
    hall: HallName,
    power_kw: Annotated[float | None, typer.Argument(help="The whole power of a rack to make room for.")] = None,
    *,
    id: NewId = None,
    count: Count = 1,
    rack: RackOptions,
    empty: Annotated[list[str] | None, typer.Option(help="A device to clear of every cord; repeatable.")] = None,
    repair: Annotated[bool, typer.Option("--repair", help="End every violation.")] = False,
    max_moves: Annotated[int | None, typer.Option(help="By default 10, or 1,000 to empty or repair.")] = None,
    time_limit: TimeLimit = 10,
    apply: Annotated[bool, typer.Option("--apply", help="Record the plan as carried out.")] = False,
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Find the fewest moves that make room for racks, empty devices or end violations."""
    if power_kw is None and (rack.fields(id=id) or count != 1):
        raise bad_input("The options describe a new rack, so give its power too.")
    if power_kw is None and not (empty or repair):
        raise bad_input("Give a rack's power, --empty or --repair.")
    demands = [] if power_kw is None else [rack.fields(id=id, power_kw=power_kw, count=count)]
    request = {"demands": demands, "empty": empty or [], "repair": repair, "max_moves": max_moves}
    with service(url, key) as client:
        plan = client.plan_room(hall, request | {"time_limit_s": time_limit})
        if apply and plan.feasible:
            client.apply_room_plan(hall, plan)
    typer.echo(plan.model_dump_json(indent=2) if as_json else order_display.plan(plan, applied=apply))
    if not plan.feasible:
        raise typer.Exit(1)
