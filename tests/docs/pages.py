import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

_BLOCK = re.compile(r"^( *)```(\w*)(?: title=\"([^\"]+)\")?\n(.*?)^\1```", re.MULTILINE | re.DOTALL)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    """The language, the file name if any, and the text of each fenced block."""
    return [
        (language, title, re.sub(f"(?m)^{indent}", "", text))
        for indent, language, title, text in _BLOCK.findall(page.read_text(encoding="utf-8"))
    ]


def prose(page):
    return _BLOCK.sub("", page.read_text(encoding="utf-8"))


def command_lines(text):
    """The words after `clearwell` on each line that starts with it."""
    lines = (line.strip().removeprefix("$ ") for line in text.replace("\\\n", " ").splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.split()[:1] == ["clearwell"]]
