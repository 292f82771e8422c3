"""Durations as people write them: 90s, 10m, 1h30m, 1,5h, 2 days, 10:30."""

import math
import re
from typing import Annotated

from pydantic import BeforeValidator

MINUTE = 60.0
HOUR = 3600.0
DAY = 86400.0
YEAR = 365.25 * DAY

_UNITS = {
    name: seconds
    for names, seconds in (
        ("s sec secs second seconds", 1.0),
        ("m min mins minute minutes", MINUTE),
        ("h hr hrs hour hours", HOUR),
        ("d day days", DAY),
        ("w week weeks", 7 * DAY),
        ("mo month months", YEAR / 12),
        ("y year years", YEAR),
    )
    for name in names.split()
}
_NUMBER = r"\d{1,12}(?:[.,]\d{1,12})?"
_PART = re.compile(rf"({_NUMBER})\s*([a-z]+)\s*")
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")


def parse_duration(value: object) -> float:
    """Seconds; a bare number is seconds already. Raises ValueError with the cure."""
    if isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < math.inf:
        return float(value)
    text = str(value).strip().lower()
    if re.fullmatch(_NUMBER, text):
        return float(text.replace(",", "."))
    if clock := _CLOCK.fullmatch(text):
        return int(clock[1]) * HOUR + int(clock[2]) * MINUTE + int(clock[3] or 0)
    parts = _PART.findall(text[:100])
    if parts and not _PART.sub("", text[:101]) and all(unit in _UNITS for _, unit in parts):
        return sum(float(number.replace(",", ".")) * _UNITS[unit] for number, unit in parts)
    raise ValueError(f"'{str(value)[:40]}' is not a duration. Write it like 90s, 10m, 1h30m or 2d")


def format_duration(seconds: float) -> str:
    """The shortest text that `parse_duration` reads back to the second."""
    rest, text = round(seconds), ""
    for unit in "dhms":
        count, rest = divmod(rest, int(_UNITS[unit]))
        text += f"{count}{unit}" if count else ""
    return text or "0s"


def format_clock(seconds: float) -> str:
    """The time of day, so many seconds after a midnight."""
    return f"{int(seconds // HOUR % 24):02d}:{int(seconds // MINUTE % 60):02d}"


Duration = Annotated[float, BeforeValidator(parse_duration)]
"""A field of a definition that holds seconds and is written as a duration."""
