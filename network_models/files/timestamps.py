"""Dates and times as historians and spreadsheets spell them."""

import re
from datetime import UTC, datetime

from network_models.files.durations import DAY, HOUR, MINUTE

_MONTHS = {
    name: number
    for number, names in enumerate(
        ("jan", "feb", "mar mrt maa", "apr", "may mei", "jun", "jul", "aug", "sep", "oct okt", "nov", "dec"),
        1,
    )
    for name in names.split()
}
_CLOCK = re.compile(
    r"(?:^|(?<=[\st]))(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(am|pm)?\s*(?:z|utc|([-+])(\d\d):?(\d\d)?)?$"
)


def parse_timestamp(text: str, *, day_first: bool) -> float:
    """Seconds since 1970, with a missing zone taken as UTC. Raises ValueError."""
    text = text.strip().lower()[:80]
    seconds = 0.0
    if clock := _CLOCK.search(text):
        hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
        if hour > 24 or minute > 59 or second > 60:
            raise ValueError(text)
        if clock[4]:
            hour = hour % 12 + (12 if clock[4] == "pm" else 0)
        seconds = hour * HOUR + minute * MINUTE + second
        if clock[5]:
            seconds -= int(f"{clock[5]}1") * (int(clock[6]) * HOUR + int(clock[7] or 0) * MINUTE)
        text = text[: clock.start()]
        if not text:
            return seconds
    return _days_since_1970(text, day_first) * DAY + seconds


def _days_since_1970(text: str, day_first: bool) -> int:
    numbers = re.findall(r"\d{1,8}", text)
    named = [_MONTHS[word[:3]] for word in re.findall("[a-z]{3,}", text) if word[:3] in _MONTHS]
    if named:
        first, last = numbers
        year, month, day = (first, named[-1], last) if len(first) == 4 else (last, named[-1], first)
    else:
        first, middle, last = numbers
        if len(first) == 4:
            year, month, day = first, int(middle), last
        else:
            year, month, day = (last, int(middle), first) if day_first else (last, int(first), middle)
    date = datetime(int(year) + (2000 if len(year) <= 2 else 0), month, int(day), tzinfo=UTC)
    return (date - datetime(1970, 1, 1, tzinfo=UTC)).days
