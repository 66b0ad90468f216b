"""What every command that talks to a running service takes, and how it reaches the service."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli import display, hall_display, order_display
from app.domain.errors import Code, SetupError
from app.schemas.reports import State

if TYPE_CHECKING:
    from app.client import Client

LOCAL_URL = "http://127.0.0.1:8000"
_HINTS: dict[str, str] = {
    Code.DATACENTER_NOT_EMPTY: " --force deletes it with all that it holds.",
    Code.SEGMENT_NOT_FOUND: " --new adds one.",
    Code.ZONE_NOT_FOUND: " --new adds one.",
}

HallName = Annotated[str, typer.Argument(help="The hall's name.")]
Url = Annotated[str, typer.Option(envvar="TWINFEED_URL", help="Where the service is.")]
Key = Annotated[str | None, typer.Option(envvar="TWINFEED_API_KEY", help="An API key, if the service has any.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the answer as JSON.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Say what would happen, and store nothing.")]
AllowOverload = Annotated[
    bool, typer.Option("--allow-overload", help="Record what is really there, even where that breaks a limit.")
]


@contextmanager
def service(url: str, key: str | None) -> Iterator["Client"]:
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
        typer.echo(f"Error: {message}{_HINTS.get(problem.code, '')}", err=True)
        raise typer.Exit(1) from None
    except NoAnswerError as error:
        typer.echo(f"Error: {error}\nIs the service running there? TWINFEED_URL or --url says where it is.", err=True)
        raise typer.Exit(3) from None


def warn_of_violations(client: "Client", hall: str, may_have_any: bool) -> None:
    """After a change that was allowed to break limits."""
    if may_have_any:
        state = client.get_state(hall)
        display.warn(map(hall_display.violation, state.violations))
        warn_of_blocked_orders(client, hall, state)


def warn_of_blocked_orders(client: "Client", hall: str, state: State) -> None:
    for order in client.list_work_orders(hall, status="open") if state.open_work_orders else ():
        display.warn(order_display.blocked(order))
