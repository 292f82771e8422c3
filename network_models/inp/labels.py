"""What a file says beside its hydraulics: tags, materials and the map."""

import math
from collections import defaultdict
from collections.abc import Mapping
from pathlib import PurePath

import numpy as np

from network_models.compiled import Floats
from network_models.files.problems import InputError, Problem, bad_input, suggest
from network_models.files.tables import parse_table
from network_models.inp.rows import MAX_PROBLEMS, Rows
from network_models.materials import MATERIALS, material_named

Tags = dict[int, dict[str, str]]
"""By node or link, the parts of its tag: `district=North|hydrant` gives district "North" and hydrant ""."""

MATERIALS_SUFFIX = ".materials.csv"
_PIPE_COLUMNS = ("pipe", "link", "id", "pipe_id", "link_id", "leiding")
_MATERIAL_COLUMNS = ("material", "materiaal")
_MAX_CONNECTIONS = 10**8


def read_tags(rows: Rows, kind: str, indices: Mapping[str, int]) -> Tags:
    tags: Tags = defaultdict(dict)
    for row in rows.of("TAGS"):
        if len(row.words) < 3 or row.words[0].upper() != kind or row.words[1] not in indices:
            continue
        for part in " ".join(row.words[2:]).split("|"):
            key, equals, value = (piece.strip() for piece in part.partition("="))
            key = key.casefold()
            if not equals and material_named(key):
                key, value = "material", key
            if key == "material":
                if not (material := material_named(value)):
                    cure = suggest(value, MATERIALS)
                    raise bad_input(f"unknown material '{value}'", cure, file=rows.file, line=row.line)
                value = material
            if key == "connections" and not (value.isdecimal() and int(value[:20]) < _MAX_CONNECTIONS):
                message = f"'{value[:40]}' is not a number of connections"
                raise bad_input(message, "Write a whole number.", file=rows.file, line=row.line)
            tags[indices[row.words[1]]][key] = value
    return dict(tags)


def read_materials(text: str, network_file: str, links: Mapping[str, int]) -> dict[int, str]:
    file = network_file.removesuffix(PurePath(network_file).suffix) + MATERIALS_SUFFIX
    table = parse_table(text, file, expect=_MATERIAL_COLUMNS)
    pipe_column, material_column = table.require(*_PIPE_COLUMNS), table.require(*_MATERIAL_COLUMNS)
    materials: dict[int, str] = {}
    problems: list[Problem] = []
    for row, (pipe, name) in enumerate(
        zip(table.texts(pipe_column), table.texts(material_column), strict=True)
    ):
        material = material_named(name)
        if not name or len(problems) == MAX_PROBLEMS:
            continue
        if pipe not in links:
            problems.append(table.problem(row, pipe_column, f"no pipe '{pipe}'", suggest(pipe, links)))
        elif not material:
            message = f"unknown material '{name}'"
            problems.append(table.problem(row, material_column, message, suggest(name, MATERIALS)))
        elif materials.setdefault(links[pipe], material) != material:
            message = f"pipe '{pipe}' has another material above"
            problems.append(table.problem(row, material_column, message, "Keep one of the rows."))
    if problems:
        raise InputError(*problems)
    if not materials:
        raise bad_input("no row gives a material", "Export it again, or remove it.", file=file)
    return materials


def read_points(rows: Rows, section: str, indices: Mapping[str, int]) -> dict[int, Floats]:
    """The points of each node or link. Those of items that were deleted from the file are passed over."""
    points = defaultdict(list)
    for row in rows.of(section):
        if row.words[0] in indices:
            try:
                x, y = map(float, row.words[1:3])
            except ValueError:
                x = y = math.nan
            if not math.isfinite(x + y):
                cure = "Give a name and two numbers."
                raise bad_input(f"not a point of [{section}]", cure, file=rows.file, line=row.line)
            points[indices[row.words[0]]].append((x, y))
    return {index: np.array(found) for index, found in points.items()}
