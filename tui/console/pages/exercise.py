"""The exercise: choosing one, its briefing, objectives and hints, and at the end the score."""

from functools import partial
from typing import Any

from network_models.files.durations import format_duration
from simulator.engine.events import EventKind
from tui.console.desk import Desk
from tui.console.dialogs import Choice, Confirm, Pick
from tui.console.drawing import bars
from tui.console.drawing.sheet import Sheet
from tui.console.drawing.view import Key
from tui.console.pages.log import trainee_events
from tui.console.pages.page import Page

_TOUR = "tour"
_TWO_COLUMNS = 110
_LONGEST_LINE = 96
_FREE_PLAY = (
    "The plant runs with no task set. Look around, change a pump or a valve, and watch what follows.\n\n"
    "An exercise brings a briefing, things that go wrong, a score and a debrief. "
    "Press e to choose one. The guided tour is the place to start."
)


class Exercise(Page):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "Exercise")

    @property
    def _exercise(self) -> dict[str, Any] | None:
        exercise: dict[str, Any] | None = self.desk.watch("exercise", 0.5)
        return exercise

    def shortcuts(self) -> list[Key]:
        desk, exercise, keys = self.desk, self._exercise, []
        state = desk.readings.text("Exercise.State")
        if state == "Running":
            if not desk.readings.flag("Sim.Running") and desk.may("resume"):
                keys.append(Key("enter", "start", "Let time run, and go to the overview", self._start))
            if exercise and exercise["hints_left"]:
                keys.append(Key("h", "hint", "Take the next hint, which costs points", self._hint))
            keys.append(
                Key("f", "finish", "Hand over: the rest runs without you, and is scored", self._finish)
            )
        elif desk.may("debrief"):
            keys.append(Key("b", "debrief", "Write the debrief of this run, and open it", self._debrief))
        if desk.may("load_scenario"):
            keys.append(Key("e", "choose an exercise", "Start an exercise, or this one again", self.pick))
        return keys

    def _start(self) -> None:
        self.desk.call("resume")
        self.desk.guide.show("Overview")

    def pick(self, *, tells_all: bool = False) -> None:
        """A summary gives the fault away, so it is shown only with `tells_all`."""

        def load(name: str) -> None:
            self.desk.shell.say("Setting up the plant…")
            self.desk.call("load_scenario", partial(loaded, name), name=name)

        def loaded(name: str, _: None) -> None:
            self.desk.shell.say("")
            self.desk.guide.show(self.title if name else "Overview")

        def offer(scenarios: list[dict[str, Any]]) -> None:
            choices = [
                Choice(each["name"], _line(each), f"{each['summary']} ({each['name']})" * tells_all)
                for each in sorted(scenarios, key=lambda each: each["name"] != _TOUR)
            ]
            self.desk.shell.ask(Pick("Choose an exercise", [*choices, Choice("", "Free play")]), load)

        self.desk.call("scenarios", offer)

    def _hint(self) -> None:
        cost = (self._exercise or {}).get("next_hint_cost")
        question = Confirm(
            "Take a hint?", f"It costs {cost:g} points." if cost else "This one is free.", {"y": "Yes"}
        )
        self.desk.shell.ask(
            question, lambda _: self.desk.call("hint", lambda text: self.desk.shell.say(f"Hint: {text}"))
        )

    def _finish(self) -> None:
        def finish(_: str) -> None:
            self.desk.shell.say("Running the rest of the exercise…")
            self.desk.call("finish", lambda _: self.desk.shell.say(""))

        text = "The rest of the exercise runs as you leave the plant, and counts towards your score."
        self.desk.shell.ask(Confirm("Hand over?", text, {"y": "Yes"}), finish)

    def _debrief(self) -> None:
        self.desk.shell.say(
            "Writing the debrief. It plays the exercise twice more, for comparison…", seconds=120
        )
        self.desk.call("debrief", lambda page: self.desk.shell.hand_over(page["path"], page["html"]))

    def draw_head(self, sheet: Sheet) -> None:
        if not (exercise := self._exercise):
            return
        end = sheet.width - 2
        if duration_s := exercise["duration_s"]:
            elapsed_s = min(exercise["elapsed_s"], duration_s)
            end = (
                sheet.right(
                    end, 0, f"{format_duration(elapsed_s // 60 * 60)} of {format_duration(duration_s)}", "dim"
                )
                - 13
            )
            bars.progress(sheet, end + 1, 0, 10, elapsed_s / duration_s)
        sheet.runs(2, 0, [(exercise["title"], "strong"), (f"  {exercise['level']}", "dim")], end - 3)
        sheet.shows(1)
        if exercise["state"] == "Running":
            held = (
                "Paused. Press Enter when you are ready."
                if self.desk.may("resume")
                else "Paused by the instructor."
            )
            is_running = self.desk.readings.flag("Sim.Running")
            sheet.text(2, 1, "The clock is running. Press 1 for the plant." if is_running else held, "manual")
            sheet.shows(2)

    def draw(self, sheet: Sheet) -> None:
        if not (exercise := self._exercise):
            sheet.text(
                2,
                1,
                "Fetching the exercise…" if self.desk.may("exercise") else "This server has no exercises.",
                "dim",
            )
            return
        is_wide = sheet.width >= _TWO_COLUMNS
        width = min(sheet.width // 2 - 4 if is_wide else sheet.width - 4, _LONGEST_LINE)
        left = _Column(sheet, 2, width)
        right = _Column(sheet, width + 6, width) if is_wide else left
        if (result := exercise["result"]) and exercise["scored"]:
            self._draw_result(left, right, result)
        elif result:
            left.section("Finished", result["lesson"])
        (right if result else left).section(
            "Briefing", _FREE_PLAY if exercise["state"] == "Free play" else exercise["briefing"]
        )
        if exercise["objectives"] and not result:
            right.heading("Objectives")
            for objective in exercise["objectives"]:
                right.item(f"{objective['points']:.0f} points", objective["title"])
        if exercise["hints"] or (exercise["hints_left"] and not result):
            right.heading("Hints")
            for number, hint in enumerate(exercise["hints"], 1):
                right.item(f"hint {number}", hint)
            if exercise["hints_left"] and not result:
                right.item(
                    f"{exercise['hints_left']} left",
                    f"Press h for the next. It costs {exercise['next_hint_cost']:g} points.",
                )
        self._draw_messages(right)

    def _draw_messages(self, column: "_Column") -> None:
        clock, crews = self.desk.readings.clock, self.desk.watch("crews")
        if crews and crews["jobs"]:
            column.heading("Crews")
            for job in crews["jobs"]:
                column.item(f"due {clock(job['due_s'], seconds=False)}", f"{job['task']} {job['target']}")
        if messages := [event for event in trainee_events(self.desk) if event.kind is EventKind.MESSAGE]:
            column.heading("Messages")
            for event in messages[:-30:-1]:
                column.item(clock(event.time_s), event.text)

    def _draw_result(self, left: "_Column", right: "_Column", result: dict[str, Any]) -> None:
        verdict = ("✓ Passed", "strong") if result["passed"] else ("✕ Not passed", "medium bold")
        score = f" Score {result['score']:.0f} of 100 ", "strong reverse"
        left.sheet.runs(
            left.x,
            left.y,
            [score, ("  ", "text"), verdict, (f"  The pass mark is {result['pass_mark']:g}.", "dim")],
        )
        left.y += 1
        left.heading("Objectives")
        for objective in result["objectives"]:
            earned = f"{objective['earned']:.0f} of {objective['points']:.0f}"
            ink = "text" if objective["earned"] >= objective["points"] - 0.5 else "medium"
            left.item(earned, f"{objective['title'].rstrip('.')}. {objective['result']}", ink)
        right.section("The lesson", result["lesson"])
        if result["deductions"]:
            right.heading("Where points went")
            for loss in result["deductions"]:
                right.item(
                    f"{self.desk.readings.clock(loss['time_s'], seconds=False)} −{loss['points']:.1f}",
                    loss["reason"],
                )


class _Column:
    """Text that follows on from top to bottom."""

    def __init__(self, sheet: Sheet, x: int, width: int) -> None:
        self.sheet, self.x, self.y, self._width = sheet, x, 0, width

    def heading(self, text: str) -> None:
        self.y += self.y > 0
        self.sheet.heading(self.x, self.y, text, self._width)
        self.y += 1

    def section(self, heading: str, text: str) -> None:
        if text:
            self.heading(heading)
            self.y = self.sheet.paragraph(self.x, self.y, text, width=self._width)

    def item(self, label: str, text: str, ink: str = "dim") -> None:
        self.sheet.right(self.x + 11, self.y, label, ink)
        self.y = self.sheet.paragraph(self.x + 13, self.y, text, width=self._width - 13)


def _line(scenario: dict[str, Any]) -> str:
    length = format_duration(scenario["duration_s"]) if scenario["duration_s"] else ""
    remark = "" if scenario["scored"] else "not scored"
    return f"{scenario['title']:<37} {scenario['level']:<13} {length:<6} {remark}"
