"""What happened when: in a few sentences, and as a chart with a lane for each fault, alarm and loss."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from network_models.files.durations import HOUR, MINUTE
from scenarios.objectives import Avoid, Total
from scenarios.prose import spoken
from simulator.engine.events import Event, EventKind
from simulator.reports.debrief.drawings import ALARM, FAULT, OWN, REFERENCE, hours, time_axis
from simulator.reports.debrief.wording import clock, is_fault_start, is_operators, told
from simulator.reports.page import Page
from simulator.reports.plots import LIMIT_COLOUR
from simulator.training.review import Review

MOST_LANES_OF_A_KIND = 6
LONGEST_LABEL = 52
JUST_BEFORE_S = 10 * MINUTE

Spells = dict[str, list[tuple[float, float]]]


@dataclass(frozen=True)
class _Lane:
    """Bars from one time to another; or with a `shape`, marks at their first times."""

    label: str
    colour: str
    spells: list[tuple[float, float]]
    shape: str = ""


def story(review: Review) -> list[str]:
    """The causes, the first warning, the first answer and the largest loss, in their order."""
    events, card = review.own.events, review.own.scorecard
    faults, actions = list(filter(is_fault_start, events)), list(filter(is_operators, events))
    since_s = faults[0].time_s if faults else review.began_s
    moments = [(event.time_s, f"the cause, hidden from you. {told(event)}") for event in faults[:4]]
    warnings = [
        event
        for event in events
        if event.kind in (EventKind.ALARM, EventKind.CALL) and event.time_s >= since_s
    ]
    moments += [(event.time_s, f"the first warning. {told(event)}") for event in warnings[:1]]
    answers = [event for event in actions if event.time_s >= since_s]
    for event in answers[:1]:
        origin = f"{spoken(event.time_s - since_s)} after the {'fault' if faults else 'start'}"
        outcome = ", was refused" * (event.kind is EventKind.REFUSED)
        moments.append((event.time_s, f"your first action, {origin}{outcome}. {told(event)}"))
    for event in list(filter(is_operators, review.reference.events if review.reference else ()))[:1]:
        moments.append((event.time_s, f"when the reference first acted. {told(event)}"))
    if card and card.deductions:
        worst = max(card.deductions, key=lambda item: item.points)
        time_s = review.began_s + worst.time_s
        can_follow = _is_own_doing(review, worst.objective)
        recent = [event for event in actions if can_follow and 0 <= time_s - event.time_s <= JUST_BEFORE_S]
        after = "".join(f", {spoken(time_s - event.time_s)} after “{told(event)}”" for event in recent[-1:])
        loss = f"your largest loss{after}. {worst.points:.0f} points on “{worst.objective}”"
        moments.append((time_s, f"{loss}. {worst.reason}"))
    lines = [
        f"{clock(review, time_s)}: {text.rstrip('.')}."
        for time_s, text in sorted(moments, key=lambda moment: moment[0])
    ]
    if not answers:
        lines.append("You took no action after the fault." if actions else "You took no action.")
    if count := len(review.backtracks):
        jumps = ", ".join(
            f"from {clock(review, first)} to {clock(review, last)}" for first, last in review.backtracks[:6]
        )
        lines.append(
            f"{count} backtrack{'s' * (count > 1)} ({jumps}). What was undone is neither shown nor scored."
        )
    return lines


def _is_own_doing(review: Review, title: str) -> bool:
    """An action is named beside a loss only if doing nothing would have cost less."""
    own, idle = review.own.scorecard, review.idle.scorecard if review.idle else None
    if not (own and idle):
        return False
    return any(
        objective.title == title and isinstance(objective, Avoid | Total) and mine.earned < left_alone.earned
        for objective, mine, left_alone in zip(
            review.definition.scenario.objectives, own.marks, idle.marks, strict=True
        )
    )


def _spells(events: Sequence[Event], end_s: float) -> tuple[Spells, Spells]:
    """Of the faults and of the alarms, by their labels."""
    faults: Spells = defaultdict(list)
    alarms: Spells = defaultdict(list)
    for event in events:
        if event.kind is EventKind.FAULT:
            label = f"Fault: {event.text.split(' ')[0].replace('_', ' ')}, {event.source}"
            spells, is_start = faults[label], is_fault_start(event)
        elif event.kind in (EventKind.ALARM, EventKind.CLEARED):
            spells, is_start = alarms[f"Alarm: {event.text}"], event.kind is EventKind.ALARM
        else:
            continue
        is_open = bool(spells) and spells[-1][1] == end_s
        if is_start and not is_open:
            spells.append((event.time_s, end_s))
        elif is_open and not is_start:
            spells[-1] = spells[-1][0], event.time_s
    return faults, alarms


def _bars(spells: Spells, colour: str, plural: str) -> list[_Lane]:
    lanes = [_Lane(label, colour, found) for label, found in spells.items() if found]
    if len(lanes) <= MOST_LANES_OF_A_KIND:
        return lanes
    rest = lanes[MOST_LANES_OF_A_KIND - 1 :]
    merged = _Lane(f"{len(rest)} more {plural}", colour, [spell for lane in rest for spell in lane.spells])
    return [*lanes[: MOST_LANES_OF_A_KIND - 1], merged]


def _lanes(review: Review) -> list[_Lane]:
    def marks(label: str, colour: str, shape: str, events: Sequence[Event]) -> _Lane:
        return _Lane(label, colour, sorted({(event.time_s, event.time_s) for event in events}), shape)

    events, card = review.own.events, review.own.scorecard
    faults, alarms = _spells(events, review.ended_s)
    lanes = [*_bars(faults, FAULT, "faults"), *_bars(alarms, ALARM, "alarms")]
    if calls := [event for event in events if event.kind is EventKind.CALL]:
        lanes.append(marks("Customers' calls", ALARM, "v", calls))
    lanes.append(marks("Your actions", OWN, "o", list(filter(is_operators, events))))
    if review.reference:
        lanes.append(
            marks(
                "The reference's actions", REFERENCE, "D", list(filter(is_operators, review.reference.events))
            )
        )
    losses: Spells = defaultdict(list)
    deductions = card.deductions if card else ()
    for item in deductions:
        points = sum(other.points for other in deductions if other.objective == item.objective)
        losses[f"−{round(points, 1):g}: {item.objective}"].append(
            (review.began_s + item.time_s, review.began_s + item.until_s)
        )
    return [*lanes, *_bars(losses, LIMIT_COLOUR, "losses")]


def draw_timeline(page: Page, review: Review) -> None:
    lanes = _lanes(review)
    with page.plot(height_in=0.235 * len(lanes)) as axes:
        for place, lane in enumerate(lanes):
            starts = [float(hours(review, first_s)) for first_s, _ in lane.spells]
            if lane.shape:
                axes.plot(
                    starts,
                    [place] * len(starts),
                    lane.shape,
                    color=lane.colour,
                    markeredgecolor="white",
                    markersize=7,
                )
                continue
            spans = [
                (start, (last_s - first_s) / HOUR)
                for start, (first_s, last_s) in zip(starts, lane.spells, strict=True)
            ]
            axes.broken_barh(spans, (place - 0.28, 0.56), facecolor=lane.colour, alpha=0.4, linewidth=0)
            axes.vlines(starts, place - 0.28, place + 0.28, lane.colour, linewidth=2.5)
        labels = [
            lane.label if len(lane.label) <= LONGEST_LABEL else f"{lane.label[: LONGEST_LABEL - 1]}…"
            for lane in lanes
        ]
        axes.set_yticks(range(len(lanes)), labels, fontsize=8.5)
        axes.set_ylim(len(lanes) - 0.5, -0.5)
        time_axis(axes, review)
