"""The cheapest diameter of a transport main, and when storage at its end pays (van Dijk; Amesz)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from network_models.files.durations import DAY

HOURS_A_YEAR = 8760
_DENSITY = 1000.0

# Van Dijk's lecture: laying costs 500·D a metre, and energy 16.7·Q³/D⁵ a year for 19.2 present years.
_LECTURE_LAYING = 500.0
_LECTURE_ENERGY = 19.2 * 16.7


def lecture_diameter(flow: float) -> float:
    return float((5 * _LECTURE_ENERGY * flow**3 / _LECTURE_LAYING) ** (1 / 6))


def lecture_cost(flow: float, diameter: float) -> float:
    """Of a metre of main."""
    return _LECTURE_LAYING * diameter + _LECTURE_ENERGY * flow**3 / diameter**5


@dataclass(frozen=True)
class DayPattern:
    """Demand through a day as multiples of its mean, each with its share of the day."""

    factors: Sequence[float]
    shares: Sequence[float]

    @classmethod
    def two_levels(cls, peak: float, low: float) -> "DayPattern":
        at_peak = (1 - low) / (peak - low) if peak > low else 0.0
        return cls((peak, low), (at_peak, 1 - at_peak))

    @classmethod
    def equal_steps(cls, demands: Sequence[float]) -> "DayPattern":
        mean = sum(demands) / len(demands)
        return cls([demand / mean for demand in demands], [1 / len(demands)] * len(demands))

    @property
    def energy_factor(self) -> float:
        """Amesz's F (eq. 6): how much more friction work it takes to follow the demand than its mean."""
        return sum(factor**3 * share for factor, share in zip(self.factors, self.shares, strict=True))

    def stored(self, flow: float) -> list[float]:
        """What a reservoir that is fed evenly holds at the start of the day and after each step."""
        gains = (flow * DAY * share * (1 - f) for f, share in zip(self.factors, self.shares, strict=True))
        volumes = list(accumulate(gains, initial=0.0))
        lowest = min(volumes)
        return [volume - lowest for volume in volumes]

    def storage(self, flow: float) -> float:
        """With two levels, this is Amesz's eq. 12."""
        return max(self.stored(flow))


@dataclass(frozen=True)
class Prices:
    """Amesz's example, in any one currency. He gives no efficiency: 0.7 reproduces his figures."""

    energy_per_kwh: float = 0.20
    interest: float = 0.04
    years: float = 40.0
    laying_fixed: float = 100.0
    laying_per_diameter: float = 750.0
    efficiency: float = 0.7
    roughness: float = 0.001

    @property
    def present_years(self) -> float:
        """Eq. 8: what a yearly cost of one is worth today."""
        return (
            float((1 - (1 + self.interest) ** -self.years) / self.interest) if self.interest else self.years
        )

    def laying(self, diameter: float) -> float:
        return self.laying_fixed + self.laying_per_diameter * diameter

    def energy(self, flow: float, diameter: float, energy_factor: float) -> float:
        """Eq. 9: the present cost of the friction in a metre of hydraulically rough main."""
        friction = 0.25 / math.log10(3.7 * max(diameter / self.roughness, 1.0)) ** 2
        kilowatts = 8 * _DENSITY * friction * flow**3 * energy_factor / (1000 * math.pi**2 * diameter**5)
        return kilowatts / self.efficiency * HOURS_A_YEAR * self.energy_per_kwh * self.present_years

    def best_diameter(self, flow: float, energy_factor: float) -> float:
        """Eq. 11, with the sixth root that it needs, repeated until the friction factor settles."""
        diameter = lecture_diameter(flow)
        for _ in range(30):
            saving = 5 * self.energy(flow, diameter, energy_factor) * diameter**5
            diameter = (saving / self.laying_per_diameter) ** (1 / 6)
        return diameter

    def least_cost(self, flow: float, energy_factor: float) -> float:
        diameter = self.best_diameter(flow, energy_factor)
        return self.laying(diameter) + self.energy(flow, diameter, energy_factor)

    def saving_by_storage(self, flow: float, energy_factor: float) -> float:
        """On a metre of main, when it carries the mean flow instead of the demand."""
        return self.least_cost(flow, energy_factor) - self.least_cost(flow, 1.0)

    def break_even(self, flow: float, energy_factor: float, storage_cost: float) -> float:
        """Eq. 14: the length of main beyond which the reservoir pays for itself."""
        saving = self.saving_by_storage(flow, energy_factor)
        return storage_cost / saving if saving > 1e-9 else math.inf
