"""Working any valve, hydrant or pump of the network."""

from typing import Any

from network_models.files.durations import format_duration, parse_duration
from simulator.engine.commands import as_number
from tui.console.changes import Change
from tui.console.desk import Desk
from tui.console.dialogs import Field, Form

_RISKS = {
    "valve": "The water takes other ways, and can lift the deposit there. Customers behind it may be cut off.",
    "hydrant": "The pressure around it changes, and the flow to it can lift the deposit in the mains.",
    "pump": "A quick change of flow can lift the deposit in the mains.",
}


def operate(desk: Desk, kind: str, name: str, present: float | None) -> None:
    """`kind` is valve, hydrant or pump. The form offers the opposite of the `present` percentage."""
    quantity, top, meaning = (
        ("speed", 150, "0 stops it") if kind == "pump" else ("position", 100, "0 is shut")
    )

    is_on = kind != "hydrant" if present is None else present > 0

    def propose(given: list[Any]) -> None:
        percent, duration_s = given
        text = f"Set {kind} {name} to {percent:g} %{f' over {format_duration(duration_s)}' if duration_s else ''}"
        arguments = {
            "node" if kind == "hydrant" else "link": name,
            quantity: percent,
            "duration_s": duration_s,
        }
        watch = "Network.Discoloured", "Network.LowPressure", "Network.NoWater"
        desk.propose(Change(text, f"set_{kind}", arguments, _RISKS[kind], watch))

    form = Form(
        f"{kind.capitalize()} {name}{'' if present is None else f', now at {present:.0f} %'}",
        Field(
            f"{quantity.capitalize()} in %; {meaning}",
            "0" if is_on else "100",
            lambda text: as_number(text, f"The {quantity}", 0, top),
        ),
        Field("Time for the move, such as 10m; 0 for its usual pace", "0", parse_duration),
    )
    desk.shell.ask(form, propose)
