"""The kinds of objective. Each keeps all its points at `good`, none at `bad`, and a share in between."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from network_models.files.definitions import Definition
from network_models.files.durations import MINUTE, Duration
from scenarios.conditions import ConditionText
from scenarios.prose import Prose


class Objective(Definition):
    """It counts from the event named by `after`. Losing all of a `critical` one fails the exercise."""

    title: str = Field(min_length=1)
    points: float = Field(gt=0, le=1e6)
    critical: bool = False
    after: str = ""
    advice: Prose = ""


class Timed(Objective):
    good: Duration = 0.0
    bad: Duration

    @model_validator(mode="after")
    def _good_is_sooner(self) -> Self:
        if self.good >= self.bad:
            raise ValueError(
                "'bad' is not longer than 'good'. Points fall from all at 'good' to none at 'bad'"
            )
        return self


class Avoid(Timed):
    """The time for which the condition holds."""

    kind: Literal["avoid"]
    condition: ConditionText


class Reach(Timed):
    """The time until the condition first holds."""

    kind: Literal["reach"]
    condition: ConditionText


class AlarmResponse(Timed):
    """The time that each alarm waits for its acknowledgement."""

    kind: Literal["alarms"]
    good: Duration = 3 * MINUTE
    bad: Duration = 10 * MINUTE
    mistakes: int = Field(3, ge=1)


class Leave(Objective):
    """Whether the condition holds at the end."""

    kind: Literal["leave"]
    condition: ConditionText


class Total(Objective):
    """How much a tag grows. With `good` above `bad`, it is a target to be met by the end."""

    kind: Literal["total"]
    tag: str
    good: float = 0.0
    bad: float

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.good == self.bad:
            raise ValueError("'good' and 'bad' are the same. Points fall from all at 'good' to none at 'bad'")
        return self


class Needless(Objective):
    """Actions on anything that is not `allowed`. A refused attempt counts too."""

    kind: Literal["needless"]
    allowed: tuple[str, ...] = ()
    mistakes: int = Field(4, ge=1)


class Unsafe(Objective):
    """Actions on the `targets`; with a condition, only those after which it holds."""

    kind: Literal["unsafe"]
    targets: tuple[str, ...] = Field(min_length=1)
    condition: ConditionText | None = None
    mistakes: int = Field(1, ge=1)


AnyObjective = Annotated[
    Avoid | Reach | AlarmResponse | Leave | Total | Needless | Unsafe, Field(discriminator="kind")
]
