"""A network in time: its hydraulics, the water in it, and its deposits."""

from collections.abc import Iterable, Sequence
from pathlib import PurePath
from typing import NamedTuple, Self

import numpy as np

from network_models.compiled import Floats
from network_models.files.problems import bad_input, suggest
from network_models.hydraulics.overrides import EVERYWHERE, Change
from network_models.hydraulics.results import Result
from network_models.hydraulics.stepping import Hydraulics
from network_models.network import DAY_S, Network
from network_models.readings import Readings
from network_models.sediment.deposits import Deposits
from network_models.sediment.fouled import Fouling
from network_models.sediment.parameters import Sediment
from network_models.state import State
from network_models.transport.water import Water

_LEAD_IN_STEP_S = 300
_NUMBERS = ("time_s", "ftu_per_mg_l", "_start_clock_s", "_start_m3", "_start_g")


class Balance(NamedTuple):
    """Since time zero. `stored` is the change."""

    inflow: float
    outflow: float
    stored: float

    @property
    def error(self) -> float:
        """As a fraction of the throughput."""
        return abs(self.inflow - self.outflow - self.stored) / (
            max(self.inflow, self.outflow, abs(self.stored)) or 1.0
        )


class NetworkModel(Readings):
    """Nodes and links are given by index. A change shows after the next `solve` or `advance`.

    Without `fouling` the pipes are clean and the water is new. With it, the sediment is by default the one that
    it was made with. `clock_s` is the time of day at time zero, by default the file's. With `feed`, that
    reservoir gets a check valve, and can be given a pump's curve.
    """

    def __init__(
        self,
        network: Network,
        sediment: Sediment | None = None,
        *,
        fouling: Fouling | None = None,
        clock_s: float | None = None,
        pressure_driven: bool = True,
        max_step_s: int = 60,
        feed: int | None = None,
    ) -> None:
        self.network = network
        self.sediment = sediment = sediment or (fouling.sediment if fouling else Sediment())
        self.ftu_per_mg_l = sediment.ftu_per_mg_l
        self.time_s = 0
        feed = None if feed is None or network.is_junction[feed] else feed
        clouds = len(sediment.kinds) if sediment.settling == "cloud" else 0
        self.water = Water(network, len(sediment.kinds), further_columns=clouds, feed=feed)
        self.deposits = Deposits(self.water, sediment)
        self.hydraulics = Hydraulics(
            network, pressure_driven=pressure_driven, repeating=pressure_driven, feed=feed
        )
        shares = np.array([kind.share for kind in sediment.kinds])
        self._shares = shares / shares.sum()
        if fouling:
            self._take_over(fouling)
        self._set_usual_sources()
        self.water.set_tanks(self.hydraulics.tank_m3)
        self._start_clock_s = (network.start_clock_s + self.hydraulics.elapsed_s) % DAY_S
        if clock_s is not None:
            self.max_step_s = _LEAD_IN_STEP_S
            self.advance(int(clock_s - self._start_clock_s) % DAY_S)
            self._start_clock_s, self.time_s = int(clock_s) % DAY_S, 0
        self.max_step_s = max_step_s
        self.solve()
        self._open_books()

    def _set_usual_sources(self) -> None:
        names = {self.network.node_ids[node]: node for node in self.network.sources}
        for name in self.sediment.sources.keys() - names:
            message = f"the sediment names '{name}', which is not a source"
            raise bad_input(message, suggest(name, names), file=self.network.name)
        for name, node in names.items():
            own = self.sediment.sources[name].solids_mg_l if name in self.sediment.sources else None
            self.set_source_quality(node, self.sediment.solids_mg_l if own is None else own)

    def _take_over(self, fouling: Fouling) -> None:
        fouling.check_fit(self.network, self.sediment)
        self.hydraulics.start_in(fouling.state["regime"])
        self.water.load(fouling.state["water"])
        self.deposits.take_over(fouling.state["deposits"])

    def _open_books(self) -> None:
        self.hydraulics.volumes_m3[:] = self.hydraulics.spilled_m3 = 0.0
        self.water.places["supplied_g"] = self.water.places["removed_g"] = 0.0
        self.deposits.released_g = self.deposits.cleaned_g = 0.0
        self._start_m3, self._start_g = self.hydraulics.stored_m3, self._held_g()

    def close(self) -> None:
        self.hydraulics.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def clock_s(self) -> int:
        return (self._start_clock_s + self.time_s) % DAY_S

    def solve(self) -> None:
        """Bring flows and pressures up to the present, and to the changes made."""
        if (jolt_m3s := self.hydraulics.solve()) is not None:
            self.deposits.jolt(jolt_m3s)

    def advance(self, seconds: int) -> None:
        """Afterwards flows and pressures are those of the last step, until `solve`."""
        end_s = self.time_s + int(seconds)
        while self.time_s < end_s:
            self.step(end_s - self.time_s)

    def step(self, most_s: int) -> int:
        """One step, which a tank, a control or a pattern may cut short. Gives its seconds."""
        hydraulics = self.hydraulics
        self.solve()
        seconds = hydraulics.advance(min(most_s, self.max_step_s))
        if hydraulics.failure:
            self.water.now_s += seconds
        else:
            self.deposits.step(hydraulics.flow_m3s, seconds)
            self.water.move(hydraulics.flow_m3s, hydraulics.supply_m3s, seconds)
        self.time_s += seconds
        return seconds

    def set_opening(self, link: int, opening: float | None) -> None:
        """Any pipe or valve, from 0 for shut to 1. None gives it back to the file."""
        self.hydraulics.change(Change.OPENING, link, opening)

    def set_speed(self, pump: int, speed: float | None) -> None:
        """1 is the speed of its curve. None gives it back to the file."""
        self.hydraulics.change(Change.SPEED, pump, speed)

    def set_hydrant(self, junction: int, opening: float) -> None:
        """From 0 to 1, which gives 60 m³/h at 10 m of pressure."""
        self.hydraulics.change(Change.HYDRANT, junction, opening or None)

    def set_draw(self, junction: int, flow_m3s: float) -> None:
        """A steady flow, on top of the customers', as far as the pressure allows."""
        self.hydraulics.change(Change.DRAW, junction, flow_m3s or None)

    def set_burst(self, pipe: int, size: float) -> None:
        """A hole as large as this fraction of the bore."""
        self.hydraulics.change(Change.BURST, pipe, size or None)

    def set_demand_factor(self, factor: float, node: int | None = None) -> None:
        self.hydraulics.change(
            Change.DEMAND, EVERYWHERE if node is None else node, None if factor == 1 else factor
        )

    def set_source_head(self, node: int, head_m: float | None, resistance_s2_m5: float = 0.0) -> None:
        """The feed gives head − resistance·Q². Any other reservoir takes only the head."""
        self.hydraulics.change(Change.HEAD, node, head_m)
        if node == self.hydraulics.feed:
            self.hydraulics.change(Change.RESISTANCE, node, resistance_s2_m5 or None)

    def set_source_open(self, node: int, is_open: bool) -> None:
        self.hydraulics.change(Change.SOURCE_OPEN, node, None if is_open else 0.0)

    def set_source_quality(self, node: int, solids_mg_l: float | Sequence[float], age_s: float = 0.0) -> None:
        """Solids in all, or for each kind."""
        by_kind = np.array(solids_mg_l) if isinstance(solids_mg_l, Sequence) else solids_mg_l * self._shares
        self.water.set_source(node, by_kind, age_s)

    def clean(self, links: Iterable[int]) -> None:
        """Take all deposits out of these pipes."""
        self.deposits.clean(np.fromiter(links, np.int64))

    def condition_layers(self, shear_pa: Floats) -> None:
        """Give each pipe a full layer of all that is stronger than this shear, such as its `peak_shear_pa`."""
        before_g = self._held_g()
        self.deposits.condition(shear_pa)
        self._start_g += self._held_g() - before_g

    def scale_sediment(
        self,
        deposit: float = 1.0,
        settling: float = 1.0,
        lifting: float = 1.0,
        erosion: float = 1.0,
        turbidity: float = 1.0,
    ) -> None:
        """Multiply what is uncertain: the deposits, the velocities of sinking and of lifting, the layers' rate of
        erosion, and the FTU for each mg/L."""
        before_g = self._held_g()
        self.deposits.scale(deposit, settling, lifting, erosion)
        self.ftu_per_mg_l *= turbidity
        self._start_g += self._held_g() - before_g

    def _held_g(self) -> float:
        return self.water.total_g() + float(self.deposits.grams.sum())

    def water_balance(self) -> Balance:
        """In m³."""
        totals = self.hydraulics.volumes_m3.sum(axis=1)
        outflow = (
            float(totals[Result.RETURN] + totals[Result.DEMAND]) + self.lost_m3 + self.hydraulics.spilled_m3
        )
        return Balance(float(totals[Result.SUPPLY]), outflow, self.hydraulics.stored_m3 - self._start_m3)

    def solids_balance(self) -> Balance:
        """In grams."""
        inflow = float(self.water.places["supplied_g"].sum()) + self.deposits.released_g
        return Balance(
            inflow, float(self.removed_g.sum()) + self.deposits.cleaned_g, self._held_g() - self._start_g
        )

    def fouling(self, years: float = 0.0) -> Fouling:
        """The deposits as they are now, for another run to start from or to foul further."""
        return Fouling(
            {
                "network": PurePath(self.network.name).name,
                "fingerprint": self.network.fingerprint,
                "years": round(years, 9),
                "sediment": self.sediment.model_dump(mode="json"),
                "regime": self.hydraulics.regime(),
                "water": self.water.save(),
                "deposits": self.deposits.hand_over(),
            }
        )

    def make_cold(self) -> None:
        """Call this before `save`, and this run will go on bit for bit like one that loads the state."""
        self.hydraulics.make_cold()

    def save(self) -> State:
        parts = {
            "hydraulics": self.hydraulics.save(),
            "water": self.water.save(),
            "deposits": self.deposits.save(),
        }
        return {name.lstrip("_"): getattr(self, name) for name in _NUMBERS} | parts

    def load(self, state: State) -> None:
        self.hydraulics.load(state["hydraulics"])
        self.water.load(state["water"])
        self.deposits.load(state["deposits"])
        for name in _NUMBERS:
            setattr(self, name, state[name.lstrip("_")])
