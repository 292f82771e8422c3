"""Output files are checked before the work, which may take minutes. A result never takes the place of an input."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from network_models.files.problems import bad_input
from network_models.files.text import check_writable

MaybePath = Path | str | None


def check_outputs(inputs: Iterable[MaybePath], outputs: Iterable[Path | None]) -> None:
    """Refuses an output that can't be written, is an input, or is named twice."""
    taken = dict.fromkeys(map(_identity, _with_companions(inputs)), "it is an input")
    for output in filter(None, outputs):
        check_writable(output)
        if output.is_char_device():
            continue
        if reason := taken.get(_identity(output)):
            raise bad_input(f"it would be written over, and {reason}", "Give another name.", file=output)
        taken[_identity(output)] = "it is another output too"


def _with_companions(inputs: Iterable[MaybePath]) -> Iterator[Path]:
    """A network is read together with the list of materials beside it."""
    for path in map(Path, filter(None, inputs)):
        yield path
        if path.suffix.lower() == ".inp":
            yield path.with_suffix(".materials.csv")


def _identity(path: Path) -> object:
    """One file can have several names: through links, or in another letter case on Windows and macOS."""
    try:
        found = path.stat()
    except OSError:
        return path.absolute()
    return (found.st_dev, found.st_ino) if found.st_ino else path.resolve()
