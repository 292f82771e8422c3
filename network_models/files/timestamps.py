"""Dates and times as historians and spreadsheets spell them."""

import re
from datetime import UTC, datetime

from network_models.files.durations import DAY, HOUR, MINUTE

_MONTH_NAMES = (
    *("jan", "feb", "mar mrt maa mär mrz", "apr", "may mei mai", "jun"),
    *("jul", "aug", "sep", "oct okt", "nov", "dec dez"),
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_ZONE_HOURS = {"cet": 1, "cest": 2, "bst": 1}
_CLOCK = re.compile(
    r"(?:^|(?<=[\st]))(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>z|utc|gmt|cest|cet|bst)?"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$"
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)[t ]?(\d\d)(\d\d)(\d\d)?z?")


def parse_timestamp(text: str, *, day_first: bool) -> float:
    """Seconds since 1970, with a missing zone taken as UTC. Raises ValueError."""
    text = text.strip().lower()[:80]
    if compact := _COMPACT.fullmatch(text):
        text = "{}-{}-{} {}:{}:{}".format(*compact.groups("00"))
    seconds = 0.0
    if clock := _CLOCK.search(text):
        seconds = _seconds_since_midnight(clock)
        text = text[: clock.start()]
        if not text:
            return seconds
    return _days_since_1970(text, day_first) * DAY + seconds


def _seconds_since_midnight(clock: re.Match[str]) -> float:
    hour, minute = int(clock["hour"]), int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    if hour > 24 or minute > 59 or second > 60:
        raise ValueError(clock[0])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    ahead_s = _ZONE_HOURS.get(clock["zone"], 0) * HOUR
    if clock["sign"]:
        ahead_s = int(f"{clock['sign']}1") * (
            int(clock["hours"]) * HOUR + int(clock["minutes"] or 0) * MINUTE
        )
    return hour * HOUR + minute * MINUTE + second - ahead_s


def _days_since_1970(text: str, day_first: bool) -> int:
    numbers = re.findall(r"\d{1,8}", text)
    named = [_MONTHS[word[:3]] for word in re.findall("[a-zä]{3,}", text) if word[:3] in _MONTHS]
    if named and len(numbers) == 2:  # with three numbers, a word is the day of the week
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
