"""Split an .inp text into rows that remember their line, and write them again as EPANET can read them."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches

from network_models.files.problems import InputError, Problem, bad_input

NODE_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS")
LINK_SECTIONS = ("PIPES", "PUMPS", "VALVES")
MAX_PROBLEMS = 20
MAX_LINES = 2_000_000
MAX_ITEMS = {
    "nodes": (NODE_SECTIONS, 200_000),
    "links": (LINK_SECTIONS, 200_000),
    "patterns": (("PATTERNS",), 20_000),
    "curves": (("CURVES",), 20_000),
}
LINE_MARK = ";@"

_NAMING_SECTIONS = (*NODE_SECTIONS, *LINK_SECTIONS, "PATTERNS", "CURVES")
_SOLVED_SECTIONS = (
    *_NAMING_SECTIONS,
    *(
        "DEMANDS",
        "STATUS",
        "CONTROLS",
        "RULES",
        "ENERGY",
        "EMITTERS",
        "LEAKAGE",
        "MIXING",
        "TIMES",
        "OPTIONS",
    ),
)
_READ_SECTIONS = (*_SOLVED_SECTIONS, "TAGS", "COORDINATES", "VERTICES")
_UNUSED_SECTIONS = ("TITLE", "QUALITY", "SOURCES", "REACTIONS", "REPORT", "LABELS", "BACKDROP", "ROUGHNESS")
# HYDRAULICS and MAP name files to read or write, which a network from elsewhere must not be able to do.
_UNUSED_OPTIONS = ("HYDR", "MAP", "QUAL", "VERI", "SEGM")
_LEAST_WORDS = {"RESERVOIRS": 2, "TANKS": 2, "PIPES": 6, "PUMPS": 4, "VALVES": 6}
_CUT_IT = "Export a part of the network, such as one supply zone."
_MAX_ID_BYTES = 31
_MAX_WORD_BYTES = 250
_MAX_ROW_BYTES = 1000
_FACTORS_A_ROW = 20  # EPANET silently drops the words of a row after the fortieth

_WORD = re.compile(r'"[^"]*"|\S+')
_HEADING = re.compile(r"\[\s*([^\]]*?)\s*(?:\]|$)")
_COMMA_NUMBER = re.compile(r"[-+]?\d*,\d+(?:[eE][-+]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity|[\d.]+e\+?\d{3,})", re.IGNORECASE)


@dataclass(slots=True)
class Row:
    section: str
    line: int
    words: list[str]


class Rows:
    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self.warnings: list[str] = []
        if text.count("\n") > MAX_LINES:
            raise bad_input(f"more than the limit of {MAX_LINES:,} lines", _CUT_IT, file=file)
        self._rows = list(self._split(text))
        for what, (sections, most) in MAX_ITEMS.items():
            if len({row.words[0] for row in self.of(*sections)}) > most:
                raise bad_input(f"more than the limit of {most:,} {what}", _CUT_IT, file=file)
        self._names = {row.words[0] for row in self.of(*_NAMING_SECTIONS)}
        self._read_decimal_commas()
        self._refuse_what_epanet_misreads()
        too_long = sorted(name for name in self._names if len(name.encode()) > _MAX_ID_BYTES or " " in name)
        self._aliases = {name: f"~long~{number}" for number, name in enumerate(too_long)}
        self.full_names = {alias: name for name, alias in self._aliases.items()}

    def of(self, *sections: str) -> Iterator[Row]:
        return (row for row in self._rows if row.section in sections)

    def line_of(self, name: str, *sections: str) -> int | None:
        return next((row.line for row in self.of(*sections) if row.words[0] == name), None)

    def solver_text(self) -> str:
        """Nodes come before links and links before the rest, as EPANET needs. Each row ends in its line."""
        lines = []
        section = ""
        for row in sorted(self.of(*_SOLVED_SECTIONS), key=_rank):
            if row.section == "OPTIONS" and row.words[0].upper().startswith(_UNUSED_OPTIONS):
                continue
            if row.section != section:
                section = row.section
                lines.append(f"[{section}]")
            name, *rest = (self._aliases.get(word, word) for word in row.words)
            width = _FACTORS_A_ROW if section == "PATTERNS" else max(len(rest), 1)
            for start in range(0, max(len(rest), 1), width):
                line = " ".join((name, *rest[start : start + width]))
                if (
                    len(line.encode()) > _MAX_ROW_BYTES
                    or max(map(len, line.encode().split())) > _MAX_WORD_BYTES
                ):
                    cure = "Put one item on a line, and ; before a comment."
                    raise bad_input("the line is too long", cure, file=self.file, line=row.line)
                lines.append(f"{line} {LINE_MARK}{row.line}")
        return "\n".join((*lines, "[END]", ""))

    def _split(self, text: str) -> Iterator[Row]:
        section = ""
        for number, line in enumerate(text.lstrip("\ufeff").split("\n"), start=1):
            content = line.partition(";")[0].strip()
            if content.startswith("[") and (heading := _HEADING.match(content[:200])):
                if section == "TITLE" and heading.end() < len(content):
                    continue
                section = heading[1].upper()
                if section == "END":
                    return
                self._check_heading(section, number)
            elif content and section in _READ_SECTIONS:
                quoted = '"' in content
                words = [word.strip('"') for word in _WORD.findall(content)] if quoted else content.split()
                if any(words):
                    yield Row(section, number, [word or "*" for word in words])

    def _check_heading(self, section: str, line: int) -> None:
        if section in _READ_SECTIONS or section in _UNUSED_SECTIONS:
            return
        if meant := get_close_matches(section, _READ_SECTIONS, n=1, cutoff=0.8):
            cure = f"Did you mean [{meant[0]}]? If not, remove the section."
            raise bad_input(f"unknown section [{section}]", cure, file=self.file, line=line)
        if len(self.warnings) == MAX_PROBLEMS * 50:
            raise bad_input(
                "too many unknown sections", "Name an EPANET .inp file.", file=self.file, line=line
            )
        self.warnings.append(
            str(Problem(f"[{section}] is not an EPANET section", "It is skipped.", self.file, line))
        )

    def _read_decimal_commas(self) -> None:
        places = [
            (row, place)
            for row in self._rows
            for place, word in enumerate(row.words)
            if "," in word and word not in self._names and _COMMA_NUMBER.fullmatch(word)
        ]
        if places and all(_MAYBE_THOUSANDS.fullmatch(row.words[place]) for row, place in places):
            row, place = places[0]
            message = f"the comma in {row.words[place]} could mark decimals or thousands"
            raise bad_input(message, "Write a decimal point, or no mark.", file=self.file, line=row.line)
        for row, place in places:
            row.words[place] = row.words[place].replace(",", ".")

    def _refuse_what_epanet_misreads(self) -> None:
        problems = []
        for row in self.of(*_SOLVED_SECTIONS):
            if len(row.words) < (least := _LEAST_WORDS.get(row.section, 1)):
                message = (
                    f"a row of [{row.section}] needs at least {least} values, and this has {len(row.words)}"
                )
                problems.append(Problem(message, "Complete it, with spaces between.", self.file, row.line))
            for word in row.words[1:]:
                if word not in self._names and _NOT_FINITE.fullmatch(word[:50]) and not _is_finite(word):
                    problems.append(
                        Problem(f"'{word[:40]}' is not a number", "Give a value.", self.file, row.line)
                    )
        if problems:
            raise InputError(*problems[:MAX_PROBLEMS])


def _is_finite(word: str) -> bool:
    try:
        return math.isfinite(float(word))
    except ValueError:
        return False


def _rank(row: Row) -> int:
    return 0 if row.section in NODE_SECTIONS else 1 if row.section in LINK_SECTIONS else 2
