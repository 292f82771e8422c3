"""The pages and the faceplate for one catalogue, and the ways between them."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from textual.geometry import Region

from network_models.files.durations import parse_duration
from simulator.engine.commands import Role
from simulator.engine.events import Event, EventKind
from simulator.opcua.client import PlantClient, Update
from tui.console.banner import BANNER_ROWS, Banner
from tui.console.changes import Change
from tui.console.chrome import Notice
from tui.console.desk import Desk, Shell
from tui.console.dialogs import Choice, Field, Form, Pick
from tui.console.drawing.picture import Placed
from tui.console.drawing.view import Key, View
from tui.console.faceplate import Faceplate
from tui.console.index import lineage
from tui.console.pages.alarms import Alarms
from tui.console.pages.area import AREAS, Area
from tui.console.pages.exercise import Exercise
from tui.console.pages.instructor import Instructor
from tui.console.pages.log import Log
from tui.console.pages.overview import Overview
from tui.console.pages.page import Page
from tui.console.pages.town_map import TownMap
from tui.console.pages.trends import Trends

SPEEDS = (0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1000)
_PACE = ("Paused", "Running")  # the banner shows these
_PAGE_WIDTH, _FACEPLATE_WIDTHS = 80, (40, 56)


def next_speed(speed: float, step: int) -> float:
    return float(next((other for other in SPEEDS[::step] if (other - speed) * step > 0), speed))


class Workplace:
    def __init__(
        self, client: PlantClient, shell: Shell, at_most: Role | None = None, name: str = "Clearwell"
    ) -> None:
        desk = self.desk = Desk(client, shell, self, at_most)
        self._name = name
        self._map, self._trends, self._exercise = TownMap(desk), Trends(desk), Exercise(desk)
        numbered = [
            Overview(desk),
            *(Area(desk, title) for title in AREAS),
            self._map,
            self._trends,
            Alarms(desk),
            self._exercise,
        ]
        self.pages: dict[str, Page] = {str(number): page for number, page in enumerate(numbered, 1)}
        if desk.is_instructor:
            self.pages["0"] = Instructor(desk)
        self.pages["l"] = Log(desk)
        self.faceplate: Faceplate | None = None
        self._message = Notice()
        self._exercise_state = desk.readings.text("Exercise.State")
        self._show_messages(client.events if self._exercise_state == "Running" else ())
        is_waiting = self._exercise_state == "Running" and not desk.readings.flag("Sim.Running")
        self.page = self._exercise if is_waiting or self._exercise_state == "Finished" else numbered[0]

    def take(self, update: Update) -> None:
        desk = self.desk
        if update.alarms or update.jumped:
            desk.readings.sort_alarms()
        if update.jumped:
            desk.history.clear()
            desk.ask_again()
            self._trends.go_live()
            self._message.dismiss()
        self._show_messages(update.events)
        if not update.jumped and any(event.kind is EventKind.ALARM for event in update.events):
            desk.shell.sound_horn()
        for event in () if update.jumped else update.events:
            if (
                event.kind is EventKind.SYSTEM
                and event.source == "Sim"
                and not event.author
                and event.text not in _PACE
            ):
                desk.shell.say(event.text, "medium", seconds=20)
        before, self._exercise_state = self._exercise_state, desk.readings.text("Exercise.State")
        if before != self._exercise_state == "Finished":
            self._message.dismiss()
            self.show(self._exercise.title)

    def _show_messages(self, events: Iterable[Event]) -> None:
        """The latest stays in view until it is put away."""
        for event in events:
            if event.kind is EventKind.MESSAGE:
                clock = self.desk.readings.clock(event.time_s, seconds=False)
                keys = "/ goes there, Esc hides this" if self._named_in(event.text) else "Esc"
                self._message = Notice(f"» {clock} {event.text}  ({keys})", "strong", math.inf)

    def _named_in(self, text: str) -> list[str]:
        """The tags and parts that it gives by their full names."""
        index = self.desk.index
        words = re.findall(r"\w+(?:\.\w+)+", text)
        return [word for word in words if word in index.tags or word in index.equipment]

    def arrange(self, region: Region, cover: View | None, press: Callable[[str], object]) -> Placed:
        top, rest = region.split_horizontal(BANNER_ROWS)
        main, below = rest.split_horizontal(rest.height - self._message.rows(region.width))
        placed: Placed = [
            (top, Banner(self._name, self.desk, self.pages, self.page, press)),
            (below, self._message),
        ]
        main = main.shrink((int(main.height >= 28), 0, 0, 0))
        width = min(
            main.width - _PAGE_WIDTH, max(main.width // 4, _FACEPLATE_WIDTHS[0]), _FACEPLATE_WIDTHS[1]
        )
        if cover or not self.faceplate or width < _FACEPLATE_WIDTHS[0]:
            return [*placed, (main, cover or self.faceplate or self.page.shown)]
        left, right = main.split_vertical(main.width - width)
        return [*placed, (left, self.page.shown), (right, self.faceplate)]

    def views(self) -> list[View]:
        return [self.faceplate or self.page.shown]

    def shortcuts(self) -> list[Key]:
        desk = self.desk
        is_running, may_pace = desk.readings.flag("Sim.Running"), desk.may("set_speed")
        pick = partial(self._exercise.pick, tells_all=isinstance(self.page, Instructor))
        instructors = [
            Key(
                "space",
                "pause" if is_running else "run",
                "Pause, or let time run",
                partial(desk.call, "pause" if is_running else "resume"),
            ),
            Key("+", "faster", "Run faster", partial(self._change_speed, 1)),
            Key("=", "", "", partial(self._change_speed, 1)),
            Key("-", "slower", "Run slower", partial(self._change_speed, -1)),
            Key(">", "", "Skip ahead, flat out", self._skip),
            Key("e", "exercises" * desk.may("load_scenario"), "Choose an exercise", pick),
        ]
        return [
            Key("/", "find", "Find any tag, piece of equipment, page or command. Ctrl-P too", self._palette),
            Key("ctrl+p", "", "", self._palette),
            # Anyone else is not offered them, and is told why if they try.
            *(key if may_pace else replace(key, label="", help="") for key in instructors),
            Key("a", "", "Acknowledge the alarm in the banner", desk.acknowledge),
            Key("u", "", "Switch the sound of new alarms off or on", self._switch_horn),
            Key("escape", "", "Put a message away", self._message.dismiss),
            *(
                Key(key, "", f"Go to {page.title}", partial(self.show, page.title))
                for key, page in self.pages.items()
            ),
        ]

    def _change_speed(self, step: int) -> None:
        self.desk.call("set_speed", speed=next_speed(self.desk.readings.number("Sim.Speed"), step))

    def _switch_horn(self) -> None:
        shell = self.desk.shell
        shell.is_muted = not shell.is_muted
        shell.say("Alarms are silent." if shell.is_muted else "A new alarm rings the terminal's bell.")

    def _skip(self) -> None:
        form = Form(
            "Skip ahead", Field("How far, such as 10m or 2h. A pause ends it early.", "10m", parse_duration)
        )
        self.desk.shell.ask(form, lambda given: self.desk.call("step", duration_s=given[0]))

    def _palette(self) -> None:
        index = self.desk.index
        keys = [key for key in (*self.views()[0].shortcuts(), *self.desk.shell.all_common_keys()) if key.help]
        commands = {f" {place}": key for place, key in enumerate(keys)}
        choices = [
            *(Choice(name, f"{key.help}  ({key.shown})") for name, key in commands.items()),
            *(Choice(path, path, equipment.description) for path, equipment in index.equipment.items()),
            *(
                Choice(name, name, f"{tag.description}: {self.desk.readings.text(name)}")
                for name, tag in index.tags.items()
            ),
        ]
        first = {name: place for place, name in enumerate(self._named_in(self._message.text))}
        choices.sort(key=lambda choice: first.get(choice.key, math.inf))
        self.desk.shell.ask(
            Pick("Find a tag or a command", choices),
            lambda name: commands[name].act() if name in commands else self.open(name),
        )

    def show(self, page: str) -> None:
        self.page = next(each for each in self.pages.values() if each.title == page)
        self.faceplate = None
        self.desk.client.wants_truth = isinstance(self.page, Instructor)
        self.desk.shell.close_help()

    def open(self, path: str) -> None:
        """An alarm's name leads to its equipment."""
        index = self.desk.index
        known = (
            each
            for each in lineage(path)
            if each in index.tags or index.tags_of(each) or index.parts_of(each)
        )
        if target := next(known, ""):
            self.faceplate = Faceplate(self.desk, target)
            self.desk.shell.close_help()
        else:
            self.desk.shell.say(f"{path or 'That'} has no faceplate.")

    def close_faceplate(self) -> None:
        self.faceplate = None

    def trend(self, tag: str) -> None:
        if tag in self.desk.index.tags:
            self._trends.add(tag)
            self.show(self._trends.title)

    def look_ahead(self, change: Change | None) -> None:
        self._trends.look_ahead(change)

    def locate(self, name: str) -> None:
        self.show(self._map.title)
        self._map.locate(name)
