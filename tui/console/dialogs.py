"""Questions for the user. They are views like any other, so the plant stays live behind them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from textual.geometry import Region

from simulator.engine.commands import Refused
from tui.console.drawing.sheet import Sheet, Spot, wrapped
from tui.console.drawing.view import Key, View
from tui.console.line_editor import LineEditor

_MARGIN = 2

Answer = TypeVar("Answer")


def matches(query: str, text: str) -> bool:
    """Whether every word of the query is in the text, in any order and letter case."""
    folded = text.casefold()
    return all(word in folded for word in query.casefold().split())


class Dialog(View, Generic[Answer]):
    """`then` gets the answer, unless it is cancelled."""

    ground = "panel"
    is_modal = True
    widest = 72

    def __init__(self, heading: str) -> None:
        super().__init__()
        self._heading = heading
        self.is_open = True
        self.then: Callable[[Answer], object] = lambda answer: None

    def answer(self, value: Answer) -> None:
        self.is_open = False
        self.then(value)

    def cancel(self) -> None:
        self.is_open = False

    def rows(self, width: int) -> int:
        """That the content needs at this width."""
        raise NotImplementedError

    def draw_content(self, sheet: Sheet, inside: Region) -> None:
        raise NotImplementedError

    def choices(self) -> list[Key]:
        raise NotImplementedError

    def shortcuts(self) -> list[Key]:
        return [*self.choices(), Key("escape", "cancel", "", self.cancel)]

    def paste(self, text: str) -> None:
        pass

    def place(self, room: Region) -> Region:
        width = min(self.widest, room.width)
        height = min(self.rows(width - 2 * _MARGIN) + 4, room.height)
        return Region(room.x + (room.width - width) // 2, room.y + (room.height - height) // 2, width, height)

    def draw(self, sheet: Sheet) -> None:
        sheet.box(Region(0, 0, sheet.width, sheet.height), "text")
        sheet.text(_MARGIN - 1, 0, f" {self._heading} ", "strong", sheet.width - 2 * _MARGIN)
        self.draw_content(sheet, Region(_MARGIN, 1, sheet.width - 2 * _MARGIN, sheet.height - 4))
        x = _MARGIN
        for key in (key for key in self.shortcuts() if key.label):
            x = (
                sheet.link(
                    x,
                    sheet.height - 2,
                    [(f" {key.shown}", "strong on-tint"), (f" {key.label} ", "text on-tint")],
                    key.act,
                )
                + 1
            )

    def click(self, x: int, y: int) -> None:
        if 0 <= x < self.body.width and 0 <= y < self.body.height:
            super().click(x, y)
        else:
            self.cancel()


class Confirm(Dialog[str]):
    """Answers with the key of a choice. Enter is none of them, so that a slip of the finger does no harm."""

    def __init__(self, heading: str, text: str, choices: dict[str, str]) -> None:
        super().__init__(heading)
        self._text, self._choices = text, choices

    def choices(self) -> list[Key]:
        keys = [
            Key(key, label.lower(), "", partial(self.answer, key)) for key, label in self._choices.items()
        ]
        return [*keys, Key("n", "", "", self.cancel)]

    def rows(self, width: int) -> int:
        return len(wrapped(self._text, width))

    def draw_content(self, sheet: Sheet, inside: Region) -> None:
        sheet.paragraph(inside.x, inside.y, self._text, width=inside.width)


@dataclass(frozen=True)
class Field:
    """`parse` raises ValueError or Refused with the cure."""

    label: str
    default: str = ""
    parse: Callable[[str], object] = str


class Form(Dialog[list[Any]]):
    def __init__(self, heading: str, *fields: Field, text: str = "") -> None:
        super().__init__(heading)
        self._fields, self._text, self._problem = fields, text, ""
        self._editors, self._focus = [LineEditor(field.default) for field in fields], 0

    def choices(self) -> list[Key]:
        is_last = self._focus == len(self._fields) - 1
        moves = (("tab", 1), ("down", 1), ("shift+tab", -1), ("up", -1))
        return [
            Key("enter", "OK", "", self._submit)
            if is_last
            else Key("enter", "next", "", partial(self._turn_to, self._focus + 1)),
            *(Key(name, "", "", partial(self._turn_to, self._focus + step)) for name, step in moves),
        ]

    def _turn_to(self, place: int) -> None:
        self._focus = place % len(self._fields)

    def press(self, name: str) -> bool:
        if any(key.name == name for key in self.shortcuts()):
            return super().press(name)
        self._editors[self._focus].press(name)
        return True

    def paste(self, text: str) -> None:
        self._editors[self._focus].type(text)

    def _submit(self) -> None:
        answers = []
        for place, (field, editor) in enumerate(zip(self._fields, self._editors, strict=True)):
            try:
                answers.append(field.parse(editor.text.strip()))
            except (ValueError, Refused) as error:
                self._problem, self._focus, self._editors[place] = (
                    f"✕ {error}",
                    place,
                    LineEditor(editor.text),
                )
                return
        self.answer(answers)

    def rows(self, width: int) -> int:
        texts = self._text, self._problem, *(field.label for field in self._fields)
        return sum(len(wrapped(text, width)) for text in texts) + len(self._fields)

    def draw_content(self, sheet: Sheet, inside: Region) -> None:
        x, y, width, _ = inside
        y = sheet.paragraph(x, y, self._text, "strong", width)
        for place, (field, editor) in enumerate(zip(self._fields, self._editors, strict=True)):
            y = sheet.paragraph(x, y, field.label, "text", width) + 1
            editor.draw(sheet, x, y - 1, width, has_focus=place == self._focus)
            sheet.spots.append(
                Spot("", Region(x, y - 1, width, 1), partial(self._turn_to, place), is_stop=False)
            )
        sheet.paragraph(x, y, self._problem, "medium", width)


@dataclass(frozen=True)
class Choice:
    """A label's name ends at the first two spaces."""

    key: str
    label: str
    note: str = ""


class Pick(Dialog[str]):
    """A list that narrows as one types. Answers with the key of the choice."""

    widest = 96
    _MOST_ROWS, _NOTE_ROWS = 20, 3

    def __init__(self, heading: str, choices: Sequence[Choice]) -> None:
        super().__init__(heading)
        self._all = [
            (choice, choice.label.casefold(), f"{choice.label} {choice.note}".casefold())
            for choice in choices
        ]
        self._found, self._query = list(choices), ""
        self._editor = LineEditor(placeholder="Type to narrow the list")
        self._row = self._first = 0
        self._note_rows = self._NOTE_ROWS + 1 if any(choice.note for choice in choices) else 0

    def choices(self) -> list[Key]:
        moves = (("down", 1), ("up", -1), ("pagedown", 10), ("pageup", -10))
        return [
            Key("enter", "choose", "", self.choose),
            *(Key(name, "", "", partial(self.scroll, step)) for name, step in moves),
        ]

    def choose(self) -> None:
        self._narrow()
        if self._found:
            self.answer(self._found[self._row].key)

    def scroll(self, rows: int) -> None:
        self._narrow()
        self._row = max(min(self._row + rows, len(self._found) - 1), 0)

    def press(self, name: str) -> bool:
        if any(key.name == name for key in self.shortcuts()):
            return super().press(name)
        self._editor.press(name)
        return True

    def paste(self, text: str) -> None:
        self._editor.type(text)

    def _narrow(self) -> None:
        """The whole name first, then the end of a path, then the label, and last the note."""
        query = self._editor.text.strip().casefold()
        if query == self._query:
            return
        found, words, self._query = self._all, query.split(), query
        for word in words:
            found = [entry for entry in found if word in entry[2] or word == entry[0].key]
        ending = ".".join(["", *words])

        def rank(entry: tuple[Choice, str, str]) -> tuple[bool, ...]:
            name = entry[1].partition("  ")[0]
            is_whole = query in (name, entry[0].key.casefold())
            return not is_whole, not name.endswith(ending), not all(word in entry[1] for word in words)

        self._found, self._row = [entry[0] for entry in (sorted(found, key=rank) if words else found)], 0

    def rows(self, width: int) -> int:
        return 2 + min(max(len(self._all), 1), self._MOST_ROWS) + self._note_rows

    def draw_content(self, sheet: Sheet, inside: Region) -> None:
        x, y, width, height = inside
        self._narrow()
        self._editor.draw(sheet, x, y, width)
        rows = max(height - 2 - self._note_rows, 1)
        self._first = min(max(self._first, self._row + 1 - rows), self._row)
        for place, choice in enumerate(self._found[self._first : self._first + rows], self._first):
            row = y + 2 + place - self._first
            sheet.text(x, row, f"{'►' if place == self._row else ' '} {choice.label}", "text", width)
            sheet.spots.append(
                Spot("", Region(x, row, width, 1), partial(self.answer, choice.key), is_stop=False)
            )
            if place == self._row:
                sheet.restyle(Region(x, row, width, 1), "reverse")
        if not self._found:
            sheet.text(x + 2, y + 2, "Nothing matches.", "dim")
            return
        sheet.right(inside.right, sheet.height - 2, f"{self._row + 1} of {len(self._found)}", "dim")
        for row, line in enumerate(
            wrapped(self._found[self._row].note, width)[: self._NOTE_ROWS], y + 3 + rows
        ):
            sheet.text(x, row, line, "dim")
