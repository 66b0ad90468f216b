"""Demands as CSV."""

import csv
import io
import json
from collections.abc import Iterable, Sequence

from app.schemas.demands import Demand
from app.sheets.formulas import defuse


def write_table(titles: Sequence[str], rows: Iterable[Sequence[str | float]]) -> str:
    """Text is always quoted, so that a spreadsheet set to another separator does not split it into a formula."""
    text = io.StringIO()
    csv.writer(text).writerow(titles)
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(
        [defuse(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def write_demands(demands: Iterable[Demand]) -> str:
    return write_table(
        ["id", "power_kw", "device_a", "device_b", "movable", "labels"],
        (
            [
                demand.id or "",
                demand.power_kw,
                *demand.devices,
                "true" if demand.movable else "false",
                json.dumps(demand.labels, ensure_ascii=False) if demand.labels else "",
            ]
            for demand in demands
        ),
    )
