"""Where a pump's curve meets a pipeline's, and what it costs to run there."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from scipy.interpolate import make_interp_spline
from scipy.optimize import brentq

from network_models.design.pipes import Pipeline
from network_models.files.problems import bad_input
from network_models.water import GRAVITY, density

_SMALLEST_FLOW = 1e-9


@dataclass(frozen=True)
class PumpSet:
    """Equal pumps side by side. `points` are (flow, head) of one pump at full speed."""

    points: Sequence[tuple[float, float]]
    speed: float = 1.0
    count: int = 1

    def __post_init__(self) -> None:
        falls = all(q1 < q2 and h1 > h2 for (q1, h1), (q2, h2) in pairwise(self.points))
        if not (self.points and falls and self.points[-1][0] > 0 and self.points[0][1] > 0):
            cure = "Give points whose head falls as the flow rises, like 0:40 100:35 200:20."
            raise bad_input("these points are not a pump's curve", cure, key="--point")

    @property
    def largest_flow(self) -> float:
        """The end of the curve that was given."""
        return self.points[-1][0] * (2 if len(self.points) == 1 else 1) * self.speed * self.count

    def head(self, flow: float) -> float:
        """By the affinity laws, flow goes with the speed and head with its square."""
        return self.speed**2 * self._curve()(flow / (self.count * self.speed))

    def _curve(self) -> Callable[[float], float]:
        """As EPANET reads one: H = A − B·Qⁿ through one point or three from zero, else straight lines."""
        match self.points:
            case [(q, h)]:
                return lambda flow: h * (4 - (flow / q) ** 2) / 3
            case [(0, h0), (q1, h1), (q2, h2)]:
                power = math.log((h0 - h2) / (h0 - h1)) / math.log(q2 / q1)
                return lambda flow: h0 - (h0 - h1) * (flow / q1) ** power
        lines = make_interp_spline([q for q, _ in self.points], [h for _, h in self.points], k=1)
        return lambda flow: float(lines(flow))


@dataclass(frozen=True)
class Duty:
    flow: float
    head: float
    power: float


def duty_point(pumps: PumpSet, line: Pipeline, static_head: float, efficiency: float) -> Duty:
    def surplus(flow: float) -> float:
        return pumps.head(flow) - static_head - line.carrying(flow).total_loss

    if surplus(_SMALLEST_FLOW) <= 0:
        message = f"the pump gives at most {pumps.head(0):.3g} m, against a static head of {static_head:g} m"
        raise bad_input(message, "Choose a stronger pump or a higher speed.")
    high = pumps.largest_flow
    while surplus(high) > 0:
        high *= 2
    flow = float(brentq(surplus, _SMALLEST_FLOW, high))
    head = pumps.head(flow)
    if head <= 0:
        raise bad_input("the water would run faster without this pump", "Check the sign of the static head.")
    return Duty(flow, head, density(line.temperature_c) * GRAVITY * flow * head / efficiency)
