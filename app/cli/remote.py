"""The commands that talk to a running service, through the client."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli import remote_display as display
from app.cli.files import DecimalOption, EncodingOption, read_bytes, read_hall, write_text
from app.domain.errors import Code, RefusedError, SetupError
from app.schemas.demands import ALLOW_OVERLOAD

if TYPE_CHECKING:
    from app.client import Client

LOCAL_URL = "http://127.0.0.1:8000"

HallName = Annotated[str, typer.Argument(help="The datacenter's name.")]
Url = Annotated[str, typer.Option(envvar="TWINFEED_URL", help="Where the service is.")]
Key = Annotated[str | None, typer.Option(envvar="TWINFEED_API_KEY", help="An API key, if the service has any.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the service's answer as JSON.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Say what would happen, and store nothing.")]


def put(
    hall: HallName,
    file: Annotated[Path, typer.Argument(help="A JSON file with the hall's devices and limits.")],
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Create a hall from a file, or change it to match the file."""
    # Without its id, a file that was read from one hall serves for another.
    spec = read_hall(file).model_dump(exclude_unset=True, exclude={"id"})
    with _service(url, key) as client:
        stored = client.put_datacenter(hall, spec)
    display.warn(stored.warnings or [])
    typer.echo(stored.model_dump_json(indent=2, exclude_unset=True) if as_json else display.datacenter(stored))


def import_racks(
    hall: HallName,
    file: Annotated[Path, typer.Argument(help="A CSV file with a name and a power for each rack.")],
    dry_run: DryRun = False,
    allow_overload: Annotated[bool, typer.Option("--allow-overload", help=ALLOW_OVERLOAD.replace("`", ""))] = False,
    encoding: EncodingOption = None,
    decimal: DecimalOption = None,
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Place every rack of a CSV file, all or none. Racks that are there already stay as they are."""
    with _service(url, key) as client:
        batch = client.import_csv(
            hall, read_bytes(file), dry_run=dry_run, allow_overload=allow_overload, encoding=encoding, decimal=decimal
        )
        display.warn(batch.warnings)
        typer.echo(batch.model_dump_json(indent=2) if as_json else display.batch(batch, dry_run=dry_run))
        if allow_overload and not dry_run:
            display.warn(map(display.violation, client.get_state(hall).violations))


def place(
    hall: HallName,
    power_kw: Annotated[float, typer.Argument(help="The rack's whole power, in kW.")],
    id: Annotated[str | None, typer.Option(help="The rack's name. With one, running this twice places once.")] = None,
    devices: Annotated[tuple[str, str] | None, typer.Option(help="This pair and no other.")] = None,
    label: Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help="A note to keep; repeatable.")] = None,
    movable: Annotated[bool, typer.Option(help="Whether a plan that makes room may re-cable it.")] = True,
    dry_run: DryRun = False,
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Place one rack, and say which two devices to plug it into."""
    labels = dict(map(_label, label or []))
    with _service(url, key) as client:
        demand = client.place_demand(
            hall, power_kw, id=id, devices=devices, labels=labels, movable=movable, dry_run=dry_run
        )
    typer.echo(demand.model_dump_json(indent=2) if as_json else display.placement(demand, dry_run=dry_run))


def release(
    hall: HallName, id: Annotated[str, typer.Argument(help="The rack's name.")], url: Url = LOCAL_URL, key: Key = None
) -> None:
    """Release one rack, which frees its room."""
    with _service(url, key) as client:
        client.release_demand(hall, id)
    typer.echo(f"Released {id}.")


def export(
    hall: HallName,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write to this file.")] = None,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Write a hall's racks and their devices as CSV, in the form that import reads."""
    with _service(url, key) as client:
        sheet = client.export_csv(hall)
    if output:
        write_text(output, sheet.decode())
    else:
        typer.echo(sheet, nl=False)


def show(
    hall: Annotated[str | None, typer.Argument(help="The datacenter's name. Leave it out to list them.")] = None,
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Show each device's load against its two limits, or list the halls."""
    with _service(url, key) as client:
        if hall is None:
            specs = list(client.list_datacenters())
            typer.echo(display.json_list(specs) if as_json else display.datacenters(specs))
        else:
            state = client.get_state(hall)
            typer.echo(state.model_dump_json(indent=2) if as_json else display.state(state))


def failure(
    hall: HallName,
    device: Annotated[str, typer.Argument(help="A device at any level.")],
    as_json: AsJson = False,
    url: Url = LOCAL_URL,
    key: Key = None,
) -> None:
    """Show what a hall would carry if one device failed. It changes nothing."""
    with _service(url, key) as client:
        report = client.get_failure(hall, device)
    typer.echo(report.model_dump_json(indent=2) if as_json else display.failure(report))


COMMANDS: dict[str, Callable[..., None]] = {
    "put": put,
    "import": import_racks,
    "place": place,
    "release": release,
    "export": export,
    "show": show,
    "failure": failure,
}


@contextmanager
def _service(url: str, key: str | None) -> Iterator["Client"]:
    from app.client import Client, NoAnswerError, ProblemError

    try:
        client = Client(url, key=key)
    except ValueError as error:
        raise SetupError(str(error)) from None
    try:
        with client:
            yield client
    except ProblemError as problem:
        no_key = problem.code == Code.UNAUTHORIZED
        message = "The service needs a valid API key. Give it in TWINFEED_API_KEY or --key." if no_key else problem
        typer.echo(f"Error: {message}", err=True)
        raise typer.Exit(1) from None
    except NoAnswerError as error:
        typer.echo(f"Error: {error}\nIs the service running there? TWINFEED_URL or --url says where it is.", err=True)
        raise typer.Exit(3) from None


def _label(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise RefusedError(Code.INVALID_REQUEST, f"Write a label as NAME=VALUE, not '{text}'.")
    return name, value
