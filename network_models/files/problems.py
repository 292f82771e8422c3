"""The one error for a user's mistake."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from os import PathLike


@dataclass(frozen=True)
class Problem:
    """What is wrong, where, and what to do about it."""

    message: str
    cure: str = ""
    file: str | PathLike[str] | None = None
    line: int | None = None
    key: str = ""

    def __str__(self) -> str:
        parts = [str(self.file or ""), f"line {self.line}" if self.line else "", self.key]
        place = ", ".join(part for part in parts if part)
        text = f"{self.message.rstrip('.')}. {self.cure}".strip()
        return f"{place}: {text}" if place else text


class InputError(Exception):
    """Bad input. The command line prints its problems and exits with 2."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems)


def bad_input(
    message: str,
    cure: str = "",
    *,
    file: str | PathLike[str] | None = None,
    line: int | None = None,
    key: str = "",
) -> InputError:
    return InputError(Problem(message, cure, file, line, key))


def suggest(name: str, known: Iterable[str]) -> str:
    """A cure for an unknown name: the nearest known one, or a few of the choices."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name[:200].casefold(), by_folded, n=1, cutoff=0.6)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    choices = list(by_folded.values())
    if not choices:
        return "There are none to choose from."
    return f"Choose from: {', '.join(choices[:12])}{', …' if len(choices) > 12 else '.'}"
