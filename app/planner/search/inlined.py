"""Compilation for the many small functions of the annealing loop."""

from collections.abc import Callable
from typing import Any, TypeVar

from app.planner.compiled import compiled

_Function = TypeVar("_Function", bound=Callable[..., Any])


def inlined(function: _Function) -> _Function:
    """Like `compiled`, but calling it costs nothing: it is inlined and counts no references, so it cannot allocate."""
    dispatcher = compiled(function)
    getattr(dispatcher, "targetoptions", {}).update(forceinline=True, _nrt=False)
    return dispatcher
