"""Fits a plant's loss coefficients on some logged moments and checks it on others, after Worm et al. (2008)."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import connected_components

from network_models.compiled import Floats, Ints
from network_models.files.problems import bad_input
from network_models.state import State
from plant_models.definition import PlantDefinition
from plant_models.losses import LEAST_VALVE_LOSS, loss_coefficients, with_losses
from plant_models.model import PlantModel
from plant_models.static import StaticPlant
from simulator.calibration.fitting import ENTANGLED, Fit, Unknown, fit
from simulator.calibration.history import Alias, History, read_aliases, read_history

FITTED_MOMENTS = 16
CHECKED_MOMENTS = 200
BLOCKS = 10  # the log is cut into stretches that serve in turn, since neighbouring moments tell the same

_LEAST_SPREAD = 3.0
_STEP = 0.05
_IS_ON = 0.1  # of the largest flow through a unit of its kind
_AT_THE_TOP = 0.995  # of a meter's span
_SHUT_PCT = 1.0
_NO_EFFECT = 1e-4  # the relative change in any flow, for a change of one spread


@dataclass(frozen=True)
class Coefficient:
    """`low` to `high` is its 95 % interval."""

    before: float
    value: float
    low: float
    high: float
    determined: bool


@dataclass(frozen=True)
class Agreement:
    """The flows through units of one kind, in m³/h, at moments that the fit has not seen."""

    measured: Floats
    before: Floats
    after: Floats

    def error_pct(self, modelled: Floats) -> float:
        return 100 * float(np.mean(np.abs(modelled / self.measured - 1)))

    def summary(self) -> State:
        return {
            "points": len(self.measured),
            "before_pct": self.error_pct(self.before),
            "after_pct": self.error_pct(self.after),
            "after_m3h": float(np.mean(np.abs(self.after - self.measured))),
        }


@dataclass(frozen=True)
class PlantCalibration:
    file: Path
    plant: PlantDefinition
    coefficients: dict[str, Coefficient]
    agreements: dict[str, Agreement]
    fitted_moments: int
    checked_moments: int
    warnings: list[str]

    def summary(self) -> State:
        """The command's JSON."""
        return {
            "fitted_moments": self.fitted_moments,
            "checked_moments": self.checked_moments,
            "mean_absolute_error": {kind: found.summary() for kind, found in self.agreements.items()},
            "losses": {path: asdict(coefficient) for path, coefficient in self.coefficients.items()},
            "warnings": self.warnings,
        }


class _Bench:
    """The plant and its log. Tables of flows have a row for each moment and a column for each of `tags`."""

    def __init__(self, static: StaticPlant, history: History, tops: dict[str, float]) -> None:
        self._static, self._history = static, history
        self.tags = [tag for tag in history.tags if tag in static.outputs]
        if not self.tags:
            cure = f"Add the flows through the units, such as {next(iter(static.outputs))}."
            raise bad_input("no flows to compare with", cure, file=history.file)
        self.kinds = np.array([static.outputs[tag] for tag in self.tags])
        columns = [history.tags.index(tag) for tag in self.tags]
        flows = history.values[:, columns]
        largest = [np.nanpercentile(flows[:, self.kinds == kind], 99) for kind in self.kinds]
        is_on = flows > np.maximum(_IS_ON * np.array(largest), 1.0)
        # A filter that only fills, only drains or runs to waste is in no state that the static plant knows.
        is_open = np.nan_to_num(history.values, nan=100.0) > _SHUT_PCT
        is_open[:, columns] = is_on
        is_steady = np.column_stack([is_open[:, _gates(history.tags, tag)].all(axis=1) for tag in self.tags])
        # Water above its meter may stand at any height, and that changes the flows of the units beside it too.
        is_steady &= ~(history.values >= [tops.get(tag, np.inf) for tag in history.tags]).any(
            axis=1, keepdims=True
        )
        self.measured = np.where(is_steady & history.is_logged[:, columns], flows, np.nan)

    def modelled(self, losses: dict[str, float], rows: Ints) -> Floats:
        """NaN where there is no solution, or the flow had to be given."""
        self._static.set_losses(losses)
        solved = (self._static.solve(self._history.readings(row)) or {} for row in rows)
        return np.array([[flows.get(tag, np.nan) for tag in self.tags] for flows in solved])

    def split(self, count: int) -> tuple[Ints, Ints]:
        """The moments to fit on and to check on, from among those with the fewest gaps."""
        rows = np.flatnonzero(~np.isnan(self.measured).all(axis=1))
        if len(rows) < 2:
            cure = "It takes one to fit on and one to check on, and a few dozen to do it well."
            raise bad_input("too few moments with the plant running", cure, file=self._history.file)
        gaps = (~self._history.is_logged[rows]).sum(axis=1)
        enough = min(max(len(rows) // 4, 2), 2 * count)
        blocks = np.array_split(rows[gaps <= np.sort(gaps)[enough - 1]], BLOCKS)
        return _spaced(np.concatenate(blocks[::2]), count), _spaced(
            np.concatenate(blocks[1::2]), CHECKED_MOMENTS
        )


def _level_tops(plant: PlantDefinition) -> dict[str, float]:
    """The highest reading of the level in each unit that water flows into by gravity."""
    with closing(PlantModel(plant)) as model:
        return {
            f"{path}.Level": _AT_THE_TOP * unit.gauges["Level"].span[1]
            for path, unit in model.units.items()
            if {"Level", "InletFlow"} <= unit.gauges.keys()
        }


def _gates(tags: list[str], flow: str) -> list[bool]:
    """Which of the tags are flows and valves of the same unit."""
    unit = flow.rpartition(".")[0]
    return [tag.startswith(f"{unit}.") and tag.endswith(("Flow", ".Position")) for tag in tags]


def _spaced(rows: Ints, count: int) -> Ints:
    return rows[np.linspace(0, len(rows) - 1, min(count, len(rows))).round().astype(np.int64)]


def _candidates(losses: dict[str, float], tags: Iterable[str]) -> list[Unknown]:
    """One for each way through a unit, since losses in series can't be told apart."""
    inlets = {f"{tag.removesuffix('.InletFlow')}.inlet" for tag in tags if tag.endswith(".InletFlow")}
    return [
        Unknown(path, loss, max(loss, _LEAST_SPREAD), LEAST_VALVE_LOSS if path in inlets else 0.0, 1e4)
        for path, loss in losses.items()
        if path in inlets or path.endswith(".pipe") or path.count(".") == 1
    ]


def calibrate_plant(
    plant: PlantDefinition,
    file: Path,
    names: Path | None = None,
    *,
    moments: int = FITTED_MOMENTS,
    progress: Callable[[float], None] = lambda fraction: None,
) -> PlantCalibration:
    with closing(StaticPlant(plant)) as static:
        tags = [*static.outputs, *static.inputs]
        aliases = read_aliases(names, tags) if names else {}
        history = read_history(file, tags, aliases)
        bench = _Bench(static, history, _level_tops(plant))
        losses = loss_coefficients(plant)
        candidates = _candidates(losses, static.outputs)
        usual = {unknown.name: unknown.usual for unknown in candidates}
        fitted_rows, checked_rows = bench.split(moments)
        before = bench.modelled(usual, checked_rows)
        found = _fit_losses(bench, candidates, fitted_rows, progress)
        if found is None:
            cure = "Log the flow of each unit, with the levels and the pumps' speeds, in the tags' units."
            raise bad_input("no flow in this log depends on a loss coefficient", cure, file=file)
        coefficients = {
            unknown.name: Coefficient(
                unknown.usual,
                float(f"{found.values[place]:.4g}"),
                *found.interval(place),
                found.is_determined(place),
            )
            for place, unknown in enumerate(found.unknowns)
        }
        fitted = {path: coefficient.value for path, coefficient in coefficients.items()}
        after = bench.modelled(usual | fitted, checked_rows)
    measured = bench.measured[checked_rows]
    is_point = ~np.isnan(measured + before + after)
    agreements = {
        kind: Agreement(measured[chosen], before[chosen], after[chosen])
        for kind in dict.fromkeys(bench.kinds.tolist())
        if (chosen := is_point & (bench.kinds == kind)).any()
    }
    warnings = _log_warnings(history, aliases, static.outputs) + _fit_warnings(found)
    if unsolved := int(np.isnan(before + after).all(axis=1).sum()):
        warnings.append(
            f"{unsolved} of the {len(checked_rows)} moments to check on have no solution, and are left out."
        )
    warnings += _agreement_warnings(agreements)
    return PlantCalibration(
        file,
        with_losses(plant, fitted),
        coefficients,
        agreements,
        len(fitted_rows),
        len(checked_rows) - unsolved,
        warnings,
    )


def _fit_losses(
    bench: _Bench, candidates: Sequence[Unknown], rows: Ints, progress: Callable[[float], None]
) -> Fit | None:
    measured, usual = bench.measured[rows], {unknown.name: unknown.usual for unknown in candidates}
    is_point, trials = ~np.isnan(measured + bench.modelled(usual, rows)), itertools.count(1)

    def errors(losses: dict[str, float]) -> Floats:
        progress(-np.expm1(-next(trials) / (3 * len(candidates))))  # the number of rounds is not known
        return np.nan_to_num(
            bench.modelled(usual | losses, rows)[is_point] / measured[is_point] - 1, nan=-1.0
        )

    start = errors({})
    unknowns = [
        unknown
        for unknown in candidates
        if np.abs(errors({unknown.name: unknown.usual + unknown.spread}) - start).max(initial=0.0)
        > _NO_EFFECT
    ]
    paths = [unknown.name for unknown in unknowns]
    if not unknowns:
        return None
    return fit(lambda values: errors(dict(zip(paths, values.tolist(), strict=True))), unknowns, step=_STEP)


def _log_warnings(history: History, aliases: dict[str, Alias], flows: Iterable[str]) -> list[str]:
    def unit(tag: str) -> str:
        return ".".join(tag.split(".")[:2])

    units, stages = set(map(unit, history.tags)), {tag.partition(".")[0] for tag in history.tags}
    lacking = {
        "The log has no values under these names": [
            name for name, alias in aliases.items() if alias.tag not in history.tags
        ],
        "The log has nothing on these units, which count as off": [
            *dict.fromkeys(
                unit(tag) for tag in flows if tag.partition(".")[0] in stages and unit(tag) not in units
            )
        ],
    }
    return [f"{text}: {', '.join(names)}." for text, names in lacking.items() if names]


def _agreement_warnings(agreements: dict[str, Agreement]) -> Iterator[str]:
    for kind, found in agreements.items():
        mean_pct = found.error_pct(found.after)
        median_pct = 100 * float(np.median(np.abs(found.after / found.measured - 1)))
        if mean_pct > 1.2 * found.error_pct(found.before) + 0.1:
            yield (
                f"The fit makes the error of kind '{kind}' larger. "
                "Look for a faulty meter, or a wrong pump curve or level."
            )
        if mean_pct > 3 * median_pct + 1:
            yield (
                f"A few points make most of the error of kind '{kind}': the median is {median_pct:.1f} %. "
                "Look for moments at which the plant was not steady, or a meter failed."
            )


def _fit_warnings(found: Fit) -> list[str]:
    count, groups = connected_components(np.abs(found.correlation) > ENTANGLED, directed=False)
    paths = np.array([unknown.name for unknown in found.unknowns])
    warnings = [
        f"The log can't tell these apart, so trust their joint effect only: {', '.join(paths[groups == group])}."
        for group in range(count)
        if np.count_nonzero(groups == group) > 1
    ]
    if vague := [path for place, path in enumerate(paths) if not found.is_determined(place)]:
        warnings.append(
            f"The log says little about these, which lean on their values in the plant file: {', '.join(vague)}."
        )
    return warnings
