"""What a column's title says that it measures, and which fields that suits."""

from collections.abc import Iterable
from itertools import pairwise

from app.sheets.titles import Title, vocabulary

REAL, APPARENT, AMPS, VOLTS, PERCENT = "kW", "kVA", "amps", "volts", "percent"
AMP_UNITS = vocabulary("a amp amps ampere amperes amperage")
VOLT_UNITS = vocabulary("v vac volt volts")

_NO_FIELDS_UNITS = vocabulary("kv ka kaic kvar kwh btu btuh tons hp hz kg lb lbs mm")
_FIELDS = {
    REAL: vocabulary("power power_kw power_w capacity_kw failover_kw sustained_kw base_load_kw max_rack_kw shed_to_kw"),
    APPARENT: vocabulary("power capacity_kva failover_kva sustained_kva"),
    AMPS: vocabulary("amps failover_amps sustained_amps"),
    VOLTS: vocabulary("volts"),
    PERCENT: vocabulary("derating power_factor failover_ratio"),
}
_NUMBER_FIELDS = vocabulary("count cords phases positions").union(*_FIELDS.values())


def is_apparent(unit: str) -> bool:
    return unit.lower().endswith("va")


def other_unit(title: Title, field: str, beside: Iterable[Title]) -> str | None:
    """The unit that a title states, if the field is not in it. `beside` are the sheet's titles."""
    stated = _stated(title, beside)
    suits = field not in _NUMBER_FIELDS or any(field in _FIELDS.get(unit, ()) for unit in stated)
    return None if suits else next(iter(stated), None)


def _stated(title: Title, beside: Iterable[Title]) -> list[str]:
    # `Load A` is in amps, unless there is a `Load B`.
    in_amps = title.words[-1:] == ("a",) and not title.units
    in_amps = in_amps and all(other.words != (*title.words[:-1], "b") for other in beside)
    # `Load at 230 V` is not in volts.
    in_volts = any(word in VOLT_UNITS and not before.isdigit() for before, word in pairwise(("", *title.words)))
    return [
        *(APPARENT if is_apparent(unit) else REAL for unit in title.units),
        *([AMPS] if in_amps or title.has(AMP_UNITS - {"a"}) else []),
        *([VOLTS] if in_volts else []),
        *([PERCENT] if "%" in title.text or title.has(vocabulary("percent pct")) else []),
        *(word for word in title.words if word in _NO_FIELDS_UNITS),
    ]
