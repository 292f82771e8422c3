"""How a measurement is made and scored. The defaults are Vreeburg's adjusted method."""

from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from network_models.compiled import Floats
from network_models.files.definitions import Definition
from network_models.files.durations import HOUR, MINUTE, Duration

Minutes = Annotated[Duration, Field(ge=10, le=6 * HOUR)]


class Criterion(Definition):
    """One point for each edge that is reached: in FTU between `start` and `end`, or in minutes to resettle."""

    measure: Literal["max", "mean", "resettling"]
    edges: tuple[Annotated[float, Field(ge=0)], ...] = Field(min_length=1, max_length=20)
    start: Duration = 0.0
    end: Duration | None = None

    @field_validator("edges")
    @classmethod
    def _check_edges(cls, edges: tuple[float, ...]) -> tuple[float, ...]:
        if any(low >= high for low, high in pairwise(edges)):
            raise ValueError("the edges don't rise. Put them in order, like [1, 3, 5, 10]")
        return edges

    def points(self, times_s: Floats, turbidity_ftu: Floats, resettling_s: float) -> int:
        """The samples are those of the disturbance, each at the end of its interval."""
        if self.measure == "resettling":
            value = resettling_s / MINUTE
        else:
            within = turbidity_ftu[(times_s > self.start) & (times_s <= (self.end or np.inf))]
            value = within.max() if self.measure == "max" else within.mean()
        return int(np.searchsorted(self.edges, value, side="right"))


_ADJUSTED = (
    Criterion(measure="max", edges=(1, 3, 5, 10)),
    Criterion(measure="mean", edges=(1, 3, 5, 10)),
    Criterion(measure="resettling", edges=(1, 5, 10, 15)),
)


class Method(Definition):
    velocity_ms: float = Field(0.35, gt=0, le=3)  # on top of the pipe's own
    length_m: float = Field(100.0, gt=0, le=5000)
    disturbance: Minutes = 5 * MINUTE
    # A calibration: the share of the deposits that so mild a disturbance reaches, fitted to Vreeburg's scores.
    loose_share: float = Field(0.15, gt=0, le=1)
    resettled_ftu: float = Field(1.0, gt=0)  # assumed: this close to the turbidity before
    clean_at: float = Field(8.0, gt=0)  # assumed: Vreeburg's districts were cleaned at a mean of 8.8 to 10.8
    criteria: tuple[Criterion, ...] = Field(_ADJUSTED, min_length=1, max_length=20)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for criterion in self.criteria:
            if min(criterion.end or np.inf, self.disturbance) - criterion.start < 10:
                raise ValueError("a criterion covers under 10 s of the disturbance. Check its start and end")
        if self.watch_s > 7 * HOUR:
            raise ValueError("the time to resettle is too long to watch. Keep its edges under 360 minutes")
        if self.clean_at > self.highest_score:
            raise ValueError(
                f"clean_at can't be reached. Give one up to the highest score, {self.highest_score}"
            )
        return self

    @property
    def highest_score(self) -> int:
        return sum(len(criterion.edges) for criterion in self.criteria)

    @property
    def watch_s(self) -> float:
        """How long to wait for the water to clear."""
        longest = [criterion.edges[-1] for criterion in self.criteria if criterion.measure == "resettling"]
        return (max(longest, default=0.0) + 5) * MINUTE
