"""Keeping text from being run by a spreadsheet, in a way that reading undoes."""

import re

_RUNS = re.compile("'*[-=+@\uff0b\uff0d\uff1d\uff20]")


def defuse(text: str) -> str:
    return f"'{text}" if _RUNS.match(text) else text


def restore(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _RUNS.match(cell) else cell
