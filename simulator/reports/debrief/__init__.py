"""The debrief: one page for a trainee, or one that compares a class."""

from pathlib import Path

from simulator.reports.debrief.comparison import class_page
from simulator.reports.debrief.trainee import debrief_page

__all__ = ["class_page", "debrief_page", "default_page_path"]


def default_page_path(record: Path) -> Path:
    return (
        record.with_name(f"{record.name}.html") if record.suffix == ".html" else record.with_suffix(".html")
    )
