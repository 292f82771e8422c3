"""What a scenario does and when: its events, and the steps of its reference solution."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from network_models.files.definitions import Definition
from network_models.files.durations import Duration, parse_duration
from scenarios.conditions import ConditionText
from scenarios.prose import Prose

Order = tuple[str, dict[str, Any]]
"""An action's name and its arguments."""


def _flattened(table: object, prefix: str = "") -> dict[str, object]:
    """TOML reads Plant.Manual = true, without quotes, as a table in a table."""
    if not isinstance(table, dict):
        raise ValueError('this takes a table. Write it like { "Plant.Manual" = true }')
    flat: dict[str, object] = {}
    for key, value in table.items():
        if isinstance(value, dict):
            flat |= _flattened(value, f"{prefix}{key}.")
        elif isinstance(value, float | int | str):
            flat[f"{prefix}{key}"] = value
        else:
            raise ValueError(
                f"the value of {prefix}{key} does not fit. Give one number, true or false, or text"
            )
    return flat


def _span(value: object) -> tuple[float, float]:
    ends = [parse_duration(end) for end in (value if isinstance(value, list) else [value, value])]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ValueError('not a time, nor an earliest and a latest. Write "10m" or ["5m", "15m"]')
    return ends[0], ends[1]


Values = Annotated[dict[str, Any], BeforeValidator(_flattened)]


class Cue(Definition):
    """It waits until `at`, then until `when` holds, then for `delay`."""

    at: Annotated[tuple[float, float], BeforeValidator(_span)] = (0.0, 0.0)
    when: ConditionText | None = None
    delay: Duration = 0.0
    set: Values = Field(default_factory=dict)
    action: str = ""
    arguments: Values = Field(default_factory=dict, alias="with")

    @model_validator(mode="after")
    def _arguments_need_an_action(self) -> Self:
        if self.arguments and not self.action:
            raise ValueError(
                "'with' gives the arguments of an action, and there is none. Add the key 'action'"
            )
        return self

    def orders(self) -> list[Order]:
        writes: list[Order] = [("write", {"tag": tag, "value": value}) for tag, value in self.set.items()]
        return [*writes, (self.action, self.arguments)] if self.action else writes


class ScenarioEvent(Cue):
    """`at` counts from the event named by `after`, or else from the start."""

    name: str = ""
    after: str = ""
    fault: str = ""
    repair: str = ""
    target: str = Field("", coerce_numbers_to_str=True)
    severity: float = Field(1.0, ge=-1, le=1)
    ramp: Duration = 0.0
    message: Prose = ""

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if self.target and not (self.fault or self.repair):
            raise ValueError("the event has a target but no fault. Add 'fault' or 'repair'")
        if not (self.orders() or self.name):
            raise ValueError("the event does nothing. Add 'fault', 'repair', 'set', 'action' or 'message'")
        return self

    def orders(self) -> list[Order]:
        orders = super().orders()
        if self.fault:
            size = {"severity": self.severity, "ramp_s": self.ramp}
            orders.append(("inject_fault", {"kind": self.fault, "target": self.target, **size}))
        if self.repair:
            orders.append(("clear_fault", {"kind": self.repair, "target": self.target}))
        if self.message:
            orders.append(("message", {"text": self.message}))
        return orders


class Step(Cue):
    """Steps are taken in their order, by an operator who sees readings and alarms. `at` counts from the start."""

    why: Prose = ""

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if not (self.orders() or self.why):
            raise ValueError("the step does nothing. Add 'set' or 'action'")
        return self
