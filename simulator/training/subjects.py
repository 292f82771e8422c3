"""Any link or junction of the network has a path, whether or not it has tags, so that a scenario can name it."""

from typing import Literal


def network_path(folder: Literal["Valves", "Pumps", "Hydrants"], id: str) -> str:
    return f"Network.{folder}.{id.replace('.', '_')}"
