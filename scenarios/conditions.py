"""Conditions on tags, such as `Filters.*.Level > 3.9 and not Backwash.Active`. They are parsed, never run as code."""

import math
import operator
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

from pydantic import AfterValidator

from network_models.files.problems import suggest

MAX_LENGTH = 1000
MAX_NESTING = 20

_TOKEN = re.compile(r"""[<>!=]=|[<>=()]|'[^']*'|"[^"]*"|[^\s<>!=()'"]+|\S""")
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[-+]?\d{1,2})?", re.IGNORECASE)
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_ROW = re.compile(r"[^*]*\*[^.]*")
_RELATIONS: dict[str, tuple[Callable[[float, float], bool], str]] = {
    ">": (operator.gt, "above"),
    ">=": (operator.ge, "at or above"),
    "<": (operator.lt, "below"),
    "<=": (operator.le, "at or below"),
    "==": (operator.eq, "at"),
    "!=": (operator.ne, "not at"),
}
_EXAMPLE = "Write it like: Reservoirs.R1.Level < 1.5 and not Backwash.Active"


@dataclass(frozen=True)
class Signal:
    """A tag or an alarm that can be read as a number. `states` names its values."""

    name: str
    read: Callable[[], float]
    description: str = ""
    unit: str = ""
    states: tuple[str, ...] = ()

    def spelt(self, value: float) -> str:
        if self.states and value in range(len(self.states)):
            return self.states[int(value)]
        return (
            f"{value:,.0f} {self.unit}".strip() if abs(value) >= 100 else f"{value:.3g} {self.unit}".strip()
        )


Signals = Callable[[str], Sequence[Signal]]
"""Finds what a name or a pattern stands for. Raises ValueError with the cure."""


@dataclass(frozen=True)
class Finding:
    """How a part of a condition stands, in words. `excess` is how far its limit is passed."""

    text: str
    excess: float = 0.0


@dataclass(frozen=True)
class Comparison:
    """With no relation, whether the signal is other than zero."""

    name: str
    relation: str = ""
    other: float | str = 0.0


@dataclass(frozen=True)
class Combination:
    word: str
    parts: tuple["Comparison | Combination", ...]


Tree = Comparison | Combination


def matcher(patterns: Sequence[str]) -> Callable[[str], bool]:
    """A * stands for one step of a path, or a part of one."""

    def fits(part: str, pattern: str) -> bool:
        first, *middle = pattern.split("*")
        if not middle:
            return part == pattern
        last, place = middle.pop(), len(first)
        for piece in middle:
            if (place := part.find(piece, place)) < 0:
                return False
            place += len(piece)
        return part.startswith(first) and part[place:].endswith(last)

    split = [pattern.split(".") for pattern in patterns]
    return lambda name: any(
        len(pattern) == name.count(".") + 1 and all(map(fits, name.split("."), pattern)) for pattern in split
    )


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = _TOKEN.findall(text)[::-1]

    def whole(self) -> Tree:
        tree = self._joined("or", 0)
        if self._tokens:
            raise ValueError(f"'{self._tokens[-1]}' is out of place in this condition. {_EXAMPLE}")
        return tree

    def _takes(self, word: str) -> bool:
        is_next = bool(self._tokens) and self._tokens[-1].lower() == word
        if is_next:
            self._tokens.pop()
        return is_next

    def _joined(self, word: str, depth: int) -> Tree:
        parts: list[Tree] = []
        while not parts or self._takes(word):
            parts.append(self._joined("and", depth) if word == "or" else self._single(depth))
        return Combination(word, tuple(parts)) if parts[1:] else parts[0]

    def _single(self, depth: int) -> Tree:
        if depth > MAX_NESTING:
            raise ValueError(f"the condition is nested deeper than the limit of {MAX_NESTING}. Flatten it")
        if self._takes("not"):
            return Combination("not", (self._single(depth + 1),))
        if self._takes("("):
            inner = self._joined("or", depth + 1)
            if not self._takes(")"):
                raise ValueError("a bracket in the condition is not closed. Add a ')'")
            return inner
        name = self._word("a tag")
        relation = "==" if self._takes("=") else next(filter(self._takes, _RELATIONS), "")
        if not relation:
            return Comparison(name)
        other = self._word("a number, a state or a tag")
        if _AMBIGUOUS.fullmatch(other):
            raise ValueError(f"the comma in {other} may mark decimals or thousands. Write 1.25 or 1250")
        return Comparison(
            name, relation, float(other.replace(",", ".")) if _NUMBER.fullmatch(other) else other
        )

    def _word(self, wanted: str) -> str:
        if not self._tokens or re.fullmatch(r"""[<>!=()'"]=?|and|or|not""", self._tokens[-1], re.IGNORECASE):
            place = f"before '{self._tokens[-1]}'" if self._tokens else "at its end"
            raise ValueError(f"the condition lacks {wanted} {place}. {_EXAMPLE}")
        return str(self._tokens.pop()).strip("'\"")


def parse_condition(text: str) -> Tree:
    """Raises ValueError with the cure."""
    if len(text) > MAX_LENGTH:
        raise ValueError(
            f"the condition is longer than the limit of {MAX_LENGTH} characters. Use a * for a row of units"
        )
    return _Parser(text).whole()


def comparisons(tree: Tree) -> Iterator[Comparison]:
    if isinstance(tree, Comparison):
        yield tree
    else:
        for part in tree.parts:
            yield from comparisons(part)


def _checked(text: str) -> str:
    parse_condition(text)
    return text


ConditionText = Annotated[str, AfterValidator(_checked)]


class Condition:
    """A condition tied to its signals. A comparison with a * holds if it holds for any of them.

    Comparisons that are joined by `and` and share a path up to its * are about the same unit.
    """

    def __init__(self, tree: Tree | str, signals: Signals) -> None:
        self._tree = tree = _unit_by_unit(parse_condition(tree) if isinstance(tree, str) else tree, signals)
        self._parts: list[Condition] = []
        self._pairs: list[tuple[Signal, Callable[[], float]]] = []
        if isinstance(tree, Combination):
            self._parts = [Condition(part, signals) for part in tree.parts]
        else:
            self._compare = _RELATIONS[tree.relation or "!="][0]
            self._pairs = [(signal, _limit(signal, tree.other, signals)) for signal in signals(tree.name)]

    def holds(self) -> bool:
        tree = self._tree
        if isinstance(tree, Comparison):
            return any(self._compare(signal.read(), limit()) for signal, limit in self._pairs)
        if tree.word == "and":
            return all(part.holds() for part in self._parts)
        return any(part.holds() for part in self._parts) != (tree.word == "not")

    def finding(self) -> Finding:
        """Why it holds or fails just now."""
        tree, holds = self._tree, self.holds()
        if isinstance(tree, Combination):
            found = [part.finding() for part in self._parts if tree.word == "not" or part.holds() == holds]
            if tree.word == "or" and holds:
                return max(found, key=lambda part: part.excess)
            return Finding(" and ".join(part.text for part in found[:3]), found[0].excess if found else 0.0)
        sign = -1 if tree.relation.startswith("<") else 1
        candidates = [pair for pair in self._pairs if self._compare(pair[0].read(), pair[1]()) == holds]
        signal, limit = max(candidates, key=lambda pair: sign * (pair[0].read() - pair[1]()))
        value = float(signal.read())
        text = f"{signal.name} was {signal.spelt(value)}"
        if signal.states or not tree.relation:
            return Finding(text)
        relation = f"{'' if holds else 'not '}{_RELATIONS[tree.relation][1]}".removeprefix("not not ")
        excess = float(sign * (value - limit()))
        return Finding(
            f"{text}, {relation} {signal.spelt(limit())}", excess if math.isfinite(excess) else 0.0
        )


def _unit_by_unit(tree: Tree, signals: Signals) -> Tree:
    if isinstance(tree, Comparison) or tree.word != "and":
        return tree
    rows = {
        part: found[0]
        for part in tree.parts
        if isinstance(part, Comparison) and (found := _ROW.match(part.name))
    }
    shared = next((row for row in rows.values() if list(rows.values()).count(row) > 1), None)
    if shared is None:
        return tree
    members = [part for part in rows if rows[part] == shared]
    found_in = [
        {".".join(signal.name.split(".")[: shared.count(".") + 1]) for signal in signals(part.name)}
        for part in members
    ]
    units = tuple(
        Combination("and", tuple(replace(part, name=unit + part.name[len(shared) :]) for part in members))
        for unit in sorted(set.intersection(*found_in))
    )
    if not units:
        raise ValueError(f"no unit of {shared} has all of these tags. Name the units without a *")
    others = tuple(part for part in tree.parts if part not in members)
    any_unit = Combination("or", units)
    return _unit_by_unit(Combination("and", (any_unit, *others)), signals) if others else any_unit


def _limit(signal: Signal, other: float | str, signals: Signals) -> Callable[[], float]:
    if not isinstance(other, str):
        return lambda: other
    names = {"false": 0, "true": 1} | {state.casefold(): value for value, state in enumerate(signal.states)}
    if other.casefold() in names:
        value = float(names[other.casefold()])
        return lambda: value
    if signal.states and "." not in other:
        raise ValueError(f"{signal.name} has no state '{other}'. {suggest(other, signal.states)}")
    first, *more = signals(other)
    if more:
        raise ValueError(f"'{other}' stands for several tags. Only the left of a comparison may have a *")
    return first.read
