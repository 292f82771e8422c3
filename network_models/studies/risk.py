"""Which mains gather deposits, and how many customers each could discolour."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import splu

from network_models.compiled import Bools, Floats, Ints
from network_models.network import DAY_S, Network
from network_models.readings import DISCOLOURED_FTU
from network_models.sediment.fouled import Fouling
from network_models.studies.runs import pieces
from network_models.studies.trace.routes import STILL_M3S
from network_models.studies.usual import STEP_S, start_model

SELF_CLEANING_MS = 0.4  # second-hand: the Dutch design rule
STAGNANT_MS = 0.02  # assumed, like the two below
SHUTTLING_SHARE = 0.05  # of a pipe's water goes the other way
MIXING_SHARE = 0.1  # of it comes from other sources than the main one

_LARGE_NETWORK_LINKS = 2000
_SOLVED_AT_ONCE = 128
_HYDRANT_M3S = 0.05


@dataclass(frozen=True, eq=False)
class Risk:
    """By link. Peaks are those of the median day."""

    peak_velocity_ms: Floats
    peak_shear_pa: Floats
    reverse_fraction: Floats
    reversals_per_day: Floats
    age_h: Floats
    sources: tuple[str, ...]
    origin: Floats  # [link, source]
    deposit_g_m: Floats
    potential_ftu: Floats  # if all the deposit were in the pipe's water
    connections_at_risk: Ints

    @property
    def self_cleaning(self) -> Bools:
        return self.peak_velocity_ms >= SELF_CLEANING_MS

    @property
    def stagnant(self) -> Bools:
        return self.peak_velocity_ms < STAGNANT_MS

    @property
    def shuttling(self) -> Bools:
        return self.reverse_fraction >= SHUTTLING_SHARE

    @property
    def mixing(self) -> Bools:
        return np.asarray(self.origin.sum(axis=1) - self.origin.max(axis=1, initial=0.0) >= MIXING_SHARE)

    def ranking(self, network: Network) -> list[int]:
        order = np.lexsort((-self.deposit_g_m * network.length_m, -self.connections_at_risk))
        return [int(link) for link in order if network.is_pipe[link]]

    def mixing_zones(self, network: Network) -> list[Ints]:
        """Their links, the zone with the most first."""
        links = np.flatnonzero(self.mixing)
        zones = pieces(network, self.mixing)[network.ends[links, 0]]
        return sorted((links[zones == zone] for zone in np.unique(zones)), key=len, reverse=True)


def assess(network: Network, fouling: Fouling) -> Risk:
    links, every = len(network.link_ids), np.arange(len(network.link_ids))
    wanted_days = max(network.cycle_s // DAY_S, 3 if network.tanks else 1)
    days = min(wanted_days, 1 if links > _LARGE_NETWORK_LINKS else 7)
    step_s = math.gcd(STEP_S, max(network.pattern_step_s // 60 * 60, 60))
    peaks, volumes = np.zeros((2, days, links)), np.zeros((2, links))
    direction, reversals, age_s = np.zeros((3, links))
    with start_model(network, fouling) as model:
        model.max_step_s, deposit_g_m = step_s, model.deposit_g_m
        origin, busiest = np.zeros((links, len(model.origins))), (-1.0, model.flow_m3s, model.head_m)
        while model.time_s < days * DAY_S:
            model.solve()
            flow = np.where(np.abs(model.flow_m3s) > STILL_M3S, model.flow_m3s, 0.0)
            today = peaks[:, model.time_s // DAY_S]
            np.maximum(today, (np.abs(flow) * network.per_area, model.shear_pa), out=today)
            volumes += np.maximum(flow, 0.0), np.maximum(-flow, 0.0)
            reversals += direction * flow < 0
            direction = np.where(flow, np.sign(flow), direction)
            origin += np.abs(flow)[:, None] * model.origin[network.ends[every, (flow < 0).astype(int)]]
            age_s += model.link_age_s * step_s / (days * DAY_S)
            if model.demand_m3s.sum() > busiest[0]:
                busiest = model.demand_m3s.sum(), flow, model.head_m.copy()
            model.advance(step_s)
        potential_ftu = deposit_g_m * network.per_area * model.ftu_per_mg_l
        return Risk(
            np.median(peaks[0], axis=0),
            np.median(peaks[1], axis=0),
            volumes.min(axis=0) / np.maximum(volumes.sum(axis=0), 1e-30),
            (reversals + reversals % 2) / days,  # an odd count lacks the turn back to the start
            age_s / 3600,
            model.origins,
            origin / np.maximum(origin.sum(axis=1, keepdims=True), 1e-30),
            deposit_g_m,
            potential_ftu,
            connections_at_risk(network, potential_ftu, *busiest[1:]),
        )


def connections_at_risk(network: Network, potential_ftu: Floats, flow_m3s: Floats, head_m: Floats) -> Ints:
    """Those whose water would be discoloured if one pipe ran fast enough to lift its deposit.

    The water mixes on through these flows, and is lost in a tank. A pipe without flow runs down the head.
    """
    size, every = len(network.node_ids), np.arange(len(flow_m3s))
    is_forward = np.where(flow_m3s, flow_m3s > 0, np.diff(head_m[network.ends])[:, 0] <= 0).astype(int)
    above, below, flow = (
        network.ends[every, 1 - is_forward],
        network.ends[every, is_forward],
        np.abs(flow_m3s),
    )
    inflow = np.maximum(np.bincount(below, flow, size), np.bincount(above, flow, size))
    share = flow / (inflow[below] * (1 + 1e-9) + 1e-30) * network.is_junction[below]
    mixing = splu(csc_array(eye_array(size) - csc_array((share, (below, above)), shape=(size, size))))
    lifting = np.maximum(flow, SELF_CLEANING_MS * network.area_m2)
    counts = np.zeros(len(flow), np.int64)
    can_lift = lifting <= flow.max() + _HYDRANT_M3S  # no flow will ever stir a tank's wide connection
    risky = np.flatnonzero((potential_ftu > DISCOLOURED_FTU) & can_lift & network.is_junction[below])
    for first in range(0, len(risky), _SOLVED_AT_ONCE):
        pipes = risky[first : first + _SOLVED_AT_ONCE]
        fed = np.zeros((size, len(pipes)))
        fed[below[pipes], np.arange(len(pipes))] = 1.0
        # The share of each node's water that comes by the pipe's end grows with the flow that the pipe gains.
        usual = mixing.solve(fed) / (inflow[below[pipes]] + STILL_M3S)
        lifted = usual * lifting[pipes] / (1 + usual * (lifting - flow)[pipes])
        counts[pipes] = network.connections @ (lifted * potential_ftu[pipes] > DISCOLOURED_FTU)
    return counts
