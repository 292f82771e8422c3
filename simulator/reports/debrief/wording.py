"""Times, events and totals in a trainee's words."""

import re

from network_models.files.durations import format_clock
from scenarios.prose import spoken
from simulator.engine.commands import Role
from simulator.engine.events import Event, EventKind
from simulator.reports.page import Tone
from simulator.training.crews import CREW
from simulator.training.exercise import SCRIPT_AUTHOR
from simulator.training.exercise import SOURCE as EXERCISE
from simulator.training.review import Attempt, Review

_UNBREAKABLE_DASH = "\u2060–\u2060"
_FAULT = re.compile(r"(\w+) (?:at severity (\S+?)(?:, growing over (\S+) s)?|repaired)")

TOTALS = (
    ("Connections with discoloured water", ("Network.Totals.Discoloured",)),
    ("Connections with low pressure", ("Network.Totals.LowPressure",)),
    ("Connections without water", ("Network.Totals.NoWater",)),
    ("Solids sent to the town (kg)", ("Plant.Totals.SolidsSent",)),
    ("Water used for washing and flushing (m³)", ("Plant.Totals.WashWater", "Network.Totals.Flushed")),
    ("Water spilled or lost (m³)", ("Plant.Totals.Spilled", "Network.Totals.Burst")),
    ("Energy (kWh)", ("Plant.Energy", "Network.Totals.Energy")),
)


def clock(review: Review, time_s: float) -> str:
    return format_clock(review.start_clock_s + time_s)


def span(review: Review, first_s: float, last_s: float) -> str:
    return _UNBREAKABLE_DASH.join(dict.fromkeys((clock(review, first_s), clock(review, last_s))))


def tone_of(share: float) -> Tone:
    return "good" if share >= 0.85 else "warn" if share >= 0.5 else "bad"


def affected(review: Review, attempt: Attempt) -> int:
    return int(attempt.trouble_s.any(axis=0) @ review.network.connections)


def is_operators(event: Event) -> bool:
    """Handing over, and acknowledging when no alarm waits, act on nothing."""
    is_action = event.kind in (EventKind.ACTION, EventKind.REFUSED) and event.source not in ("", EXERCISE)
    return is_action and event.role is Role.OBSERVER and event.author not in (SCRIPT_AUTHOR, CREW)


def is_fault_start(event: Event) -> bool:
    return event.kind is EventKind.FAULT and not event.text.endswith(" repaired")


def told(event: Event) -> str:
    """The log's line, without the names and units that are meant for programs."""
    if event.kind is EventKind.FAULT and (fault := _FAULT.fullmatch(event.text)):
        kind, severity, ramp_s = fault.groups()
        text = f"{event.source}: {kind.replace('_', ' ')}"
        if severity is None:
            return f"{text} ended"
        size = "" if float(severity) == 1 else f", severity {severity}"
        return text + size + (f", growing over {spoken(float(ramp_s))}" if ramp_s else "")
    return f"{event.source}: {event.text}" if event.kind is EventKind.PROCESS else event.text
