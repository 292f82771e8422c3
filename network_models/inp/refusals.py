"""Turn EPANET's report on a file that it refused into problems with the user's lines."""

import re

from network_models.epanet.library import EpanetError
from network_models.files.problems import InputError, Problem, suggest
from network_models.inp.rows import LINE_MARK, LINK_SECTIONS, MAX_PROBLEMS, NODE_SECTIONS, Rows

_ERROR = re.compile(
    r"(?:Input )?Error (\d+): *(.*?)(?: +in (?:following line of )?(?:Rule \S+|\[?\w+\]? section))?:?$"
)
_LINE = re.compile(rf"{LINE_MARK}(\d+)")
_IN_A_RULE = "following line of Rule"
_SUMMARIES = (110, 200)
_DECLARED_IN = {203: NODE_SECTIONS, 204: LINK_SECTIONS, 205: ("PATTERNS",), 206: ("CURVES",), 216: ("PUMPS",)}
_ABOUT = {225: "TANKS", 226: "PUMPS", 227: "PUMPS", 230: "CURVES", 231: "CURVES", 232: "PATTERNS"}
_CURES = {
    201: "Check the number and the order of the values.",
    202: "Write a number in the allowed range, without a unit.",
    207: "A pipe with a check valve takes no status or control.",
    213: "Check its spelling and its range in the EPANET manual.",
    215: "Give each node, and each link, a name of its own.",
    219: "Put a short pipe between the valve and the tank or reservoir.",
    220: "Put a short pipe between the two valves.",
    221: "A rule runs RULE, IF, THEN, and perhaps ELSE and PRIORITY.",
    222: "A link needs two different nodes.",
    225: "The initial level must lie between the lowest and the highest, and the volume curve must span them.",
    226: "Add HEAD and a curve, or POWER and a number.",
    227: "A pump's head must fall as its flow rises.",
    230: "Sort the curve's points.",
}


def refusal(error: EpanetError, rows: Rows) -> InputError:
    report = [line.strip() for line in error.report.splitlines()]
    problems = []
    for place, line in enumerate(report):
        found = _ERROR.match(line)
        if not found or int(found[1]) in _SUMMARIES:
            continue
        code, words = int(found[1]), [rows.full_names.get(word, word) for word in found[2].split()]
        echo = report[place + 1 : place + (4 if _IN_A_RULE in line else 2)]
        if _IN_A_RULE in line and code in _DECLARED_IN:  # as in IF TANK name LEVEL ABOVE 3
            words += [rows.full_names.get(word, word) for word in echo[0].split()[2:3]]
        cure = _CURES.get(code, "Correct it.")
        if code in _DECLARED_IN:
            cure = suggest(words[-1], (row.words[0] for row in rows.of(*_DECLARED_IN[code])))
        mark = _LINE.search(" ".join(echo))
        number = int(mark[1]) if mark else rows.line_of(words[-1], _ABOUT.get(code, ""))
        problems.append(Problem(" ".join(words), cure, rows.file, number))
        if len(problems) == MAX_PROBLEMS:
            break
    fallback = Problem(str(EpanetError(error.code)), "Open the file in EPANET to see more.", rows.file)
    return InputError(*sorted(problems or [fallback], key=lambda problem: problem.line or 0))
