"""Deposits after months or years.

The network's usual days are played through the same transport and sediment models as a live run. What they
add to each bed and each band of a layer is then carried forward over some weeks, and they are played again.
"""

import contextlib
import hashlib
import logging
import time
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from network_models.files.durations import YEAR
from network_models.files.folders import cache_folder
from network_models.files.problems import InputError
from network_models.fouling_file import read_fouling, write_fouling
from network_models.hydraulics.routine import LARGE_NETWORK_LINKS, STEP_S, Routine, routine
from network_models.model import NetworkModel
from network_models.network import DAY_S, Network
from network_models.sediment.exchange import BED, LAYER
from network_models.sediment.fouled import Fouling
from network_models.sediment.parameters import USUAL_SOLIDS_MG_L, NoLayer, Sediment

__all__ = ["Fouling", "foul", "usual_fouling"]

USUAL_YEARS = 2.0
USUAL_BUSY_DAY, SINCE_BUSY_DAY_S = 1.2, 7 * DAY_S  # assumed
_SETTLING_IN_S = 4 * DAY_S  # for the water to show a change at its source, or in the pipes
_LEAPS_TO_FILL = 12  # how finely the filling of the layers is followed
_LEAP_SHARE = 0.15  # of the time so far
_KEPT_IN_CACHE = 30
_QUIET_S = 3.0


def foul(
    network: Network,
    years: float,
    sediment: Sediment | None = None,
    *,
    start: Fouling | None = None,
    cleaned: Iterable[int] = (),
    busy_day: float = 1.0,
    progress: Callable[[float], None] = lambda fraction: None,
) -> Fouling:
    """From clean pipes, or from `start` with the `cleaned` links made clean.

    `busy_day` multiplies the demand on one day, a week before the end. A file's days are all alike, so some beds
    lie just below their lifting shear, and a few percent more demand would bring up years of deposit. In a real
    network the last busy day has taken those.
    """
    before = years - (DAY_S + SINCE_BUSY_DAY_S) / YEAR
    if busy_day == 1 or before <= 0:
        return _foul(network, years, sediment, start, cleaned, progress)
    start = _foul(network, before, sediment, start, cleaned, lambda fraction: progress(0.9 * fraction))
    with NetworkModel(network, fouling=start, max_step_s=STEP_S) as model:
        model.set_demand_factor(busy_day)
        model.advance(DAY_S)
        start = model.fouling(start.years + DAY_S / YEAR)
    return _foul(
        network, SINCE_BUSY_DAY_S / YEAR, None, start, (), lambda fraction: progress(0.9 + 0.1 * fraction)
    )


def _foul(
    network: Network,
    years: float,
    sediment: Sediment | None,
    start: Fouling | None,
    cleaned: Iterable[int],
    progress: Callable[[float], None],
) -> Fouling:
    days = routine(network)
    with NetworkModel(network, sediment, fouling=start) as model:
        model.clean(cleaned)
        whole, part_s = divmod(round(years * YEAR), days.seconds)
        if not whole and not part_s:
            return model.fouling(start.years if start else 0.0)
        _play(model, days, days.seconds - part_s)
        done = 0
        while done < whole:
            is_settled = part_s + done * days.seconds >= _SETTLING_IN_S
            longest_s = max(_filling_s(model.sediment) / _LEAPS_TO_FILL, _LEAP_SHARE * done * days.seconds)
            leap = max(min(round(longest_s / days.seconds) - 1, whole - done - 2), 0) if is_settled else 0
            _play_and_leap(model, days, leap)
            done += 1 + leap
            progress(done / whole)
        model.hydraulics.start_in(days.last_regime)
        return model.fouling(years + (start.years if start else 0.0))


def _filling_s(sediment: Sediment) -> float:
    if isinstance(sediment.layer, NoLayer):
        return YEAR
    solids_mg_l = max(
        sediment.solids_mg_l, *(source.solids_mg_l or 0.0 for source in sediment.sources.values()), 0.0
    )
    return min(sediment.layer.refill * USUAL_SOLIDS_MG_L / max(solids_mg_l, USUAL_SOLIDS_MG_L), 2 * YEAR)


def _play(model: NetworkModel, days: Routine, skipped_s: int = 0) -> None:
    model.water.set_tanks(days.first_tank_m3)
    for seconds, flow_m3s, supply_m3s in days.steps:
        skipped_s -= seconds
        if skipped_s < 0:
            model.deposits.step(flow_m3s, min(seconds, -skipped_s))
            model.water.move(flow_m3s, supply_m3s, min(seconds, -skipped_s))


def _play_and_leap(model: NetworkModel, days: Routine, times: int) -> None:
    """Play the days once, and then do what they did `times` more."""
    deposits, layers = model.deposits, model.deposits.layers
    grams, before = deposits.grams, deposits.grams.copy()
    fullness = layers.fullness.copy() if layers else None
    deposits.survival[:] = 1.0
    _play(model, days)
    if not times:
        return
    # Each time a bed keeps the same share and gains the same mass, so its changes are a geometric series.
    kept = np.repeat(deposits.survival, grams.shape[1] // deposits.survival.shape[1], axis=1)
    series = np.divide(
        kept * (1 - kept**times), 1 - kept, out=np.full(kept.shape, float(times)), where=kept < 1 - 1e-9
    )
    grams[:, :, BED] = np.maximum(grams[:, :, BED] + series * (grams - before)[:, :, BED], 0.0)
    if layers and fullness is not None:
        most = np.maximum(layers.limit(deposits.peak_shear_pa), layers.fullness)
        fullness = np.clip(layers.fullness + times * (layers.fullness - fullness), 0.0, most)
        now, then = (np.maximum(values[: len(fullness), :, LAYER], 0.0) for values in (grams, before))
        deposits.set_layers(fullness, np.maximum(now + times * (now - then), 1e-6 * now))


def usual_fouling(network: Network, years: float = USUAL_YEARS, sediment: Sediment | None = None) -> Fouling:
    """What live runs and studies start from, kept in the user's cache folder."""
    return _usual_fouling(network, float(years), (sediment or Sediment()).model_dump_json())


@lru_cache(maxsize=4)
def _usual_fouling(network: Network, years: float, sediment_json: str) -> Fouling:
    inputs = (
        _code_digest(),
        network.solver_text,
        network.fingerprint,
        network.materials,
        years,
        sediment_json,
    )
    path = cache_folder() / "fouling" / f"{hashlib.sha256(repr(inputs).encode()).hexdigest()[:32]}.fouled"
    with contextlib.suppress(InputError):
        return read_fouling(path, network)
    fouling = foul(
        network,
        years,
        Sediment.model_validate_json(sediment_json),
        busy_day=USUAL_BUSY_DAY,
        progress=_reporter(network, years),
    )
    with contextlib.suppress(InputError, OSError):  # without a cache it only takes longer
        path.parent.mkdir(parents=True, exist_ok=True)
        write_fouling(path, fouling)
        for old in sorted(path.parent.glob("*.fouled"), key=lambda file: -file.stat().st_mtime)[
            _KEPT_IN_CACHE:
        ]:
            old.unlink()
    return fouling


def _reporter(network: Network, years: float) -> Callable[[float], None]:
    """Says now and then why the start takes long."""
    due_s = time.monotonic() + (_QUIET_S if len(network.link_ids) <= LARGE_NETWORK_LINKS else 0)

    def report(fraction: float) -> None:
        nonlocal due_s
        if time.monotonic() >= due_s:
            due_s = time.monotonic() + _QUIET_S
            logging.getLogger("clearwell.progress").info(
                "Fouling the mains for %.3g years, once: %.0f %%", years, 100 * fraction
            )

    report(0.0)
    return report


@cache
def _code_digest() -> str:
    """What another release has cached is never taken for this one's."""
    here = Path(__file__)
    parts = ("hydraulics", "sediment", "transport")
    files = [
        here,
        here.with_name("materials.py"),
        *(file for part in parts for file in sorted(here.with_name(part).glob("*.py"))),
    ]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
