"""Text for people to read, which may be wrapped anyhow in the file."""

import re
from typing import Annotated

from pydantic import AfterValidator, StringConstraints

MAX_LENGTH = 20_000


def _unwrapped(text: str) -> str:
    """A blank line starts a paragraph, and a line that starts with a dash or a number is an item of a list."""
    lines = "\n".join(line.strip() for line in text.strip().split("\n"))
    return re.sub(r"(?<!\n)\n(?!\n|- |\d+\. )", " ", lines)


Prose = Annotated[str, StringConstraints(max_length=MAX_LENGTH), AfterValidator(_unwrapped)]


def spoken(seconds: float) -> str:
    """A duration for a sentence, where 5m would read as metres. Seconds are left out from ten minutes on."""
    rest = round(seconds) if seconds < 600 else 60 * round(seconds / 60)
    parts = (rest // 3600, "h"), (rest // 60 % 60, "min"), (rest % 60, "s")
    return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0 s"
