"""The instructor's screen for a class: watch, freeze and fault any seat or all of them."""

from functools import partial

from textual.geometry import Region

from simulator.engine.commands import Refused, Value
from simulator.opcua.client import Update
from simulator.opcua.process import ServerFailed
from tui.classroom.roll import ALL, Roll
from tui.classroom.seats import Classroom, Seat, tell_all
from tui.console.app import SYMBOLS
from tui.console.chrome import Section
from tui.console.dialogs import Confirm, Field, Form
from tui.console.drawing.picture import Placed
from tui.console.drawing.view import Key, View
from tui.console.errands import choose_fault
from tui.console.shell import ShellApp
from tui.console.workplace import Workplace, next_speed


class ClassroomApp(ShellApp):
    def __init__(self, classroom: Classroom, site: str) -> None:
        super().__init__()
        self._classroom = classroom
        self.roll = Roll(classroom.seats, site, self._roll_keys, self._watch)
        self._watched: tuple[Seat, Workplace] | None = None

    def arrange(self, region: Region, cover: View | None) -> Placed:
        return (
            self._watched[1].arrange(region, cover, self.press)
            if self._watched
            else [(region, cover or self.roll)]
        )

    def views(self) -> list[View]:
        return self._watched[1].views() if self._watched else [self.roll]

    def common_keys(self) -> list[Key]:
        if not self._watched:
            return []
        seat, workplace = self._watched
        return [
            Key("q", f"leave {seat.title.lower()}", "Go back to the class", self._stop_watching),
            *workplace.shortcuts(),
        ]

    def help_sections(self) -> list[Section]:
        return [SYMBOLS] if self._watched else []

    def tick(self) -> None:
        self.redraw()
        if self._watched:
            self._watched[1].desk.history.keep_up()

    def leave(self) -> None:
        text = "Every seat's simulator stops. Their records are kept."
        self.ask(Confirm("End the class?", text, {"q": "Quit"}), lambda _: self.exit())

    def _roll_keys(self) -> list[Key]:
        seats = self.roll.chosen
        is_running = any(seat.is_connected and seat.client.values["Sim.Running"] for seat in seats)
        keys = [
            Key(
                "space",
                "freeze" if is_running else "run",
                "Freeze the selected seats, or let them run",
                partial(self._tell, "pause" if is_running else "resume"),
            ),
            Key(
                "enter",
                "watch" * (self.roll.selected != ALL),
                "Open the seat's console, as its instructor",
                self._watch,
            ),
            Key(
                "f",
                "fault",
                "Start a fault at the selected seats",
                lambda: self.start(self._fault(), holds_keys=True),
            ),
            Key("m", "message", "Send the selected seats a message", self._message),
            Key(
                "b",
                "class debrief",
                "End every seat's exercise, and write one page that compares them",
                self._ask_debrief,
            ),
            Key("+", "faster", "Run the selected seats faster", partial(self._change_speed, 1)),
            Key("-", "slower", "Run them slower", partial(self._change_speed, -1)),
        ]
        if crashed := [seat for seat in seats if seat.has_crashed]:
            keys.insert(
                0,
                Key(
                    "r", "restart", "Carry on a crashed seat from its record", partial(self._revive, crashed)
                ),
            )
        return keys

    def _tell(self, action: str, **arguments: Value) -> None:
        seats = [
            seat
            for seat in self.roll.chosen
            if not seat.has_crashed and not (action == "resume" and seat.is_finished)
        ]

        async def tell() -> None:
            if refusals := await tell_all(seats, action, **arguments):
                self.say(" ".join(refusals), "medium")

        self.start(tell(), holds_keys=True)

    def _change_speed(self, step: int) -> None:
        for seat in [seat for seat in self.roll.chosen if seat.is_connected][:1]:
            self._tell("set_speed", speed=next_speed(float(seat.client.values["Sim.Speed"]), step))

    def _message(self) -> None:
        self.ask(
            Form(f"Message to {self.roll.selected.lower()}", Field("Text")),
            lambda given: self._tell("message", text=given[0]),
        )

    async def _fault(self) -> None:
        seats = self.roll.chosen
        try:
            faults = await next((seat for seat in seats if seat.is_connected), seats[0]).client.call(
                "list_faults"
            )
        except Refused as refusal:
            self.say(refusal.message, "medium")
        else:
            choose_fault(self, faults["kinds"], lambda arguments: self._tell("inject_fault", **arguments))

    def _revive(self, seats: list[Seat]) -> None:
        async def revive(seat: Seat) -> None:
            try:
                await seat.revive()
            except ServerFailed as failure:
                self.say(f"{seat.title}: {failure.text}", "medium")

        for seat in seats:
            self.start(revive(seat))

    def _watch(self) -> None:
        seat = self.roll.chosen[0]
        if self.roll.selected == ALL or not seat.client.catalogue.tags:
            return

        def take(update: Update) -> None:
            if update.catalogue:
                self._watch()
            elif self._watched:
                self._watched[1].take(update)

        seat.listener, self._watched = take, (seat, Workplace(seat.client, self, name=seat.title))

    def _stop_watching(self) -> None:
        if self._watched:
            seat = self._watched[0]
            seat.listener, seat.client.wants_truth, self._watched = None, False, None
        self.close_help()

    def _ask_debrief(self) -> None:
        text = "Seats that are still at work hand over: the rest of their exercise runs as they leave it."
        self.ask(
            Confirm("End the exercise for the class?", text, {"y": "Yes"}),
            lambda _: self.start(self._debrief()),
        )

    async def _debrief(self) -> None:
        classroom = self._classroom
        self.say("Finishing every seat, and writing the class debrief…", seconds=3600)
        await tell_all(
            [seat for seat in classroom.seats if seat.client.values.get("Exercise.State") == "Running"],
            "finish",
        )
        try:
            await classroom.write_debrief()
        except ServerFailed as failure:
            self.say(failure.text, "medium", seconds=30)
        else:
            self.hand_over(str(classroom.page), classroom.page.read_text(encoding="utf-8"))
