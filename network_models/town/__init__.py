"""The built-in town: a synthetic Dutch supply area, as an ordinary EPANET file."""

from pathlib import Path

TOWN_FILE = Path(__file__).with_name("town.inp")


def network_file(path: Path | None) -> Path:
    """The file meant: the town's, if none is named or the name is 'town'."""
    return TOWN_FILE if path is None or (str(path) == "town" and not path.is_file()) else path
