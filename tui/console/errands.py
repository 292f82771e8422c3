"""Dialogs that several views share: sending a crew, and starting a fault."""

from collections.abc import Callable, Sequence
from typing import Any

from network_models.files.durations import format_duration, parse_duration
from simulator.engine.commands import Value, as_number
from tui.console.desk import Desk, Shell
from tui.console.dialogs import Choice, Field, Form, Pick
from tui.console.index import lineage

_TASKS = {
    "repair": "The crew looks for a fault there, in its parts and instruments too, and mends it if they can.",
    "inspect": "The crew reports what they see.",
    "open": "The crew turns the hand wheel.",
    "close": "The crew turns the hand wheel.",
}


def send_crew(desk: Desk, targets: Sequence[str], valves: Sequence[str]) -> None:
    """`valves` are those of the targets that can be turned by hand."""

    def send(key: str) -> None:
        task, _, target = key.partition(" ")

        def report(delay_s: float) -> None:
            desk.shell.say(f"A crew is on its way to {target}, and is due in {format_duration(delay_s)}.")

        desk.call("send_crew", report, task=task, target=target)

    choices = [
        Choice(f"{task} {target}", f"{task.capitalize()} {target}", note)
        for target in targets
        for task, note in _TASKS.items()
        if target in valves or task in ("repair", "inspect")
    ]
    desk.shell.ask(Pick("Send a crew", choices), send)


def choose_fault(
    shell: Shell, kinds: Sequence[dict[str, Any]], inject: Callable[[dict[str, Value]], None], near: str = ""
) -> None:
    """`kinds` is from the query list_faults. With `near`, only faults at or under that path are offered."""

    def ask_severity(kind: dict[str, Any], target: str) -> None:
        form = Form(
            f"{kind['kind']} at {target}",
            Field("Severity, up to 1", "1", lambda text: as_number(text, "The severity", -1, 1)),
            Field("Growing over, such as 20m; 0 for at once", "0", parse_duration),
            text=kind["description"],
        )
        shell.ask(
            form,
            lambda given: inject(
                {"kind": kind["kind"], "target": target, "severity": given[0], "ramp_s": given[1]}
            ),
        )

    def ask_target(name: str) -> None:
        kind, targets = offered[name]
        if len(targets) == 1:
            ask_severity(kind, targets[0])
        else:
            choices = [Choice(target, target) for target in targets]
            shell.ask(Pick(f"Where is the {name}?", choices), lambda target: ask_severity(kind, target))

    offered = {
        kind["kind"]: (kind, targets)
        for kind in kinds
        if (targets := [target for target in kind["targets"] if not near or near in lineage(target)])
    }
    if offered:
        choices = [
            Choice(name, name.replace("_", " "), kind["description"]) for name, (kind, _) in offered.items()
        ]
        shell.ask(Pick(f"Start a fault{f' at {near}' if near else ''}", choices), ask_target)
    else:
        shell.say(f"There is no fault that {near} can have.")


def start_fault(desk: Desk, near: str = "") -> None:
    def inject(arguments: dict[str, Value]) -> None:
        done = f"Started {arguments['kind']} at {arguments['target']}."
        desk.call("inject_fault", lambda _: desk.shell.say(done), **arguments)

    desk.call("list_faults", lambda faults: choose_fault(desk.shell, faults["kinds"], inject, near))
