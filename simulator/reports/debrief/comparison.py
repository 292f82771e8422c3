"""A class side by side, exercise by exercise."""

from collections import Counter
from collections.abc import Sequence
from statistics import median

from matplotlib import colormaps

from scenarios.prose import spoken
from simulator.reports.debrief.drawings import IDLE, draw_line, finish_trend
from simulator.reports.debrief.wording import affected, is_fault_start, is_operators, tone_of
from simulator.reports.page import Cell, Headline, Page
from simulator.training.review import Review

MOST_IN_LEGEND = 8


def trainee_names(reviews: Sequence[Review]) -> list[str]:
    """The author of a run's commands, or the record's name where that does not tell them apart."""
    counts = Counter(review.trainee for review in reviews)
    names = [
        review.trainee if review.trainee and counts[review.trainee] == 1 else review.path.stem
        for review in reviews
    ]
    return [
        name if names.count(name) == 1 else str(review.path)
        for name, review in zip(names, reviews, strict=True)
    ]


def by_exercise(reviews: Sequence[Review]) -> list[list[Review]]:
    groups: dict[tuple[str, str], list[Review]] = {}
    for review in reviews:
        groups.setdefault((review.definition.name, review.definition.text), []).append(review)
    return list(groups.values())


def class_page(reviews: Sequence[Review]) -> Page:
    """The first review of each exercise holds the runs with no action and with the reference."""
    groups = by_exercise(reviews)
    page = Page("Class debrief", f"{len(reviews)} runs · {reviews[0].created[:10]}")
    for number, group in enumerate(groups):
        page.heading(group[0].definition.scenario.title, new_sheet=number > 0)
        names = trainee_names(group)
        if group[0].own.scorecard:
            _scores(page, group, names)
        _conduct(page, group, names)
        _trends(page, group, names)
    return page


def _scores(page: Page, group: Sequence[Review], names: Sequence[str]) -> None:
    first = group[0]
    cards = [
        (name, card) for name, review in zip(names, group, strict=True) if (card := review.own.scorecard)
    ]
    cards.sort(key=lambda item: -item[1].score)
    scores = [card.score for _, card in cards]
    page.headlines(
        Headline(
            "Passed",
            f"{sum(card.is_passed for _, card in cards)} of {len(cards)}",
            f"the pass mark is {cards[0][1].pass_mark:g}",
        ),
        Headline("Median score", f"{round(median(scores), 1):g}"),
        Headline("Range", f"{min(scores):g}–{max(scores):g}"),
    )
    marks = cards[0][1].marks
    yardsticks = [
        (label, run.scorecard)
        for label, run in (("(reference)", first.reference), ("(no action)", first.idle))
        if run and run.scorecard
    ]
    page.table(
        ["Trainee", "Score", *(f"{number} (of {mark.points:.3g})" for number, mark in enumerate(marks, 1))],
        [
            [
                name,
                Cell(card.score, "good" if card.is_passed else "bad", card.score / 100),
                *(Cell(round(mark.earned, 1), tone_of(mark.earned / mark.points)) for mark in card.marks),
            ]
            for name, card in [*cards, *yardsticks]
        ],
        caption="Numbered columns are the objectives below. Hints, and missing a critical one, cost more.",
    )
    page.heading("What to go over together", minor=True)
    lost = [
        [card.marks[place].points - card.marks[place].earned for _, card in cards]
        for place in range(len(marks))
    ]
    page.table(
        ["Objective", "Runs that lost points", "Mean loss", "Advice"],
        [
            [
                f"{place + 1}. {marks[place].title}",
                sum(loss >= 0.05 for loss in lost[place]),
                round(sum(lost[place]) / len(cards), 1),
                marks[place].advice if any(lost[place]) else "",
            ]
            for place in sorted(range(len(marks)), key=lambda place: -sum(lost[place]))
        ],
    )
    if lesson := first.definition.scenario.lesson:
        page.notice(lesson)


def _conduct(page: Page, group: Sequence[Review], names: Sequence[str]) -> None:
    rows = []
    for name, review in zip(names, group, strict=True):
        events = review.own.events
        since_s = next((event.time_s for event in events if is_fault_start(event)), review.began_s)
        actions = [event.time_s for event in events if is_operators(event)]
        delay_s = next((time_s - since_s for time_s in actions if time_s >= since_s), None)
        rows.append(
            [
                name,
                str(review.definition.site.seed),
                "none" if delay_s is None else spoken(delay_s),
                len(actions),
                len(review.backtracks),
                affected(review, review.own),
                review.left_s is None,
            ]
        )
    page.heading("How they went about it", minor=True)
    header = ["Trainee", "Seed", "First action", "Actions", "Backtracks", "Connections affected", "Finished"]
    page.table(
        header, rows, caption="The first action is timed from the first fault, or else from the start."
    )


def _trends(page: Page, group: Sequence[Review], names: Sequence[str]) -> None:
    first, palette = group[0], colormaps["tab10"]
    page.heading("Trends", minor=True)
    if any(review.trends != first.trends for review in group):
        page.text(
            "The seeds chose different equipment. Each line is of the trainee's own, "
            "and the titles name that of the first run."
        )
    for row, tag in enumerate(first.trends):
        with page.plot(height_in=1.45) as axes:
            for place, (name, review) in enumerate(zip(names, group, strict=True)):
                if row < len(review.trends):
                    label = f" {name[:24]}" if place < MOST_IN_LEGEND else "_"  # a leading _ would hide it
                    draw_line(
                        axes,
                        review,
                        review.own,
                        review.own.truth[row],
                        label=label,
                        color=palette(place % 10),
                        linewidth=1.4,
                    )
            for label, run, colour in (
                (" Reference", first.reference, "black"),
                (" No action", first.idle, IDLE),
            ):
                if run:
                    draw_line(
                        axes,
                        first,
                        run,
                        run.truth[row],
                        label=label,
                        color=colour,
                        linewidth=1.1,
                        linestyle="--",
                    )
            finish_trend(axes, first, tag)
            axes.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), borderaxespad=0.3, fontsize=8)
