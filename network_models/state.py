"""Run state as plain data and arrays, and its stored form. No pickle: a stored state runs no code."""

import io
import json
import threading
import zipfile
import zlib
from typing import Any

import numpy as np

State = dict[str, Any]
"""Nested dicts with text keys, lists, text, numbers, booleans, None and numeric arrays."""

_TREE = "state.json"
_ARRAY = "$array"
# numpy reads an array's header with ast, which fails now and then in two threads at once on early 3.11 and 3.12.
_ONE_HEADER_AT_A_TIME = threading.Lock()


def encode_state(state: State) -> bytes:
    """A zip of one JSON tree and its arrays. The same state gives the same bytes."""
    arrays: list[np.ndarray] = []

    def set_aside(value: object) -> object:
        if isinstance(value, np.ndarray):
            arrays.append(value)
            return {_ARRAY: f"{len(arrays) - 1}.npy"}
        if isinstance(value, np.generic):
            return value.item()
        raise TypeError(f"a {type(value).__name__} is not plain data")

    members = {_TREE: json.dumps(state, default=set_aside).encode()}
    for number, array in enumerate(arrays):
        content = io.BytesIO()
        np.save(content, array, allow_pickle=False)
        members[f"{number}.npy"] = content.getvalue()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, compresslevel=1)
    return packed.getvalue()


def decode_state(data: bytes) -> State:
    """The reverse of `encode_state`, except that tuples come back as lists. Raises ValueError if damaged."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:

            def take_back(item: dict[str, Any]) -> Any:
                if item.keys() != {_ARRAY}:
                    return item
                content = io.BytesIO(archive.read(item[_ARRAY]))
                with _ONE_HEADER_AT_A_TIME:
                    return np.load(content, allow_pickle=False)

            state = json.loads(archive.read(_TREE), object_hook=take_back)
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError, OSError) as error:
        raise ValueError(f"not a stored state: {error}") from None
    if not isinstance(state, dict):
        raise ValueError("not a stored state")
    return state
