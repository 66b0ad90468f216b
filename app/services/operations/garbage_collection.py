"""Tuning Python's garbage collector for a long-lived process."""

import gc


def relax() -> None:
    """By default a large request spends much of its time in needless collections, as do imports and compiling."""
    # A batch of 10,000 racks keeps about 340,000 objects alive, so it meets only one or two collections.
    gc.set_threshold(250_000)


def settle() -> None:
    """Call once everything is loaded, so that no later collection looks at it again."""
    gc.collect()
    gc.freeze()
