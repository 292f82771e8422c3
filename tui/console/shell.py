"""What the console and the classroom's screen share: one picture, keys in order, dialogs, notices and help."""

import asyncio
import math
import os
import re
import sys
import time
import webbrowser
from collections import deque
from collections.abc import Callable, Coroutine
from contextlib import suppress
from io import StringIO
from pathlib import Path, PureWindowsPath
from typing import Any

from textual import events
from textual.app import App, ComposeResult
from textual.geometry import Region
from textual.worker import Worker, WorkerError

from network_models.files.folders import data_folder
from network_models.files.text import write_text
from tui.console.banner import BANNER_ROWS
from tui.console.chrome import Footer, Help, Notice, Section, key_section
from tui.console.dialogs import Answer, Dialog
from tui.console.drawing.picture import Picture, Placed
from tui.console.drawing.view import Key, View
from tui.console.theme import DARK, LIGHT, THEMES

TICK_S, IDLE_TICK_S = 0.25, 0.9
LONGEST_HOLD_S = 3.0
HORN_REST_S = 5.0  # so that a flood of alarms rings once
LEAST_SIZE = 80, 24


class ShellApp(App[str]):
    """It ends with the text of a problem, or with nothing."""

    TITLE = "Clearwell"
    ENABLE_COMMAND_PALETTE = False
    CSS = "Picture { width: 100%; height: 100%; }"

    def __init__(self) -> None:
        super().__init__()
        self.picture = Picture(self._arrange)
        self.notice = Notice()
        self.is_muted, self._horn_at = False, -math.inf
        self._holds, self._is_behind, self._drawn_at = 0, False, -math.inf
        self._held_keys: deque[str] = deque()
        self._help: Help | None = None
        self._dialog: Dialog[Any] | None = None
        for theme in THEMES:
            self.register_theme(theme)
        self.theme = DARK

    def arrange(self, region: Region, cover: View | None) -> Placed:
        """The views above the footer. `cover` takes the place of the page."""
        raise NotImplementedError

    def views(self) -> list[View]:
        """Those that a key is offered to, in turn."""
        raise NotImplementedError

    def common_keys(self) -> list[Key]:
        return []

    def help_sections(self) -> list[Section]:
        return []

    def tick(self) -> None:
        self.redraw()

    def leave(self) -> None:
        self.exit()

    def all_common_keys(self) -> list[Key]:
        keys = [
            Key("?", "help", "Show or close this help", self.toggle_help),
            *self.common_keys(),
            Key("d", "", "Switch between the dark and the light theme", self._switch_theme),
            Key("q", "quit", "Quit. Ctrl-C does so without asking", self.leave),
        ]
        names = [key.name for key in keys]
        return [key for place, key in enumerate(keys) if names.index(key.name) == place]

    @property
    def is_holding_keys(self) -> bool:
        return self._holds > 0

    @property
    def dialog(self) -> Dialog[Any] | None:
        return self._dialog if self._dialog and self._dialog.is_open else None

    def compose(self) -> ComposeResult:
        yield self.picture

    def on_mount(self) -> None:
        self.set_interval(TICK_S, self.tick)

    def _arrange(self, width: int, height: int) -> Placed:
        if width < LEAST_SIZE[0] // 2 or height < LEAST_SIZE[1] // 2:
            return [
                (
                    Region(0, 0, width, height),
                    Notice("Make the window larger: {}×{} or more.".format(*LEAST_SIZE)),
                )
            ]
        placed = self.arrange(Region(0, 0, width, height - 1), self._help)
        keys = [key for view in self._listening()[:1] for key in view.shortcuts()]
        rows, dialog = self.notice.rows(width), self.dialog
        footer = Footer([], dialog.shortcuts()[-1:]) if dialog else Footer(keys, self.all_common_keys())
        floor = min((region.y for region, view in placed if isinstance(view, Notice)), default=height - 1)
        return [
            *placed,
            (Region(0, max(floor - rows, 0), width, rows), self.notice),  # above a message, not over it
            (Region(0, height - 1, width, 1), footer),
            *(
                [(dialog.place(Region(0, BANNER_ROWS, width, height - BANNER_ROWS - 1)), dialog)]
                if dialog
                else []
            ),
        ]

    def _listening(self) -> list[View]:
        return [self._help] if self._help else self.views()

    def toggle_help(self) -> None:
        here = key_section("On this screen", [key for view in self.views()[:1] for key in view.shortcuts()])
        sections = [here, key_section("Everywhere", self.all_common_keys()), *self.help_sections()]
        self._help = None if self._help else Help(sections, self.toggle_help)

    def close_help(self) -> None:
        self._help = None

    def _switch_theme(self) -> None:
        self.theme = LIGHT if self.theme == DARK else DARK

    def press(self, name: str) -> None:
        if self.is_holding_keys:
            self._held_keys.append(name)
        elif dialog := self.dialog:
            dialog.press(name)
            if self.dialog:  # a burst of typing is drawn once
                self._is_behind = True
                self.call_later(self.redraw_if_due)
                return
        elif not any(view.press(name) for view in self._listening()):
            for key in [key for key in self.all_common_keys() if key.name == name][:1]:
                key.act()
        self.redraw()

    async def on_event(self, event: events.Event) -> None:
        """Each key has its whole effect before the next is read, so that quick typing lands where it is meant to."""
        if isinstance(event, events.Paste) and self.dialog:
            self.dialog.paste(event.text)
        elif not isinstance(event, events.Key):
            await super().on_event(event)
        elif event.key in ("ctrl+c", "ctrl+q"):
            self.exit()
        else:
            is_sign = event.is_printable and event.key != "space"
            self.press(event.character or "" if is_sign else event.key)

    def start(self, work: Coroutine[Any, Any, None], *, holds_keys: bool = False) -> None:
        """Keys that are held wait for the work, since what they mean may depend on it."""
        worker = self.run_worker(work)
        if holds_keys:
            self._holds += 1
            self.run_worker(self._release_keys(worker))

    async def _release_keys(self, worker: Worker[None]) -> None:
        with suppress(TimeoutError, WorkerError):
            await asyncio.wait_for(asyncio.shield(worker.wait()), LONGEST_HOLD_S)
        self._holds -= 1
        while self._held_keys and not self.is_holding_keys:
            self.press(self._held_keys.popleft())

    def redraw(self) -> None:
        self._is_behind, self._drawn_at = False, time.monotonic()
        if self.is_running and self.picture.is_attached:
            self.picture.redraw()

    def on_worker_state_changed(self) -> None:
        self._is_behind = True

    def redraw_if_due(self) -> None:
        """With no news, as from a paused plant, it is drawn only often enough for notices to go away."""
        if self._is_behind or time.monotonic() - self._drawn_at > IDLE_TICK_S:
            self.redraw()

    def sound_horn(self) -> None:
        if not self.is_muted and time.monotonic() - self._horn_at > HORN_REST_S:
            self._horn_at = time.monotonic()
            self.bell()

    def say(self, text: str, ink: str = "strong", seconds: float = 0.0) -> None:
        self.notice = Notice(text, ink, seconds or 2.5 + len(text) / 25)

    def ask(self, dialog: Dialog[Answer], then: Callable[[Answer], object]) -> None:
        dialog.then, self._dialog = then, dialog

    def hand_over(self, name: str, html: str) -> None:
        """Give the user a page that was written under this name, perhaps on another machine."""
        file_name = re.sub(r"[^\w-]", "_", PureWindowsPath(name).stem, flags=re.ASCII) + ".html"
        if self.is_web:
            self.deliver_text(
                StringIO(html), save_filename=file_name, encoding="utf-8", mime_type="text/html"
            )
            self.say(f"The debrief is in your downloads, as {file_name}.", seconds=30)
            return
        path = Path(name)
        try:
            if not (path.is_file() and path.read_text(encoding="utf-8") == html):
                path = data_folder() / "debriefs" / file_name
                path.parent.mkdir(parents=True, exist_ok=True)
                write_text(path, html)
        except (OSError, ValueError) as error:
            self.say(f"The debrief could not be saved: {error}", "medium")
            return
        self.say(f"The debrief is at {path}", seconds=60)
        # Without a desktop, the browser that opens would be one that takes over this terminal.
        if not self.is_headless and (
            sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"}
        ):
            self.start(_browse(path))


async def _browse(path: Path) -> None:
    with suppress(webbrowser.Error):
        await asyncio.to_thread(webbrowser.open, path.resolve().as_uri())
