"""The exercise: it plays a scenario's events, keeps the score and gives hints."""

from copy import deepcopy
from dataclasses import asdict, dataclass, field
from typing import Any

from network_models.state import State
from scenarios.conditions import Condition
from scenarios.cues import Cue, ScenarioEvent, Step
from scenarios.definition import FREE_PLAY, Scenario
from scenarios.scoring import Scorecard, score
from scenarios.script import Script
from scenarios.tallies import TALLIES, Tally
from simulator.engine.clock import Phase
from simulator.engine.commands import Action, Command, Parameter, Reason, Refused, Role
from simulator.engine.component import Component
from simulator.engine.core import Engine
from simulator.engine.events import Event, EventKind
from simulator.engine.tags import Tag, TagType
from simulator.training.crews import CREW
from simulator.training.signals import shown_signals, true_signals
from simulator.training.subjects import network_path

SOURCE = "Exercise"
SCRIPT_AUTHOR, REFERENCE_AUTHOR = "scenario", "reference"
STATES = ("Free play", "Running", "Finished")
REFERENCE_ANSWERS_AFTER_S = 20.0
SCORE_SHOWN_EVERY_S = 10.0

_ANSWERS = (EventKind.ACKNOWLEDGED, EventKind.SHELVED)


@dataclass
class _Progress:
    """Times are seconds from `began_s`. From a hand-over until they act again, alarms are not the trainee's."""

    began_s: float = 0.0
    hints_s: list[float] = field(default_factory=list)
    guide: str = ""
    is_handed_over: bool = False
    is_suspended: bool = False
    finished_s: float | None = None
    final: State | None = None


class Exercise(Component):
    """Call `begin` once the engine has started and holds its starting state."""

    def __init__(self, engine: Engine, scenario: Scenario | None, *, plays_reference: bool = False) -> None:
        self.scenario, self.is_free_play = scenario or FREE_PLAY, scenario is None
        self._engine, self._plays_reference = engine, plays_reference
        self._progress = _Progress()
        self._is_scripting = False
        declare = engine.image.declare
        self._name_tag = declare(Tag("Exercise.Name", "The exercise's title", TagType.TEXT))
        self._state_tag = declare(
            Tag("Exercise.State", "How far the exercise is", TagType.STATE, states=STATES)
        )
        # A falling score would give a fault away.
        self._score_tag = declare(
            Tag("Exercise.Score", "100 less the points lost so far", read_role=Role.INSTRUCTOR)
        )
        text = Parameter("text", str, "what to say")
        for action in (
            Action(
                "exercise",
                "The briefing, the objectives and, at the end, the result.",
                self._describe,
                (),
                Role.OBSERVER,
                True,
            ),
            Action(
                "scorecard", "The points lost so far, and why.", lambda author: self.result(), is_query=True
            ),
            Action("hint", "Take the next hint, which costs points.", self._hint, (), Role.OPERATOR),
            Action("message", "Send the trainee a message.", self._message, (text,)),
            Action(
                "hand_over",
                "Leave the rest of the exercise to run by itself.",
                self._hand_over,
                (),
                Role.OPERATOR,
            ),
        ):
            engine.actions.declare(action)
        engine.clock.every(engine.steps.scan_s, Phase.EXERCISE, self._scan)
        engine.log.listeners.append(self._note)

    def begin(self) -> None:
        engine, scenario = self._engine, self.scenario
        truth = true_signals(engine)
        self.events: Script[ScenarioEvent] = Script(scenario.events, truth, engine.seed)
        self.steps: Script[Step] = Script(
            scenario.reference if self._plays_reference else (), shown_signals(engine), engine.seed
        )
        self._tallies: list[Tally[Any]] = [TALLIES[item.kind](item, truth) for item in scenario.objectives]
        self._end = Condition(scenario.end_when, truth) if scenario.end_when else None
        self._progress = _Progress(engine.time_s)
        engine.image.texts[self._name_tag] = scenario.title
        self._publish()
        self._scan(0.0)

    @property
    def is_scored(self) -> bool:
        return bool(self.scenario.objectives)

    @property
    def is_finished(self) -> bool:
        return self._progress.finished_s is not None

    @property
    def is_running(self) -> bool:
        return not (self.is_free_play or self.is_finished or self._progress.is_suspended)

    @property
    def began_s(self) -> float:
        return self._progress.began_s

    @property
    def ends_s(self) -> float | None:
        """On the engine's clock. An end condition may come sooner."""
        return None if self.is_free_play else self.began_s + self.scenario.duration

    @property
    def elapsed_s(self) -> float:
        finished_s = self._progress.finished_s
        return self._engine.time_s - self.began_s if finished_s is None else finished_s

    def suspend(self) -> None:
        """For a copy of the run: no more events, reference steps or scoring."""
        self._progress.is_suspended = True

    def scorecard(self, *, is_final: bool = True) -> Scorecard:
        """As if the exercise ended now; unless `is_final`, without what may still be put right."""
        if self._progress.final:
            return Scorecard.load(self._progress.final)
        return score(self.scenario, self._tallies, self._progress.hints_s, self.elapsed_s, is_final=is_final)

    def score(self) -> float | None:
        return self.scorecard().score if self.is_scored else None

    def result(self) -> State:
        summary = self.scorecard(is_final=False).summary() | {"lesson": self.scenario.lesson}
        return summary if self.is_scored else summary | {"score": None, "passed": None}

    def _scan(self, step_s: float) -> None:
        if not self.is_running:
            return
        now_s = self.elapsed_s
        self._is_scripting = True
        for event in self.events.due(now_s):
            self._carry_out(event, SCRIPT_AUTHOR, Role.INSTRUCTOR)
        self._is_scripting = False
        if self._plays_reference:
            self._play_reference(now_s)
        for tally in self._tallies:
            if (since_s := self.events.time_of(tally.objective.after)) is not None:
                tally.watch(now_s, step_s, since_s)
        if now_s >= self.scenario.duration or (self._end and self._end.holds()):
            self._finish()
        elif now_s % SCORE_SHOWN_EVERY_S < step_s:
            self._publish()

    def _carry_out(self, cue: Cue, author: str, role: Role) -> None:
        for action, arguments in cue.orders():
            try:
                self._engine.apply(Command(action, arguments, author, role))
            except Refused as refusal:
                text = f"The {author}'s {action} was refused: {refusal}"
                self._engine.log.add(EventKind.SYSTEM, SOURCE, text, author, Role.INSTRUCTOR)

    def _play_reference(self, now_s: float) -> None:
        engine = self._engine
        for step in self.steps.due(now_s):
            self._carry_out(step, REFERENCE_AUTHOR, Role.OPERATOR)
        if now_s % REFERENCE_ANSWERS_AFTER_S == 0 and not all(
            status.is_acknowledged for status in engine.alarms.statuses
        ):
            engine.apply(Command("acknowledge_all", {}, REFERENCE_AUTHOR, Role.OPERATOR))

    def _note(self, event: Event) -> None:
        if not self.is_running:
            return
        now_s = self.elapsed_s
        is_trainees = (
            event.role is Role.OBSERVER and event.source not in (SOURCE, CREW, "") and not self._is_scripting
        )
        if is_trainees and event.kind is EventKind.ACTION:
            self._progress.is_handed_over = False
        for tally in self._tallies:
            if self.events.time_of(tally.objective.after) is None:
                continue
            if event.kind in _ANSWERS or (
                event.kind is EventKind.ALARM and not self._progress.is_handed_over
            ):
                tally.note_alarm(now_s, event.source, event.text, is_answered=event.kind in _ANSWERS)
            elif event.kind in (EventKind.ACTION, EventKind.REFUSED) and is_trainees:
                tally.note_action(now_s, self._subject(event), event.text)

    def _subject(self, event: Event) -> str:
        """The tag that was written, or the path that a link or a hydrant has, or would have, among the tags."""
        image, name = self._engine.image, event.source
        if name in image.indices:
            return name
        if event.text.startswith("Set hydrant"):
            return f"{network_path('Hydrants', name)}.Manual"
        pump = network_path("Pumps", name)
        return f"{pump if pump in image.equipment else network_path('Valves', name)}.Manual"

    def _finish(self) -> None:
        card = self.scorecard()
        self._progress.finished_s, self._progress.final = self.elapsed_s, asdict(card)
        outcome = (
            f" Score {card.score:g}: {'passed' if card.is_passed else 'not passed'}."
            if self.is_scored
            else ""
        )
        self._engine.log.add(EventKind.SYSTEM, SOURCE, f"The exercise is over.{outcome}")
        self._publish()

    def _publish(self) -> None:
        image = self._engine.image
        state = 0 if self.is_free_play else 2 if self.is_finished else 1
        for tag, value in ((self._state_tag, state), (self._score_tag, self.scorecard(is_final=False).score)):
            image.truth[tag] = image.shown[tag] = value

    def _require_running(self) -> None:
        if not self.is_running:
            raise Refused(
                Reason.WRONG_STATE, "The exercise is over." if self.is_finished else "No exercise is running."
            )

    def _hint(self, author: str) -> str:
        self._require_running()
        taken_s, hints = self._progress.hints_s, self.scenario.hints
        if len(taken_s) == len(hints):
            raise Refused(
                Reason.WRONG_STATE, "There are no more hints." if hints else "This exercise has no hints."
            )
        text = hints[len(taken_s)].text
        taken_s.append(self.elapsed_s)
        self._engine.log.add(EventKind.MESSAGE, SOURCE, f"Hint: {text}", author)
        self._publish()
        return text

    def _message(self, author: str, text: str) -> None:
        if not text.strip():
            raise Refused(Reason.WRONG_TYPE, "The message is empty.")
        self._progress.guide = text.strip()
        self._engine.log.add(EventKind.MESSAGE, SOURCE, text.strip(), author)

    def _hand_over(self, author: str) -> None:
        self._require_running()
        self._progress.is_handed_over = True
        self._engine.log.add(EventKind.ACTION, SOURCE, "Handed over: the rest runs by itself", author)

    def _describe(self, author: str) -> State:
        scenario, taken = self.scenario, len(self._progress.hints_s)
        return {
            "title": scenario.title,
            "level": "" if self.is_free_play else scenario.level,
            "briefing": scenario.briefing,
            "state": STATES[int(self._engine.image.truth[self._state_tag])],
            "scored": self.is_scored,
            "elapsed_s": self.elapsed_s,
            "duration_s": None if self.is_free_play else scenario.duration,
            "speed": scenario.speed,
            "objectives": [
                {"title": objective.title, "points": round(points, 1), "critical": objective.critical}
                for objective, points in zip(scenario.objectives, scenario.points(), strict=True)
            ],
            "hints": [hint.text for hint in scenario.hints[:taken]],
            "hints_left": len(scenario.hints) - taken,
            "next_hint_cost": next((hint.cost for hint in scenario.hints[taken:]), None),
            "guide": self._progress.guide,
            "result": self.result() if self.is_finished else None,
        }

    def save(self) -> State:
        return {
            "progress": asdict(self._progress),
            "events": self.events.save(),
            "steps": self.steps.save(),
            "tallies": [deepcopy(tally.state) for tally in self._tallies],
        }

    def load(self, state: State) -> None:
        self._progress = _Progress(**deepcopy(state["progress"]))
        self.events.load(state["events"])
        self.steps.load(state["steps"])
        for tally, saved in zip(self._tallies, state["tallies"], strict=True):
            tally.state = deepcopy(saved)


def exercise_of(engine: Engine) -> Exercise:
    exercise = engine.components["exercise"]
    assert isinstance(exercise, Exercise)
    return exercise
