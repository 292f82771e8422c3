"""What an operator is about to do: it can be carried out, asked about first, or tried in a look ahead."""

from dataclasses import dataclass

from simulator.engine.commands import Value
from simulator.engine.tags import Tag, TagType
from tui.console.index import Index, leaf, parent
from tui.console.readings import Readings, dial, spelt

LARGE_STEP = 0.3  # of the range

_SWITCHINGS = {
    "Manual": ("Give {} back to automatic", "Take {} to manual"),
    "Running": ("Stop {}", "Start {}"),
    "Enabled": ("Take {} out of service", "Make {} available"),
    "Duty": ("Take {} off duty", "Put {} on duty"),
    "BackwashRequest": ("Cancel the wash of {}", "Ask for a wash of {}"),
    "Reset": ("Leave {} as it is", "Reset {}"),
}
_RISKS = {
    ("Running", False): "Its flow stops, and the other units must take it up.",
    ("Enabled", False): "The unit goes out of service, and the others must take up its flow.",
    ("Duty", False): "The unit stops, and the others must take up its flow.",
    ("Abort", True): "A wash that is cut short leaves a dirty bed.",
    ("BackwashRequest", True): "The other filters take its flow, and the wash draws on the reservoirs.",
    ("External", True): "Control passes to an outside controller.",
}


@dataclass(frozen=True)
class Change:
    """With a `risk`, the console asks first. `watch` names the tags that will show its effect.

    `preparation` takes the equipment to manual first. It is for a look ahead, which would else be refused.
    """

    text: str
    action: str
    arguments: dict[str, Value]
    risk: str = ""
    watch: tuple[str, ...] = ()
    preparation: tuple[dict[str, Value], ...] = ()

    @property
    def in_full(self) -> str:
        return f"{self.text}, in manual" if self.preparation else self.text

    @property
    def steps(self) -> list[dict[str, Value]]:
        return [*self.preparation, self.arguments]


def writing(index: Index, readings: Readings, name: str, value: float | str) -> Change:
    """`value` is as `Tag.parse` gives it."""
    tag = index.tags[name]
    if isinstance(value, str):
        return Change(f"Set {name} to {value}", "write", {"tag": name, "value": value})
    unit = index.unit_of(parent(name))
    near = index.main_tag(unit), index.first(unit, "Level"), index.first(unit, "Turbidity")
    arguments = {"tag": name, "value": tag.typed(value)}
    manual = f"{parent(name)}.Manual"
    needs_manual = name.endswith(("Setpoint", "Running")) and readings.number(manual) == 0
    return Change(
        _wording(tag, value),
        "write",
        arguments,
        _risk(readings, tag, value),
        tuple(filter(None, near)) or ("Plant.RawFlow", "Plant.FilteredFlow"),
        ({"tag": manual, "value": True},) if needs_manual else (),
    )


def _wording(tag: Tag, value: float) -> str:
    switching = _SWITCHINGS.get(leaf(tag.name)) if tag.type is TagType.BOOLEAN else None
    if switching and parent(tag.name) != "Sim":
        return switching[bool(value)].format(parent(tag.name))
    return f"Set {tag.name} to {spelt(tag, value)}"


def _risk(readings: Readings, tag: Tag, value: float) -> str:
    name, now = leaf(tag.name), readings.number(tag.name)
    if tag.type is TagType.BOOLEAN:
        return _RISKS.get((name, bool(value)), "")
    if not name.endswith("Setpoint") or value == now:
        return ""
    if name == "PositionSetpoint" and value == 0:
        return "" if parent(tag.name).startswith("Network.Hydrants") else "No water can pass a shut valve."
    low, high = dial(tag)
    if abs(value - now) > LARGE_STEP * (high - low):
        return f"That is a large step from {spelt(tag, now)}. A sudden change of flow stirs up solids."
    return ""
