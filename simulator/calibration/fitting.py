"""Least squares with intervals, and with word of what the data leaves open."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.optimize import least_squares

from network_models.compiled import Floats

Z_95 = 1.96
ENTANGLED = 0.95  # the correlation beyond which two parameters stand in for each other
OPEN_SHARE = 0.5  # of its prior spread: a parameter that keeps more has learnt little from the data

_ROBUST_SIGMAS = 2.0
_MAD_TO_SIGMA = 1.4826
_FURTHER = 1.5
_LEAST_NOISE = 1e-4
_INSIDE = 1e-3  # of a prior spread: the search can't leave a bound that it starts on

Misfit = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Unknown:
    """A parameter, and what is believed before the data: `usual` give or take `spread`."""

    name: str
    usual: float
    spread: float
    low: float = -np.inf
    high: float = np.inf


@dataclass(frozen=True)
class Fit:
    unknowns: Sequence[Unknown]
    values: Floats
    covariance: Floats
    weights: Floats

    @property
    def deviations(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def correlation(self) -> Floats:
        return self.covariance / np.outer(self.deviations, self.deviations)

    def interval(self, place: int) -> tuple[float, float]:
        """95 %, inside the parameter's bounds."""
        unknown, value, reach = self.unknowns[place], self.values[place], Z_95 * self.deviations[place]
        return float(max(value - reach, unknown.low)), float(min(value + reach, unknown.high))

    def is_determined(self, place: int) -> bool:
        return bool(self.deviations[place] < OPEN_SHARE * self.unknowns[place].spread)

    def entangled(self) -> list[tuple[str, str, float]]:
        """Pairs that the data can't tell apart, with their correlation."""
        correlation = self.correlation
        return [
            (self.unknowns[one].name, self.unknowns[other].name, float(correlation[one, other]))
            for one, other in np.argwhere(np.triu(np.abs(correlation), 1) > ENTANGLED)
        ]


def fit(
    misfit: Misfit,
    unknowns: Sequence[Unknown],
    *,
    starts: Sequence[Floats] = (),
    is_series: bool = False,
    step: float = 1e-3,
) -> Fit:
    """The most likely parameters, where `misfit` gives errors of about one size, of the order of 1 at worst.

    The priors hold still what the data does not touch. Outliers count by their size, not its square. With
    `is_series`, errors that follow each other count as fewer, which widens the intervals. Slopes are taken over
    `step` of each prior spread, which has to lie well above the model's own noise, and hold within that reach.
    """
    usual, spread, low, high = _priors(unknowns)

    taken: list[tuple[Floats, Floats]] = []

    def slopes(values: Floats) -> Floats:
        if not taken or (np.abs(values - taken[-1][0]) > step * spread).any():
            here, steps = misfit(values), np.where(values + step * spread > high, -step, step) * spread
            columns = [(misfit(values + move) - here) / move.sum() for move in np.diag(steps)]
            taken[:] = [(values.copy(), np.column_stack(columns))]
        return taken[-1][1]

    def solve(start: Floats, weights: Floats) -> tuple[float, Floats, Floats]:
        def residuals(values: Floats) -> Floats:
            return np.concatenate((weights * misfit(values), (values - usual) / spread))

        def jacobian(values: Floats) -> Floats:
            return np.vstack((weights[:, None] * slopes(values), np.diag(1 / spread)))

        found = least_squares(
            residuals,
            np.clip(start, low + _INSIDE * spread, high - _INSIDE * spread),
            jacobian,
            bounds=(low, high),
            x_scale=spread,
            ftol=1e-4,
            xtol=1e-5,
            max_nfev=40,
        )
        return found.cost, found.x, np.asarray(found.jac)

    errors = misfit(usual)
    # The noise is not known yet, so the first round takes the data as ten times better than the first misfit.
    weights = np.full(len(errors), 10 / max(float(np.sqrt(np.mean(errors**2))), _LEAST_NOISE))
    _, values, jacobian = min(
        (solve(start, weights) for start in (usual, *starts)), key=lambda found: found[0]
    )
    for _ in range(2):
        errors = misfit(values)
        typical = max(_MAD_TO_SIGMA * float(np.median(np.abs(errors))), _LEAST_NOISE)
        trust = np.sqrt(_ROBUST_SIGMAS * typical / np.maximum(np.abs(errors), _ROBUST_SIGMAS * typical))
        freedom = max(len(errors) - len(unknowns), len(errors) / 4)
        noise = max(float(np.sqrt(np.sum((trust * errors) ** 2) / freedom)), _LEAST_NOISE)
        repeats = _repeats(trust * errors) if is_series else 1.0
        weights = trust / (noise * np.sqrt(repeats))
        _, values, jacobian = solve(values, weights)
    return Fit(unknowns, values, np.asarray(np.linalg.inv(jacobian.T @ jacobian), float), weights)


def widened(found: Fit, misfit: Misfit) -> Fit:
    """With a covariance that also covers distant values that fit as well, as along a ridge with one steep end.

    Each parameter is pushed ever further out, and the others are fitted again, until the data objects.
    """
    usual, spread, low, high = _priors(found.unknowns)
    covariance = found.covariance.copy()

    def residuals(values: Floats) -> Floats:
        return np.concatenate((found.weights * misfit(values), (values - usual) / spread))

    def best_with(place: int, start: Floats) -> tuple[float, Floats]:
        others = np.arange(len(start)) != place

        def with_rest(rest: Floats) -> Floats:
            return residuals(np.insert(rest, place, start[place]))

        best = least_squares(
            with_rest,
            start[others],
            bounds=(low[others], high[others]),
            x_scale=found.deviations[others],
            ftol=1e-3,
            max_nfev=12,
        )
        return 2 * best.cost, np.insert(best.x, place, start[place])

    worst = float(np.sum(residuals(found.values) ** 2)) + Z_95**2
    for place, sign in product(range(len(usual)), (-1, 1)):
        move = sign * Z_95 * found.covariance[place] / found.deviations[place]
        while low[place] < (start := found.values + _FURTHER * move)[place] < high[place]:
            squares, values = best_with(place, np.clip(start, low, high))
            if squares > worst:
                break
            move = values - found.values
            distance = float(move @ np.linalg.solve(covariance, move))
            covariance += np.outer(move, move) * max(1 / Z_95**2 - 1 / distance, 0.0)
    return replace(found, covariance=covariance)


def _priors(unknowns: Sequence[Unknown]) -> Floats:
    return np.array([(each.usual, each.spread, each.low, each.high) for each in unknowns]).T


def _repeats(errors: Floats) -> float:
    """How many successive errors are worth one independent one: their autocorrelation, summed while positive."""
    size = len(errors)
    lagged = np.fft.irfft(np.abs(np.fft.rfft(errors, 2 * size)) ** 2)[:size]
    if not lagged[0] > 0:
        return 1.0
    last = int(np.argmax(np.append(lagged, 0) <= 0))
    return float(1 + 2 * lagged[1:last].sum() / lagged[0])
