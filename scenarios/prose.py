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
