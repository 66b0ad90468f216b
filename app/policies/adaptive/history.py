"""The sizes of the latest demands, which is all that the policy remembers.

`arrivals` counts the demands seen. `sizes_w:N` is page N of a ring of their powers, so an arrival changes two keys.
"""

from collections.abc import Sequence
from itertools import chain

from app.policies.memory import Memory

_PAGE = 32
_PAGES = 16
REMEMBERED = _PAGE * _PAGES


def arrivals(memory: Memory) -> int:
    return int(memory.get("arrivals", 0))


def remember(memory: Memory, powers_w: Sequence[int]) -> None:
    """Demands without power say nothing about what will fit, and are left out."""
    for power_w in powers_w:
        if power_w > 0:
            count = arrivals(memory)
            key = _key(count // _PAGE)
            memory.set(key, [*(memory.get(key, []) if count % _PAGE else []), int(power_w)])
            memory.set("arrivals", count + 1)


def recall(memory: Memory) -> list[int]:
    """Watts, oldest first."""
    pages = -(-arrivals(memory) // _PAGE)
    return _read(memory, pages - _PAGES, pages)


def recall_whole_pages(memory: Memory) -> list[int]:
    """A little less than `recall`, but it changes only when a page fills."""
    pages = arrivals(memory) // _PAGE
    return _read(memory, pages - _PAGES + 1, pages)


def _read(memory: Memory, first_page: int, end_page: int) -> list[int]:
    return list(chain.from_iterable(memory.get(_key(page), []) for page in range(max(0, first_page), end_page)))


def _key(page: int) -> str:
    return f"sizes_w:{page % _PAGES}"
