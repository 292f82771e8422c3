"""The units that a table may state, turned into those that the models use."""

from network_models.compiled import Floats
from network_models.files.durations import DAY, HOUR, MINUTE
from network_models.files.problems import bad_input
from network_models.files.tables import Table
from network_models.water import KPA_PER_METRE

_FACTORS: dict[str, dict[str, float]] = {
    "m³/h": dict.fromkeys(("m3/h", "m3/hr", "m3/u", "m3/uur"), 1.0)
    | {"m3/s": HOUR, "m3/d": 1 / 24, "l/s": 3.6, "l/min": 0.06, "gpm": 0.2271247},
    "m": {"m": 1, "cm": 0.01, "mm": 0.001},
    "kPa": {"kpa": 1, "bar": 100, "mbar": 0.1, "m": KPA_PER_METRE, "mwk": KPA_PER_METRE},
    "FTU": {"ftu": 1, "ntu": 1, "fnu": 1, "fte": 1},
    "%": {"%": 1},
    "s": {"s": 1, "sec": 1, "ms": 0.001, "min": MINUTE, "h": HOUR, "uur": HOUR, "d": DAY},
}


def unit_factor(table: Table, column: str, stated: str, wanted: str) -> float:
    """What turns the stated unit into the wanted one. With none stated, it is the wanted one."""
    spelt = stated.lower().replace("³", "3").replace("^", "").replace(" ", "")
    if spelt in ("", "-"):
        return 1.0
    if spelt not in _FACTORS[wanted]:
        message, cure = f"'{stated[:40]}' can't be turned into {wanted}", ", ".join(_FACTORS[wanted])
        raise bad_input(message, f"Use one of: {cure}.", file=table.file, key=f"column {column}")
    return _FACTORS[wanted][spelt]


def numbers_in(table: Table, column: str, unit: str) -> Floats:
    return table.numbers(column) * unit_factor(table, column, table.unit(column), unit)
