"""Day patterns in quarters of an hour, each with a mean of one. All values are assumed."""

import numpy as np

QUARTERS = 96
STREET_PATTERNS = 6
STREET_PEAK = 8.5

# A Dutch working day, on the hour from midnight: a sharp morning peak and a broad one after dinner.
_HOMES = (
    *(0.52, 0.30, 0.22, 0.20, 0.21, 0.28, 0.66, 1.48, 1.74, 1.56, 1.38, 1.26),
    *(1.22, 1.18, 1.06, 1.00, 1.04, 1.20, 1.42, 1.44, 1.28, 1.16, 1.14, 0.94),
)
_INDUSTRY = (*[0.6] * 6, 0.9, 1.2, *[1.4] * 9, 1.2, 0.9, 0.8, 0.7, 0.7, 0.6, 0.6)


def day_patterns() -> dict[str, list[float]]:
    homes = _by_quarter(_HOMES)
    streets = {street_pattern(number): _street(homes, number) for number in range(STREET_PATTERNS)}
    return {"Homes": homes, "Industry": _by_quarter(_INDUSTRY), **streets}


def street_pattern(number: int) -> str:
    return f"Street{number % STREET_PATTERNS + 1}"


def _by_quarter(hourly: tuple[float, ...]) -> list[float]:
    values = np.interp((np.arange(QUARTERS) + 0.5) / 4, np.arange(24), hourly, period=24)
    return [round(float(value), 3) for value in values / values.mean()]


def _street(homes: list[float], number: int) -> list[float]:
    """A few dozen homes draw far above the town's peak for a moment; that keeps a branch clean."""
    busiest = 28 + number
    rest = (QUARTERS - STREET_PEAK) / (sum(homes) - homes[busiest])
    return [STREET_PEAK if i == busiest else round(value * rest, 3) for i, value in enumerate(homes)]
