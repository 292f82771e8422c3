"""Fits a cohesive layer to the flow and turbidity logged while one main was flushed."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from network_models.compiled import Floats
from network_models.files.durations import format_duration
from network_models.files.problems import bad_input
from network_models.sediment.flush import flush_turbidity, pipe_shear_pa
from network_models.sediment.parameters import Podds, Vcdm
from network_models.state import State
from simulator.calibration.fitting import Fit, Unknown, fit, widened
from simulator.calibration.flush_file import USUAL_EXCESS_PA, Draws, Estimate, FlushFit, as_vcdm
from simulator.calibration.flush_log import FlushLog
from simulator.calibration.vcdm import released_ftu_m

MODEL_POINTS = (300, 1000)  # a sparse log is filled in to the first, and a dense one averaged to the second
POOR_FIT = 0.8  # of the variance

_CONDITIONED, _BACKGROUND = "conditioned_pa", "background_ftu"
_LINEAR = (_BACKGROUND, "erosion_exponent")  # the others are fitted as logarithms

ModelName = Literal["vcdm", "podds"]


@dataclass(frozen=True)
class Main:
    """`usual_flow_m3s` is its daily peak, which has conditioned the layer. Without it, that shear is fitted too."""

    length_m: float
    diameter_m: float
    roughness_m: float = 1e-4
    temperature_c: float = 11.0
    clean_shear_pa: float | None = None
    usual_flow_m3s: float | None = None

    @property
    def volume_m3(self) -> float:
        return math.pi / 4 * self.diameter_m**2 * self.length_m

    def shear_pa(self, flow_m3s: Floats) -> Floats:
        return pipe_shear_pa(flow_m3s, self.diameter_m, self.roughness_m, self.temperature_c)


@dataclass(frozen=True)
class FlushCalibration:
    log: FlushLog
    main: Main
    result: FlushFit
    modelled_ftu: Floats
    warnings: list[str]

    @property
    def mean_error_ftu(self) -> float:
        return float(np.nanmean(np.abs(self.modelled_ftu - self.log.turbidity_ftu)))

    @property
    def explained(self) -> float:
        return _explained(self.modelled_ftu, self.log.turbidity_ftu)

    def summary(self) -> State:
        """The command's JSON."""
        return self.result.model_dump(exclude={"draws"}) | {
            "readings": int(self.log.is_read.sum()),
            "mean_absolute_error_ftu": self.mean_error_ftu,
            "r_squared": self.explained,
            "warnings": self.warnings,
        }


def _explained(modelled: Floats, measured: Floats) -> float:
    return 1 - float(np.nanmean((modelled - measured) ** 2)) / max(float(np.nanvar(measured)), 1e-12)


class _Problem:
    def __init__(self, log: FlushLog, main: Main, model: ModelName) -> None:
        self._log, self._main, self._model = log, main, model
        self._grid_s = _grid(log.time_s)
        passed = np.concatenate(([0.0], np.cumsum(log.flow_m3s[:-1] * np.diff(log.time_s))))
        self._passed_m3 = np.interp(self._grid_s, log.time_s, passed)
        means = np.diff(self._passed_m3) / np.diff(self._grid_s)
        self._flow_m3s = np.append(means, means[-1])
        self._shear_pa = main.shear_pa(self._flow_m3s)
        self.turnovers = float(passed[-1]) / main.volume_m3
        self.top_pa = min(float(np.percentile(self._shear_pa, 99)), main.clean_shear_pa or math.inf)
        self.given_pa = (
            None if main.usual_flow_m3s is None else float(main.shear_pa(np.array([main.usual_flow_m3s]))[0])
        )
        if self.top_pa <= max(self.given_pa or 0.0, 1e-3):
            cure = "Check the diameter, the usual flow, and that the flow is in m³/h."
            raise bad_input("the flow never rises above what the main is used to", cure, file=log.file)
        self._measured = log.turbidity_ftu[log.is_read]
        self._floor_ftu = max(0.1 * float(np.percentile(self._measured, 95)), 0.05)
        self.unknowns = self._unknowns()

    def _unknowns(self) -> list[Unknown]:
        def logarithm(name: str, usual: float, low: float, high: float, spread: float = 2.0) -> Unknown:
            return Unknown(name, math.log(usual), spread, math.log(low), math.log(high))

        vcdm, podds = Vcdm(), Podds()
        if self._model == "vcdm":
            unknowns = [
                logarithm("release_ftu_m_pa", vcdm.release_ftu_m_pa, 1e-5, 1e3),
                logarithm("erosion_per_pa_s", vcdm.erosion_per_pa_s, 1e-7, 1),
            ]
        else:
            unknowns = [
                logarithm("gradient", -podds.gradient, 1e-5, 1e3),
                logarithm("erosion_rate", podds.erosion_rate, 1e-9, 10),
                Unknown("erosion_exponent", podds.erosion_exponent, 1.0, 0.5, 6),
            ]
        if self.given_pa is None:
            unknowns.append(
                logarithm(_CONDITIONED, 0.15 * self.top_pa, 1e-3 * self.top_pa, 0.95 * self.top_pa, 1.2)
            )
        lowest = max(float(np.percentile(self._measured, 5)), 0.0)
        return [*unknowns, Unknown(_BACKGROUND, lowest, 10 * self._floor_ftu, 0.0)]

    def named(self, values: Floats) -> dict[str, float]:
        return {
            unknown.name: _natural(unknown.name, value)
            for unknown, value in zip(self.unknowns, values, strict=True)
        }

    def _layer(self, values: Floats) -> tuple[Vcdm | Podds, float, float]:
        named = self.named(values)
        conditioned_pa, background = named.pop(_CONDITIONED, self.given_pa or 0.0), named.pop(_BACKGROUND)
        return (Vcdm if self._model == "vcdm" else Podds).model_validate(named), conditioned_pa, background

    def turbidity(self, values: Floats) -> Floats:
        main, (layer, conditioned_pa, background) = self._main, self._layer(values)
        if isinstance(layer, Vcdm):
            gained = (
                4
                / main.diameter_m
                * released_ftu_m(self._grid_s, self._shear_pa, layer, conditioned_pa, main.clean_shear_pa)
            )
            stirred = gained - np.interp(self._passed_m3 - main.volume_m3, self._passed_m3, gained)
        else:
            stirred = flush_turbidity(
                self._grid_s,
                self._flow_m3s,
                layer,
                length_m=main.length_m,
                diameter_m=main.diameter_m,
                conditioned_pa=conditioned_pa,
                roughness_m=main.roughness_m,
                clean_shear_pa=main.clean_shear_pa,
                temperature_c=main.temperature_c,
            )
        return background + np.interp(self._log.time_s, self._grid_s, stirred)

    def misfit(self, values: Floats) -> Floats:
        """A meter errs by a share of its reading, down to a floor."""
        modelled = self.turbidity(values)[self._log.is_read]
        return np.arcsinh(modelled / self._floor_ftu) - np.arcsinh(self._measured / self._floor_ftu)

    def starts(self) -> list[Floats]:
        """A layer that goes much faster, and one that goes much slower."""
        usual = np.array([unknown.usual for unknown in self.unknowns])
        return [usual + sign * 3.0 * (np.arange(len(usual)) == 1) for sign in (-1, 1)]

    def draws(self, found: Fit) -> Draws:
        def logarithms(values: Floats) -> Floats:
            layer, conditioned_pa, _ = self._layer(values)
            return np.log(as_vcdm(layer, min(self.top_pa - conditioned_pa, USUAL_EXCESS_PA)))

        middle, step = logarithms(found.values), 1e-6
        inward = np.where(found.values + step > [unknown.high for unknown in self.unknowns], -step, step)
        slopes = np.column_stack(
            [(logarithms(found.values + move) - middle) / move.sum() for move in np.diag(inward)]
        )
        covariance = slopes @ found.covariance @ slopes.T
        spreads = np.sqrt(np.diag(covariance))
        return Draws(
            release_ftu_m_pa=math.exp(middle[0]),
            erosion_per_pa_s=math.exp(middle[1]),
            release_spread=min(spreads[0], 10),
            erosion_spread=min(spreads[1], 10),
            correlation=np.clip(covariance[0, 1] / spreads.prod(), -1, 1),
        )


def _grid(time_s: Floats) -> Floats:
    fewest, most = MODEL_POINTS
    if len(time_s) > most:
        return np.linspace(0, time_s[-1], most)
    parts = -(-fewest // len(time_s))
    return np.interp(np.arange((len(time_s) - 1) * parts + 1) / parts, np.arange(len(time_s)), time_s)


def _natural(name: str, fitted: float) -> float:
    return float(fitted) if name in _LINEAR else math.exp(fitted) * (-1 if name == "gradient" else 1)


def calibrate_flush(log: FlushLog, main: Main, model: ModelName = "vcdm") -> FlushCalibration:
    problem = _Problem(log, main, model)
    found = widened(
        fit(problem.misfit, problem.unknowns, starts=problem.starts(), is_series=True), problem.misfit
    )
    estimates = {}
    for place, (name, value) in enumerate(problem.named(found.values).items()):
        low, high = sorted(_natural(name, end) for end in found.interval(place))
        estimates[name] = Estimate(value=value, low=low, high=high)
    modelled = problem.turbidity(found.values)
    warnings = [
        f"The data can't tell {one} from {other} (correlation {correlation:+.2f}): other pairs of values fit as well."
        for one, other, correlation in found.entangled()
    ]
    warnings += [
        f"The data says little about {unknown.name}: its value is mostly the assumed one."
        for place, unknown in enumerate(found.unknowns)
        if not found.is_determined(place)
    ]
    if warnings:
        given = "" if problem.given_pa is not None else "Give the main's daily peak with --usual-flow. "
        warnings.append(
            f"{given}A flush in several rising steps, each held until the water clears, tells the most."
        )
    if problem.turnovers < 1:
        lasted = format_duration(log.time_s[-1])
        warnings.append(
            f"In {lasted} only {problem.turnovers:.2f} of the main's volume passed, so the peak was not seen."
        )
    if _explained(modelled, log.turbidity_ftu) < POOR_FIT:
        warnings.append(
            "The model follows this flush poorly, so don't trust the intervals. Check the length and the diameter."
        )
    result = FlushFit(model=model, parameters=estimates, draws=problem.draws(found))
    return FlushCalibration(log, main, result, modelled, warnings)
