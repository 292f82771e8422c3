"""TOML text: parsing with helpful errors, and the line on which each key stands."""

import re
import tomllib
from os import PathLike
from typing import Any

from network_models.files.problems import bad_input

MAX_DEPTH = 32
MAX_REPAIRS = 500
_REREAD_CHARACTERS = 4_000_000  # each repair reads the text again, so a long one gets fewer

KeyPath = tuple[str | int, ...]

_PART = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')"""
_KEY = rf"{_PART}(?:[ \t]*+\.[ \t]*+{_PART})*+"
_HEADER = re.compile(rf"\s*+(\[\[?)\s*+({_KEY})\s*+\]")
_ASSIGNMENT = re.compile(rf"\s*+({_KEY})\s*+=")
_LONG_KEY = re.compile(rf"(?:^|[\[{{,])[ \t]*+(?:{_PART}[ \t]*+\.[ \t]*+){{{MAX_DEPTH}}}", re.MULTILINE)
_END = r"(?=\s*+(?:#|$|\}|,\s))"
_DECIMAL_COMMA = re.compile(rf"(=\s*+[-+]?\d++),(\d++){_END}")
_CAPITAL_BOOLEAN = re.compile(rf"=\s*+(?:true|false){_END}", re.IGNORECASE)
_CURES = (
    (_DECIMAL_COMMA, "The comma may mark decimals or thousands: write 1.25 or 1250."),
    (re.compile("[“”‘’„]"), "Use straight quotes, not a word processor's curly ones."),
    (re.compile(r'"[^"]*\\'), "Write a Windows path in single quotes, or with forward slashes."),
    (re.compile(r"=\s*\d*[A-Za-z:]"), 'Text and durations need quotes, as in "10m".'),
)


def parse_toml(text: str, file: str | PathLike[str]) -> dict[str, Any]:
    """The file's tables. An unmistakable decimal comma or a capitalised boolean is read as meant."""
    too_deep = bad_input(f"nested deeper than the limit of {MAX_DEPTH}", "Flatten it.", file=file)
    if _LONG_KEY.search(text):
        raise too_deep
    lines = text.replace("\xa0", " ").split("\n")
    most_repairs = min(MAX_REPAIRS, 1 + _REREAD_CHARACTERS // (len(text) + 1))
    for repairs_left in range(most_repairs, -1, -1):
        try:
            data = tomllib.loads("\n".join(lines) if repairs_left < most_repairs else text)
        except RecursionError:
            raise too_deep from None
        except ValueError as error:
            message, _, place = str(error).rpartition(" (at ")
            found = re.match(r"line (\d+)", place)
            number = int(found[1]) if found else len(lines)
            line = lines[number - 1]
            lines[number - 1] = _repaired(line)
            if repairs_left == most_repairs or (repairs_left and lines[number - 1] != line):
                continue
            cures = (cure for pattern, cure in _CURES if pattern.search(line[:500]))
            cure = next(cures, "Each line is a [table], a key = value or a # comment.")
            raise bad_input(f"not valid TOML: {message or error}", cure, file=file, line=number) from None
        break
    if _depth(data) > MAX_DEPTH:
        raise too_deep
    return data


def _repaired(line: str) -> str:
    def with_point(found: re.Match[str]) -> str:
        may_be_thousands = len(found[2]) == 3 and found[1].lstrip("=+- \t") != "0"
        return found[0] if may_be_thousands else f"{found[1]}.{found[2]}"

    return _CAPITAL_BOOLEAN.sub(lambda found: found[0].lower(), _DECIMAL_COMMA.sub(with_point, line))


def _depth(data: object) -> int:
    depth, level = 0, [data]
    while level := [item for item in level if isinstance(item, dict | list)]:
        level = [inner for item in level for inner in (item.values() if isinstance(item, dict) else item)]
        depth += 1
    return depth


class KeyLines:
    """Finds the line of a key; for one inside an inline table or a list, the line where that starts."""

    def __init__(self, text: str) -> None:
        self._lines: dict[KeyPath, int] = {}
        counts: dict[KeyPath, int] = {}
        table: KeyPath = ()
        in_long_text = False
        for number, line in enumerate(text.split("\n"), 1):
            path = table
            if in_long_text:
                pass
            elif header := _HEADER.match(line):
                *parents, last = _parts(header[2])
                table = ()
                for part in parents:
                    table += (part,)
                    table += (counts[table] - 1,) if table in counts else ()
                table += (last,)
                if header[1] == "[[":
                    counts[table] = counts.get(table, 0) + 1
                    table += (counts[table] - 1,)
                path = table
            elif assignment := _ASSIGNMENT.match(line):
                path = (*table, *_parts(assignment[1]))
            for length in range(1, len(path) + 1):
                self._lines.setdefault(path[:length], number)
            in_long_text ^= (line.count('"""') + line.count("'''")) % 2 == 1

    def __call__(self, *path: str | int) -> int | None:
        folded = tuple(part.casefold() if isinstance(part, str) else part for part in path)
        prefixes = (folded[:length] for length in range(len(folded), 0, -1))
        return next((self._lines[prefix] for prefix in prefixes if prefix in self._lines), None)


def _parts(key: str) -> list[str]:
    return [part.strip("\"'").casefold() for part in re.findall(_PART, key)]
