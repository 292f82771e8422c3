"""The `clearwell` command. Each subcommand is the `command` of one module here, loaded only when asked for."""

import importlib
import io
import logging
import sys
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated

import typer

from network_models.files.problems import InputError
from tui.commands.output import note, say

COMMANDS = {
    "Train": ("train", "console", "classroom", "scenarios", "resume", "replay", "debrief"),
    "Connect": ("serve", "tags", "users"),
    "Study": (
        *("run", "rehearse", "calibrate", "design", "validate"),
        *(
            "network simulate",
            "network foul",
            "network trace",
            "network risk",
            "network rpm",
            "network flush",
        ),
    ),
    "Files": ("new", "check", "export inp", "export nodeset", "export history"),
}
GROUPS = {
    "network": "Studies of an EPANET network on its own.",
    "export": "Write a file for another program.",
}
NAMES = frozenset(name.split()[0] for names in COMMANDS.values() for name in names)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"clearwell {version('clearwell')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """An operator training simulator for drinking water. With no command, it opens the running plant."""


def build_app(*words: str) -> typer.Typer:
    """The command tree; with `words`, only the branch that they name."""
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode="markdown",
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    panels = {name: panel for panel, names in COMMANDS.items() for name in names}
    exact = [name for name in panels if name.split() in (list(words[:1]), list(words[:2]))]
    branch = [name for name in panels if name.split()[:1] == list(words[:1])]
    groups: dict[str, typer.Typer] = {}
    for name in exact or branch or panels:
        command = importlib.import_module(f"tui.commands.{name.replace(' ', '_')}").command
        group, _, last = name.rpartition(" ")
        if group:
            if group not in groups:
                groups[group] = typer.Typer(help=GROUPS[group], no_args_is_help=True)
                app.add_typer(groups[group], name=group, rich_help_panel=panels[name])
            groups[group].command(last)(command)
        elif isinstance(command, typer.Typer):
            app.add_typer(command, name=name, rich_help_panel=panels[name])
        else:
            app.command(name, rich_help_panel=panels[name])(command)
    return app


def _with_default_command(words: list[str]) -> list[str]:
    first = words[0] if words else ""
    if first in NAMES or first in ("-h", "--help", "--version"):
        return words
    is_misspelt_command = get_close_matches(first, NAMES, cutoff=0.8) and not Path(first).exists()
    return words if is_misspelt_command else ["train", *words]


def run(words: list[str]) -> int:
    """Run one command line and give its exit code."""
    words = _with_default_command(words)
    try:
        build_app(*words)(words, prog_name="clearwell")
    except InputError as error:
        for problem in error.problems:
            note(f"error: {problem}")
        return 2
    except OSError as error:
        note(f"error: {error}")
        return 1
    except SystemExit as done:
        return done.code if isinstance(done.code, int) else int(bool(done.code))
    return 0


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows pipe is cp1252 unless told otherwise, which has no room for our units.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
    progress = logging.getLogger("clearwell.progress")
    progress.addHandler(logging.StreamHandler())
    progress.setLevel(logging.INFO)
    progress.propagate = False
    sys.exit(run(sys.argv[1:]))
