"""The debrief's trends and maps."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from network_models.compiled import Floats
from network_models.files.durations import HOUR
from scenarios.conditions import comparisons, matcher, parse_condition
from scenarios.objectives import Avoid, Reach
from simulator.engine.events import EventKind
from simulator.engine.tags import Tag
from simulator.reports.debrief.wording import affected, is_fault_start, is_operators
from simulator.reports.maps import Marker, Scale, network_map
from simulator.reports.page import Page
from simulator.reports.plots import COLOURS, LIMIT_COLOUR, clock_axis, limit_line
from simulator.training.review import Attempt, Review

OWN, READING, REFERENCE, FAULT, ALARM, IDLE = (COLOURS[place] for place in (0, 5, 2, 3, 4, 6))
MOST_POINTS = 700

_TROUBLES = Scale.named(
    "The worst that they had",
    {"discoloured water": "#a4550a", "low pressure": "#56b4e9", "no water": "#7a1fa2"},
)


def attempts(review: Review) -> list[tuple[str, Attempt]]:
    named = ("Your run", review.own), ("No action", review.idle), ("Reference", review.reference)
    return [(label, attempt) for label, attempt in named if attempt]


def hours(review: Review, times_s: ArrayLike) -> Floats:
    """Since midnight, so that ticks fall on round times."""
    return np.asarray(np.add(times_s, review.start_clock_s) / HOUR)


def time_axis(axes: Axes, review: Review) -> None:
    clock_axis(axes)
    margin_s = max(0.01 * (review.ended_s - review.began_s), 1.0)
    axes.set_xlabel("")
    axes.set_xlim(
        float(hours(review, review.began_s - margin_s)), float(hours(review, review.ended_s + margin_s))
    )


def _limits(review: Review, tag: Tag) -> set[float]:
    """The numbers that objectives compare this tag with."""
    return {
        part.other
        for objective in review.definition.scenario.objectives
        if isinstance(objective, Avoid | Reach)
        for part in comparisons(parse_condition(objective.condition))
        if isinstance(part.other, float)
        and part.other
        and part.relation[:1] in ("<", ">")
        and matcher([part.name])(tag.name)
    }


def draw_line(axes: Axes, review: Review, attempt: Attempt, values: Floats, **style: object) -> None:
    """A long run keeps the lowest and the highest value of each stretch, so that no peak is lost."""
    rows = np.arange(len(values))
    if len(rows) > MOST_POINTS:
        parts = np.array_split(rows, MOST_POINTS // 2)
        rows = np.unique(
            [0, rows[-1], *(part[pick(values[part])] for part in parts for pick in (np.argmin, np.argmax))]
        )
    (line,) = axes.plot(hours(review, attempt.times_s[rows]), values[rows])
    line.update(style)


def finish_trend(axes: Axes, review: Review, tag: Tag) -> None:
    axes.set_title(
        f"{tag.name}: {tag.description[:1].lower()}{tag.description[1:]}"[:110]
        if tag.description
        else tag.name
    )
    axes.set_ylabel(tag.unit)
    if tag.states:
        axes.set_yticks(range(len(tag.states)), tag.states, fontsize=6.5)
    for limit in _limits(review, tag):
        limit_line(axes, limit)
    time_axis(axes, review)
    # A fixed frame puts the time axes of all trends under each other.
    figure = axes.figure
    assert isinstance(figure, Figure)
    figure.set_layout_engine("none")
    edge = 0.27 / figure.get_figheight()
    axes.set_position((0.085, edge, 0.765, 1 - 2 * edge))


def draw_trends(page: Page, review: Review) -> None:
    own = review.own
    styles = {
        "Your run": {"color": OWN, "linewidth": 2.2, "zorder": 3},
        "No action": {"color": IDLE, "linewidth": 1.3, "linestyle": (0, (4, 2)), "zorder": 4},
        "Reference": {"color": REFERENCE, "linewidth": 1.3, "zorder": 5},
    }
    for row, tag in enumerate(review.trends):
        with page.plot(height_in=1.35) as axes:
            for label, attempt in attempts(review):
                draw_line(axes, review, attempt, attempt.truth[row], label=label, **styles[label])
            if any(event.source == tag.name and event.role for event in own.events):
                draw_line(
                    axes,
                    review,
                    own,
                    own.shown[row],
                    label="What you saw",
                    color=READING,
                    linewidth=2.2,
                    linestyle=":",
                )
            for event in filter(is_fault_start, own.events):
                axes.axvline(float(hours(review, event.time_s)), color=FAULT, linewidth=1.2)
            moments = hours(review, np.unique([event.time_s for event in own.events if is_operators(event)]))
            axes.plot(
                moments,
                np.zeros(len(moments)),
                "^",
                color=OWN,
                transform=axes.get_xaxis_transform(),
                clip_on=False,
            )
            finish_trend(axes, review, tag)
            axes.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), borderaxespad=0.3)


def draw_maps(page: Page, review: Review) -> None:
    network, runs = review.network, attempts(review)
    if not any(attempt.trouble_s.any() for _, attempt in runs):
        page.text("No customer had discoloured water, low pressure or none, in any of the runs.")
        return

    def draw(label: str, attempt: Attempt, *, small: bool) -> None:
        has_had = attempt.trouble_s > 0
        worst = np.where(has_had.any(axis=0), len(has_had) - 1 - has_had[::-1].argmax(axis=0), np.nan)
        markers = [replace(marker, label="") if small else marker for marker in _markers(review, attempt)]
        drawing = network_map(network, _TROUBLES, nodes=worst, markers=markers, small=small)
        page.figure(drawing, f"{label}: {affected(review, attempt):,} connections.")

    draw(*runs[0], small=False)
    with page.columns(2):
        for label, attempt in runs[1:]:
            draw(label, attempt, small=True)


def _markers(review: Review, attempt: Attempt) -> list[Marker]:
    """The places in the network that had a fault, or that were operated."""
    network, markers = review.network, {}
    for event in attempt.events:
        is_fault = event.kind is EventKind.FAULT
        steps = event.source.split(".")
        name = steps[2] if steps[0] == "Network" and len(steps) > 2 else event.source
        is_node = steps[:2] == ["Network", "Hydrants"] or event.text.startswith(("Set hydrant", "fire_flow"))
        index = (network.node_index if is_node else network.link_index).get(name)
        if index is not None and (is_fault or is_operators(event)):
            marker = Marker(name, index) if is_node else Marker(name, link=index)
            markers[name, is_fault] = (
                replace(marker, shape="cross", colour=LIMIT_COLOUR, meaning="fault")
                if is_fault
                else replace(marker, shape="diamond", colour=OWN, meaning="operated")
            )
    return list(markers.values())
