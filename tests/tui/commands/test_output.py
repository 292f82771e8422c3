import re

import pytest

from tui.commands.output import print_table

HEADER = [
    "plan",
    "rank",
    "discoloured connections",
    "reservoir margin (%)",
    "turbidity (FTU)",
    "energy (kWh)",
    "why",
]
ROW = [
    "bypass-first-slowly now",
    1,
    "9,000 (8,000–9,960)",
    "45.2 (40.1–50.3)",
    "0.08 (0.07–0.09)",
    "1200 (1100–1300)",
    "[bold] it is gentle " * 4,
]


@pytest.mark.parametrize("width", [40, 60, 80, 100, 200])
def test_a_narrow_terminal_breaks_no_word_and_loses_no_column(capsys, monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    print_table(HEADER, [ROW])
    shown = re.sub(r"\x1b\[[\d;]*m", "", capsys.readouterr().out)
    assert max(map(len, shown.splitlines())) <= width
    assert {word for cell in HEADER + ROW for word in str(cell).split()} <= set(shown.split())
