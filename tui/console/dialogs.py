"""Questions for the user. They leave the banner and the clock in view."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Button, Input, OptionList, Static

from simulator.engine.commands import Refused
from tui.commands.output import printable

MOST_LISTED = 200
_LONGEST_WAIT_S = 0.5

Answer = TypeVar("Answer")


def plain(text: str, classes: str = "") -> Static:
    return Static(Text(printable(text)), classes=classes)


def matches(query: str, text: str) -> bool:
    """Whether every word of the query is in the text, in any order and letter case."""
    folded = text.casefold()
    return all(word in folded for word in query.casefold().split())


class Dialog(ModalScreen[None], Generic[Answer]):
    DEFAULT_CSS = """
    Dialog { align: center middle; background: transparent; padding: 3 0 1 0; }
    Dialog > Vertical {
        width: 76; max-width: 100%; height: auto; max-height: 100%; padding: 0 1;
        background: $surface; border: round $foreground; border-title-style: bold;
    }
    Dialog Horizontal { height: 1; margin-top: 1; align-horizontal: right; }
    Dialog Button { margin-left: 2; min-width: 10; background: $panel; }
    Dialog Input, Dialog Input:focus { background: $background; }
    Dialog .problem { color: $error; text-style: bold; }
    Dialog .note { color: $primary; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "cancel")]

    def __init__(self, heading: str) -> None:
        super().__init__()
        self._heading = heading
        self.then: Callable[[Answer], object] = lambda answer: None

    def answer(self, value: Answer) -> None:
        if self.is_active:
            self.dismiss()
            self.then(value)

    async def settled(self) -> None:
        """Wait until a key has passed through the focused widget and the dialog, and what it set off has too."""
        for widget in (self.focused, self, self.focused, self):
            passed = asyncio.Event()
            if self.is_active and widget and widget.call_later(passed.set):
                with suppress(TimeoutError):
                    await asyncio.wait_for(passed.wait(), _LONGEST_WAIT_S)

    def action_cancel(self) -> None:
        if self.is_active:
            self.dismiss()

    def framed(self, *children: Widget) -> Vertical:
        frame = Vertical(*children)
        frame.border_title = Text(printable(self._heading))
        return frame

    def on_click(self, event: events.Click) -> None:
        if event.widget is self:
            self.action_cancel()


class Confirm(Dialog[str]):
    """Answers with the key of a choice. Enter alone cancels, so that a slip of the finger does no harm."""

    AUTO_FOCUS = "#cancel"

    def __init__(self, heading: str, text: str, choices: dict[str, str]) -> None:
        super().__init__(heading)
        self._text, self._choices = text, choices

    def compose(self) -> ComposeResult:
        buttons = [
            Button(Text(f"{key} {label}"), name=key, compact=True) for key, label in self._choices.items()
        ]
        yield self.framed(
            plain(self._text), Horizontal(*buttons, Button("Esc Cancel", id="cancel", compact=True))
        )

    def on_key(self, event: events.Key) -> None:
        if event.key in self._choices:
            event.stop()
            self.answer(event.key)
        elif event.key in ("left", "right"):
            self.focus_next() if event.key == "right" else self.focus_previous()

    def on_button_pressed(self, event: Button.Pressed) -> None:
        self.answer(event.button.name) if event.button.name else self.action_cancel()


@dataclass(frozen=True)
class Field:
    """`parse` raises ValueError or Refused with the cure."""

    label: str
    default: str = ""
    parse: Callable[[str], object] = str


class Form(Dialog[list[Any]]):
    def __init__(self, heading: str, *fields: Field, text: str = "") -> None:
        super().__init__(heading)
        self._fields, self._text = fields, text

    def compose(self) -> ComposeResult:
        rows: list[Widget] = [plain(self._text, "note")] if self._text else []
        for field in self._fields:
            rows += [plain(field.label), Input(field.default, compact=True)]
        buttons = Button("Enter OK", id="ok", compact=True), Button("Esc Cancel", compact=True)
        yield self.framed(*rows, plain("", "problem"), Horizontal(*buttons))

    def on_input_submitted(self, event: Input.Submitted) -> None:
        if event.input is self.query(Input).last():
            self._submit()
        else:
            self.focus_next()

    def on_button_pressed(self, event: Button.Pressed) -> None:
        self._submit() if event.button.id == "ok" else self.action_cancel()

    def _submit(self) -> None:
        answers = []
        for field, box in zip(self._fields, self.query(Input), strict=True):
            try:
                answers.append(field.parse(box.value.strip()))
            except (ValueError, Refused) as error:
                self.query_one(".problem", Static).update(Text(printable(str(error))))
                box.focus()
                return
        self.answer(answers)


@dataclass(frozen=True)
class Choice:
    key: str
    label: str
    note: str = ""


class Pick(Dialog[str]):
    """A list that narrows as one types. Answers with the key of the choice."""

    DEFAULT_CSS = """
    Pick > Vertical { height: 100%; max-height: 32; width: 100; }
    Pick OptionList, Pick OptionList:focus {
        height: 1fr; max-height: 100%; margin-top: 1; background: $surface;
        text-wrap: nowrap; text-overflow: ellipsis; scrollbar-size-vertical: 1;
    }
    Pick .note { height: 3; margin-top: 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "list('cursor_up')"),
        Binding("down", "list('cursor_down')"),
        Binding("pageup", "list('page_up')"),
        Binding("pagedown", "list('page_down')"),
    ]

    def __init__(self, heading: str, choices: Sequence[Choice]) -> None:
        super().__init__(heading)
        self._choices = choices
        self._listed: list[Choice] = []
        self._list = OptionList(compact=True)
        self._list.can_focus = False

    def compose(self) -> ComposeResult:
        hint = "Type to narrow the list · ↑↓ move · Enter choose · Esc cancel"
        yield self.framed(Input(placeholder=hint, compact=True), self._list, plain("", "note"))

    def on_mount(self) -> None:
        self._narrow("")

    def on_input_changed(self, event: Input.Changed) -> None:
        self._narrow(event.value)

    def _narrow(self, query: str) -> None:
        found = [choice for choice in self._choices if matches(query, f"{choice.label} {choice.note}")]
        exact = query.strip().casefold()

        def rank(choice: Choice) -> tuple[bool, bool, bool]:
            name = choice.label.casefold().partition("  ")[0]
            is_exact = exact in (choice.key.casefold(), name)
            return not is_exact, not name.endswith(f".{exact}"), not matches(query, choice.label)

        if exact:
            found.sort(key=rank)
        self._listed = found[:MOST_LISTED]
        self._list.set_options(Text(printable(choice.label)) for choice in self._listed)
        self._list.highlighted = 0 if found else None
        self._explain(self._listed[0].note if found else "Nothing matches.")

    def _explain(self, note: str) -> None:
        self.query_one(".note", Static).update(Text(printable(note)))

    async def action_list(self, action: str) -> None:
        await self._list.run_action(action)

    def on_option_list_option_highlighted(self) -> None:
        if self._list.highlighted is not None:
            self._explain(self._listed[self._list.highlighted].note)

    def on_input_submitted(self) -> None:
        self.on_option_list_option_selected()

    def on_option_list_option_selected(self) -> None:
        if self._list.highlighted is not None:
            self.answer(self._listed[self._list.highlighted].key)
