"""The network map: look, find, operate, and ask where the water came from."""

import math
from functools import cached_property, partial
from typing import Any

from textual.geometry import Region

from tui.console.changes import Change
from tui.console.desk import Desk
from tui.console.dialogs import Choice, Pick
from tui.console.drawing.sheet import Sheet, fitting
from tui.console.drawing.view import ARROWS, Key
from tui.console.errands import send_crew, start_fault
from tui.console.pages.page import Page
from tui.console.town.cursor import Cursor
from tui.console.town.describing import link_runs, node_runs, trace_lines
from tui.console.town.operating import operate
from tui.console.town.painting import SHADINGS, SYMBOLS, TRACE, Marker, Painter


class TownMap(Page):
    """It waits for the network's layout, and then leaves all to a `_Map`."""

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "Map")
        self._map: _Map | None = None
        desk.watch("network_map", math.inf)  # so that it is there when the page is first shown

    @property
    def alarm_paths(self) -> list[str]:
        return ["Network"]

    @property
    def shown(self) -> Page:
        if not self._map and (answer := self.desk.watch("network_map", math.inf)):
            self._map = _Map(self.desk, Painter(self.desk, answer))
        return self._map or self

    def locate(self, name: str) -> None:
        if isinstance(shown := self.shown, _Map):
            shown.locate(f"node {name}" if name in shown.layout.node_index else f"link {name}")

    def draw(self, sheet: Sheet) -> None:
        sheet.text(
            2, 1, "Fetching the map…" if self.desk.may("network_map") else "This site has no network.", "dim"
        )


class _Map(Page):
    def __init__(self, desk: Desk, painter: Painter) -> None:
        super().__init__(desk, "Map")
        self._painter, self.layout = painter, painter.layout
        self._cursor = Cursor(self.layout)
        self._shading = SHADINGS[0]
        self._markers: dict[tuple[int, int], Marker] = {}
        self._trace: dict[str, Any] | None = None
        self._shares: list[float] = []
        self._turns = {"equipment": -1, "call": -1}

    @property
    def _link(self) -> str:
        return self.layout.link_ids[self._cursor.link]

    @property
    def _node(self) -> str:
        return self.layout.node_ids[self._cursor.node]

    @property
    def _state(self) -> dict[str, Any] | None:
        state: dict[str, Any] | None = self.desk.watch("network_values", quantity=self._shading.quantity)
        return state

    def shortcuts(self) -> list[Key]:
        desk, cursor, is_pump = self.desk, self._cursor, self.layout.link_kinds[self._cursor.link] == "pump"
        keys = [
            Key("f", "find", "Find a node, a link or a district by name", self._find),
            Key("z", "in", "Zoom in on the cursor", partial(cursor.zoom_by, 2)),
            Key("x", "out", "Zoom out", partial(cursor.zoom_by, 0.5)),
            Key("c", "shade", "Shade by the next quantity", self._next_shading),
            Key(
                "v",
                "pump" if is_pump else "valve",
                "Shut, throttle or open the link at the cursor, or run its pump",
                partial(self._work, False),
            ),
            Key("h", "hydrant", "Open or shut a hydrant at the cursor's node", partial(self._work, True)),
            Key("w", "where from", "Where did the water at the cursor's node come from?", self._ask_trace),
            Key("n", "next call", "Go to the next customer's call, the latest first", self._next_call),
            Key(
                "tab",
                "next",
                "Go to the next valve, hydrant, pump, tank or monitor",
                partial(self._next_equipment, 1),
            ),
            Key("shift+tab", "", "Go to the one before", partial(self._next_equipment, -1)),
            Key("enter", "open", "Open the faceplate at the cursor, or else work the valve", self.choose),
            Key("o", "totals", "Open the figures of the whole network", partial(desk.guide.open, "Network")),
            Key(
                "r",
                "",
                "Give the link back to the network's own controls",
                lambda: desk.carry_out(Change(f"Release {self._link}", "release_link", {"link": self._link})),
            ),
            Key(
                "home",
                "",
                "Show the whole network. Shift with an arrow pans, as does a drag",
                cursor.show_all,
            ),
        ]
        if desk.may("send_crew"):
            keys.append(
                Key(
                    "g",
                    "crew",
                    "Send a crew to the link at the cursor",
                    partial(send_crew, desk, [self._link], [] if is_pump else [self._link]),
                )
            )
        if desk.may("inject_fault"):
            keys.append(
                Key(
                    "!",
                    "",
                    "Start a fault at the cursor, as the instructor",
                    partial(start_fault, desk, self._node if cursor.is_on_node else self._link),
                )
            )
        if self._trace:
            keys.insert(0, Key("escape", "end trace", "Go back to the shading", self._end_trace))
        return keys

    def press(self, name: str) -> bool:
        if name.startswith("shift+") and (step := ARROWS.get(name.removeprefix("shift+"))):
            x, y = self._cursor.cell
            self._cursor.pan(step[0] * self.body.width / 4, step[1] * self.body.height / 4)
            self._cursor.at_cell(x, y, {})
            return True
        return super().press(name)

    def move(self, dx: int, dy: int) -> None:
        x, y = self._cursor.cell
        self._cursor.at_cell(x + dx, y + dy, self._markers)

    def click_body(self, x: int, y: int) -> None:
        self.choose() if (x, y) == self._cursor.cell else self._cursor.at_cell(x, y, self._markers)

    def wheel(self, direction: int, x: int, y: int) -> None:
        self._cursor.zoom_by(1.5**-direction, self._cursor.view.point(x, y - self.head.height))

    def drag(self, dx: int, dy: int) -> None:
        self._cursor.pan(-dx, -dy)

    def choose(self) -> None:
        self.desk.guide.open(self._cursor.path) if self._cursor.path else self._work(False)

    def _work(self, is_hydrant: bool) -> None:
        kind = (
            "hydrant"
            if is_hydrant
            else "pump"
            if self.layout.link_kinds[self._cursor.link] == "pump"
            else "valve"
        )
        name = self._node if is_hydrant else self._link
        key = {"hydrant": "hydrant_percent", "pump": "speed_percent", "valve": "position_percent"}[kind]
        operate(self.desk, kind, name, (self._place("node" if is_hydrant else "link", name) or {}).get(key))

    def _place(self, kind: str, name: str) -> dict[str, Any] | None:
        place: dict[str, Any] | None = self.desk.watch("network_place", kind=kind, id=name)
        return place

    def _next_shading(self) -> None:
        self._shading = SHADINGS[(SHADINGS.index(self._shading) + (not self._trace)) % len(SHADINGS)]
        self._end_trace()

    @cached_property
    def _choices(self) -> list[Choice]:
        layout = self.layout
        roles = {name: kind[:-1] for kind in ("monitors", "hydrants", "tanks") for name in layout.named[kind]}
        nodes = zip(layout.node_ids, layout.node_kinds, layout.districts, strict=True)
        links = zip(layout.link_ids, layout.link_kinds, strict=True)
        return [
            *(Choice(f"district {name}", f"{name}  district") for name in layout.district_middles),
            *(
                Choice(f"link {name}", f"{name}  {'valve' if name in layout.named['valves'] else kind}")
                for name, kind in links
            ),
            *(
                Choice(f"node {name}", f"{name}  {roles.get(name, kind)}  {district}")
                for name, kind, district in nodes
            ),
        ]

    def _find(self) -> None:
        self.desk.shell.ask(Pick("Find on the map", self._choices), self.locate)

    def locate(self, key: str) -> None:
        layout, (kind, _, name) = self.layout, key.partition(" ")
        if kind == "district":
            self._cursor.at_node(layout.district_middles[name])
        elif kind == "node":
            self._cursor.at_node(
                layout.node_index[name], layout.path_of(name, "tanks", "hydrants", "monitors")
            )
        elif name in layout.link_index:
            self._cursor.at_link(layout.link_index[name], layout.path_of(name, "valves", "pumps"))
        self._cursor.centre(closer=True)

    def _next_equipment(self, step: int) -> None:
        if markers := [marker for marker in self._painter.markers(None) if marker.path][::-1]:
            self._turns["equipment"] += step
            self._cursor.at_marker(markers[self._turns["equipment"] % len(markers)])
            self._cursor.centre()

    def _next_call(self) -> None:
        if not (calls := self._painter.calls(self._state)[::-1]):
            self.desk.shell.say("No customer has called in the last two hours.")
            return
        self._turns["call"] += 1
        call = calls[self._turns["call"] % len(calls)]
        self._cursor.at_node(self.layout.node_index[call["node"]])
        self._cursor.centre()
        self.desk.shell.say(
            f"☎ {self.desk.readings.clock(call['time_s'])} at {call['node']}: {call['trouble']}"
        )

    def _ask_trace(self) -> None:
        def show(trace: dict[str, Any]) -> None:
            self._trace = trace
            self._shares = [100 * trace["links"].get(name, 0.0) for name in self.layout.link_ids]
            self._cursor.show_all()
            self.desk.shell.say("")

        self.desk.shell.say(f"Tracing the water at {self._node}…")
        self.desk.call("trace", show, node=self._node)

    def _end_trace(self) -> None:
        self._trace = None

    def draw_head(self, sheet: Sheet) -> None:
        end = sheet.link(1, 0, (TRACE if self._trace else self._shading).legend(), self._next_shading)
        place = f"{self.layout.name}  zoom {self._cursor.zoom:.0f}×"
        if end + len(place) + 3 < sheet.width:
            sheet.right(sheet.width - 1, 0, place, "dim")

    def draw(self, sheet: Sheet) -> None:
        cursor, painter, state = self._cursor, self._painter, self._state
        cursor.fit(Region(0, 0, sheet.width, sheet.height))
        values = self._shares if self._trace else state["values"] if state else None
        painter.draw_mains(sheet, cursor.view, TRACE if self._trace else self._shading, values)
        self._markers = painter.draw_markers(sheet, cursor.view, list(painter.markers(state)))
        painter.draw_names(sheet, cursor.view, self._markers)
        x, y = cursor.cell
        if cursor.view.region.contains(x, y):
            sheet.put(
                x, y, "+" if sheet.characters[y][x] == " " else sheet.characters[y][x], "strong reverse"
            )

    def tray_rows(self, width: int, height: int) -> int:
        return 3 + (min(len(trace_lines(self._trace)), height // 5) - 1 if self._trace else 0)

    def draw_tray(self, sheet: Sheet) -> None:
        kind = self.layout.link_kinds[self._cursor.link]
        lines = [
            link_runs(self._link, kind, self._place("link", self._link)),
            node_runs(self._node, self._place("node", self._node)),
            *(trace_lines(self._trace) if self._trace else [[(SYMBOLS, "dim")]]),
        ]
        for y, runs in enumerate(lines):
            sheet.runs(1, y, fitting(runs, sheet.width - 1))
