"""Keys under a stage's `each`, which hold for every unit that does not give its own."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError
from pydantic_core import InitErrorDetails

from network_models.files.toml_text import KeyPath


def merge(shared: Any, own: Any) -> Any:
    if not (isinstance(shared, dict) and isinstance(own, dict)):
        return own
    own_keys = {key.lower(): key for key in own}
    merged = dict(own)
    for key, value in shared.items():
        written = own_keys.get(key.lower())
        merged[written or key] = merge(value, own[written]) if written else value
    return merged


def blame(failure: ValidationError, units: dict[str, Any]) -> Iterator[InitErrorDetails]:
    """Report a mistake under `each` there and once, not at every unit."""
    errors, seen = failure.errors(), set()
    alike = Counter((error["loc"][2:], error["msg"]) for error in errors if error["type"] == "value_error")
    for error in errors:
        place = error["loc"]
        if len(place) >= 2 and place[0] == "units" and "[key]" not in place:
            is_everywhere = alike[place[2:], error["msg"]] == len(units)
            if is_everywhere or not is_stated(units, place[1:]):
                place = ("each", *place[2:])
        if (place, error["msg"]) not in seen:
            seen.add((place, error["msg"]))
            yield {"type": error["type"], "loc": place, "input": error["input"], "ctx": error.get("ctx", {})}


def written_at(data: dict[str, Any], path: KeyPath) -> KeyPath:
    """Where in a plant file's data the key at stages.STAGE.units.UNIT.KEY stands."""
    return (*path[:2], "each", *path[4:]) if len(path) > 4 and not is_stated(data, path) else path


def is_stated(data: Any, path: KeyPath) -> bool:
    for part in path:
        if not isinstance(data, dict):
            return True
        data = next((value for key, value in data.items() if key.lower() == str(part).lower()), None)
        if data is None:
            return False
    return True
