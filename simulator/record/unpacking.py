"""Stored states from files that someone else may have made."""

import io
import zipfile
from pathlib import Path

from network_models.files.problems import bad_input
from network_models.files.text import MEGABYTE
from network_models.state import State, decode_state

LIMIT_MB = 1000


def decode_within_limit(data: bytes, file: Path | None) -> State:
    """Raises InputError if it is too large, and ValueError if it is damaged."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > LIMIT_MB * MEGABYTE:
            message = f"a state in it is larger than the limit of {LIMIT_MB} MB unpacked"
            raise bad_input(message, "Use a smaller site.", file=file)
        return decode_state(data)
    except (zipfile.BadZipFile, NotImplementedError, MemoryError) as error:
        raise ValueError(f"not a stored state: {error}") from None
