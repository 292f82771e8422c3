"""A result never takes the place of an input."""

from collections.abc import Iterable
from pathlib import Path

from network_models.files.problems import bad_input


def keep_apart(inputs: Iterable[Path | str | None], outputs: Iterable[Path | None]) -> None:
    taken = {Path(path).resolve() for path in inputs if path}
    for output in filter(None, outputs):
        if output.resolve() in taken:
            raise bad_input("it would be written over, and it is an input", "Give another name.", file=output)
