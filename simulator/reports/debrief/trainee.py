"""One trainee's debrief: the result first, then why, then the evidence."""

from itertools import groupby

from scenarios.prose import spoken
from scenarios.scoring import Scorecard
from simulator.engine.events import Event, EventKind
from simulator.reports.debrief.drawings import attempts, draw_maps, draw_trends
from simulator.reports.debrief.timeline import draw_timeline, story
from simulator.reports.debrief.wording import (
    TOTALS,
    affected,
    clock,
    is_operators,
    span,
    told,
    tone_of,
)
from simulator.reports.page import Cell, Headline, Page
from simulator.training.crews import CREW
from simulator.training.exercise import SCRIPT_AUTHOR
from simulator.training.review import Review

MOST_LOG_ROWS = 150

_LABELS = {
    EventKind.FAULT: Cell("Fault", "bad"),
    EventKind.ALARM: Cell("Alarm", "warn"),
    EventKind.CALL: Cell("Call", "warn"),
    EventKind.REFUSED: Cell("Refused", "bad"),
    EventKind.ACTION: Cell("Staged"),
    EventKind.ACKNOWLEDGED: Cell("Acknowledged"),
    EventKind.SHELVED: Cell("Shelved"),
    EventKind.MESSAGE: Cell("Message"),
    EventKind.PROCESS: Cell("Automation"),
}


def debrief_page(review: Review) -> Page:
    scenario, card = review.definition.scenario, review.own.scorecard
    facts = (
        review.trainee,
        review.created[:16].replace("T", " "),
        review.definition.name,
        f"seed {review.definition.site.seed}",
    )
    page = Page(f"Debrief: {scenario.title}", " · ".join(filter(None, facts)))
    _result(page, review)
    page.heading("What happened")
    page.bullets(story(review))
    draw_timeline(page, review)
    _lesson(page, review)
    if card:
        _objectives(page, review, card)
    page.heading("Trends")
    page.text(
        "These are true values. A pink line marks a fault, a dashed red one a limit, and a blue "
        "triangle an action of yours."
    )
    draw_trends(page, review)
    page.heading("Customers, water and energy")
    _totals(page, review)
    page.heading("Who was affected", minor=True)
    draw_maps(page, review)
    _reference(page, review)
    page.heading("The log")
    _log(page, review)
    page.heading("Your briefing")
    _paragraphs(page, scenario.briefing or "There was none.")
    return page


def _paragraphs(page: Page, text: str) -> None:
    for paragraph in filter(None, text.split("\n")):
        page.text(paragraph)


def _result(page: Page, review: Review) -> None:
    own, figures = review.own, []
    if card := own.scorecard:
        verdict = f"{'passed' if card.is_passed else 'not passed'} ({card.pass_mark:g} needed)"
        figures.append(
            Headline("Your score", f"{card.score:g}", verdict, "good" if card.is_passed else "bad")
        )
        for label, attempt, note in (
            ("With no action", review.idle, "the same exercise, left alone"),
            ("Reference", review.reference, "one good way to do it"),
        ):
            if attempt and attempt.scorecard:
                figures.append(Headline(label, f"{attempt.scorecard.score:g}", note))
    else:
        figures.append(Headline("Simulated", spoken(review.ended_s - review.began_s), "not scored"))
    count = affected(review, own)
    figures.append(Headline("Customers affected", f"{count:,}", "connections", "warn" if count else "good"))
    page.headlines(*figures)
    if review.left_s is not None:
        page.notice(
            f"The run was left at {clock(review, review.left_s)}, before its end. "
            "The rest is what follows with no further action.",
            "warn",
        )


def _lesson(page: Page, review: Review) -> None:
    lesson, card = review.definition.scenario.lesson, review.own.scorecard
    missed = sorted(
        (mark for mark in (card.marks if card else ()) if mark.advice and mark.points - mark.earned >= 0.5),
        key=lambda mark: mark.earned - mark.points,
    )
    if lesson or missed:
        page.heading("What to take away")
        _paragraphs(page, lesson)
    for mark in missed[:3]:
        page.notice(f"{mark.title} ({mark.points - mark.earned:.0f} points lost). {mark.advice}", "warn")


def _objectives(page: Page, review: Review, card: Scorecard) -> None:
    page.heading("Score by objective", new_sheet=True)
    others = [(label, attempt.scorecard) for label, attempt in attempts(review)[1:] if attempt.scorecard]
    rows: list[list[object]] = [
        [
            mark.title + " (critical)" * review.definition.scenario.objectives[place].critical,
            mark.result,
            Cell(round(mark.earned, 1), tone_of(mark.earned / mark.points), mark.earned / mark.points),
            round(mark.points, 1),
            *(round(other.marks[place].earned, 1) for _, other in others),
        ]
        for place, mark in enumerate(card.marks)
    ]
    cards = [card, *(other for _, other in others)]
    beyond = [round(item.score - sum(mark.earned for mark in item.marks), 1) for item in cards]
    if any(beyond):
        rows.append(["Hints, and critical objectives missed", "", beyond[0], "", *beyond[1:]])
    total = Cell(card.score, "good" if card.is_passed else "bad", card.score / 100)
    rows.append(["Score", "", total, 100, *(other.score for other in cards[1:])])
    page.table(["Objective", "Your result", "You", "Of", *(label for label, _ in others)], rows)
    page.heading("Where the points went", minor=True)
    if not card.deductions:
        page.text("You lost none.")
        return
    page.table(
        ["When", "Points", "Objective", "Reason"],
        [
            [
                span(review, review.began_s + item.time_s, review.began_s + item.until_s),
                Cell(-round(item.points, 1), "bad"),
                item.objective,
                item.reason,
            ]
            for item in card.deductions
        ],
    )


def _totals(page: Page, review: Review) -> None:
    runs = attempts(review)
    rows: list[list[object]] = [
        [label, *(round(sum(attempt.gains[tag] for tag in tags), 2) for _, attempt in runs)]
        for label, tags in TOTALS
    ]
    rows.append(
        ["Alarms", *(sum(event.kind is EventKind.ALARM for event in attempt.events) for _, attempt in runs)]
    )
    rows.append(["Actions", *(sum(map(is_operators, attempt.events)) for _, attempt in runs)])
    page.table(["", *(label for label, _ in runs)], rows)


def _reference(page: Page, review: Review) -> None:
    if not review.reference:
        return
    page.heading("The reference solution")
    actions, rows = [event for event in review.reference.events if is_operators(event)], []
    for step, fired_s in zip(review.definition.scenario.reference, review.reference.steps_s, strict=True):
        if fired_s is not None:
            time_s = review.began_s + fired_s
            done = [event for event in actions if event.time_s == time_s][: len(step.orders())]
            actions = [event for event in actions if event not in done]
            rows.append([clock(review, time_s), "; ".join(map(told, done)), step.why])
    page.table(
        ["When", "What", "Why"],
        rows,
        caption="It is one good way. Any other that meets the objectives scores as well.",
    )


def _log(page: Page, review: Review) -> None:
    rows = []
    for _, group in groupby(filter(_is_worth_a_row, review.own.events), _run_of):
        first, *more = events = list(group)
        others = f" (and {len(more)} more)" if more else ""
        rows.append([span(review, first.time_s, events[-1].time_s), _label(first), told(first) + others])
    page.table(["When", "What", ""], rows, limit=MOST_LOG_ROWS)


def _is_worth_a_row(event: Event) -> bool:
    return event.kind in _LABELS and bool(event.source or event.kind is not EventKind.ACTION)


def _label(event: Event) -> Cell:
    if event.kind is not EventKind.ACTION or event.role or event.author == SCRIPT_AUTHOR:
        return _LABELS[event.kind]
    return Cell("Crew") if event.author == CREW else Cell("You", "good")


def _run_of(event: Event) -> object:
    """A row of calls, or of a wash's steps, takes one line. It would bury the rest."""
    if event.kind in (EventKind.CALL, EventKind.ACKNOWLEDGED):
        return event.kind
    return event.source if event.kind is EventKind.PROCESS else event.number
