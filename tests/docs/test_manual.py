import re

import pytest

from tests.docs.pages import PAGES, ROOT, blocks, command_lines, name_of, prose
from tools import reference, surface

RUNNABLE = [page for page in PAGES if any(language in ("console", "python") for language, *_ in blocks(page))]


@pytest.mark.parametrize("page", RUNNABLE, ids=name_of)
def test_the_commands_and_examples_of_a_page_run_in_order(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, title, text in blocks(page):
        if title:
            (tmp_path / title).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, name_of(page), "exec"), names)
        elif language == "console":
            for words in command_lines("\n".join(re.findall(r"(?m)^\$ (?:.*\\\n)*.*", text))):
                outcome = cli(*words)
                assert outcome.code == 0, f"clearwell {' '.join(words)}\n{outcome.err}"


@pytest.mark.parametrize("page", [page for page in PAGES if "reference" not in page.parts], ids=name_of)
def test_every_command_and_flag_that_a_page_shows_exists(page):
    commands = surface.commands()
    shown = [text for language, _, text in blocks(page) if language == "sh"]
    for words in command_lines("\n".join([*shown, *re.findall(r"`(clearwell [^`\n]+)`", prose(page))])):
        start = [name for name in commands if name.split()[:2] == words[: len(name.split())][:2]]
        group = [name for name in commands if name.split()[:1] == words[:1]]
        assert start or not group or len(words) == 1 or "|" in words[1] or words[1] in ("--help", "…"), words
        known = {"--help", "--version"}.union(
            *(surface.flags(commands[name]) for name in start or group or ["train"])
        )
        assert set(re.findall(r"(?<!\S)--[a-z][\w-]*", " ".join(words))) <= known, words


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for file, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page))
    ):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", prose(target))
            assert anchor in [re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_readme_links_to_every_page():
    readme = prose(ROOT / "README.md")
    assert [name_of(page) for page in PAGES[1:] if f"({name_of(page)})" not in readme] == []


@pytest.mark.parametrize("name", reference.PAGES)
def test_the_reference_is_current(name):
    written = (reference.DOCS / name).read_text(encoding="utf-8")
    assert written == reference.rewritten(name, reference.PAGES[name]()), "Run: python -m tools.reference"
