"""A network's hydraulics, stepped through time."""

import math

import numpy as np

from network_models.compiled import Floats
from network_models.epanet.codes import Link, Node, Option, Statistic, Time
from network_models.epanet.library import EpanetError
from network_models.hydraulics.inflows import Inflows
from network_models.hydraulics.overrides import Change, Changes, Overrides, listed, unlisted
from network_models.hydraulics.results import (
    NODE_FLOWS,
    Raw,
    Result,
    add_volumes,
    convert,
    find_cut_off,
    imbalance,
)
from network_models.hydraulics.solver import CLOSED, Solver
from network_models.hydraulics.tanks import Tanks
from network_models.network import LONGEST_CYCLE_S, Network, Tank
from network_models.state import State
from network_models.water import KPA_PER_METRE

MAX_IMBALANCE = 0.01  # of the largest flow
MAX_FLOW_ERROR = 0.05  # EPANET's relative change of flows in its last trial
NEGLIGIBLE_M3S = 1e-5

_RAW_PROPERTIES = (Node.HEAD, Node.DEMAND, Node.DEMAND_DELIVERED, Node.DEMAND_ASKED, Node.EMITTER_FLOW)
_RESTRUCTURING = (Change.OPENING, Change.SOURCE_OPEN)
_ARRAYS = ("nodes", "flow_m3s", "is_open", "cut_off", "volumes_m3", "_pumps")
_SUDDEN = (*_RESTRUCTURING, Change.SPEED, Change.HYDRANT, Change.DRAW, Change.BURST)


class Hydraulics:
    """Results are those of the last solve. Changes wait for the next one."""

    def __init__(self, network: Network, *, pressure_driven: bool, repeating: bool, feed: int | None) -> None:
        self.network = network
        self.feed = feed
        self.pressure_driven = pressure_driven
        self._wrap_s = network.cycle_s if repeating and network.cycle_s < LONGEST_CYCLE_S else 0
        self.tank_nodes = np.array([tank.node for tank in network.tanks], np.int64)
        self._junctions = int(network.is_junction.sum()) + (feed is not None)
        self.nodes = np.zeros((len(Result), len(network.node_ids)))
        self.volumes_m3 = np.zeros((NODE_FLOWS, len(network.node_ids)))  # the flows in `nodes`, summed
        self.flow_m3s = np.zeros(len(network.link_ids))
        self.supply_m3s: Floats = self.nodes[Result.SUPPLY]
        self._pumps = np.zeros((2, len(network.pumps)))
        self.is_open = np.zeros(len(network.link_ids), np.bool_)
        self.cut_off = np.zeros(len(network.node_ids), np.bool_)
        self.spilled_m3 = 0.0
        # A step is whole seconds, so it may take a tank past a limit. The tank makes that up when its flow turns.
        self.overshoot_m3 = np.zeros(len(network.tanks))
        self.failure: str | None = None
        self.doubtful_solves = 0  # used although EPANET did not converge, as the file's own model demands
        self.elapsed_s = 0  # on the file's clock
        self._waiting: Changes = {}
        self._stale = True
        self._open()
        self._solver.project.start()
        self._cold: State | None = None
        self.tank_m3 = self._tanks.volumes_m3()

    def _open(self) -> None:
        self._solver = solver = Solver(self.network, pressure_driven=self.pressure_driven, feed=self.feed)
        self._overrides = Overrides(solver, self.feed)
        project, nodes = solver.project, len(self.network.node_ids) + (self.feed is not None)
        self._raw = np.zeros((len(Raw), nodes))
        self._readers = [
            project.reader(what, row) for what, row in zip(_RAW_PROPERTIES, self._raw, strict=True)
        ]
        self._raw_flow = np.zeros(len(solver.link_kinds))
        self._read_flow, self._read_status = (
            project.reader(Link.FLOW, self._raw_flow),
            project.reader(Link.STATUS),
        )
        self._tanks = Tanks(solver, exact=self.pressure_driven)
        self._status = self._accepted_status = b""
        self._groups, self._sums = np.zeros(nodes, np.int64), np.zeros(nodes)
        self._unreached = np.zeros(nodes, np.bool_)
        self._inflows = Inflows(solver, self._raw, self._groups)
        self._step_s = 0
        self.automated = solver.automated

    @property
    def stored_m3(self) -> float:
        return float(self.tank_m3.sum() + self.overshoot_m3.sum())

    def close(self) -> None:
        self._solver.project.close()

    def change(self, kind: Change, index: int, value: float | None) -> None:
        key = (kind, int(index))
        if value == self._overrides.in_force.get(key):
            self._waiting.pop(key, None)
        else:
            self._waiting[key] = None if value is None else float(value)

    def pump(self, link: int, what: Link) -> float:
        """Its SETTING or its POWER."""
        return self._pumps.item(int(what == Link.POWER), self.network.pumps.index(link))

    def solve(self) -> Floats | None:
        """Bring the results up to now. Gives the change of the flows, if something was moved by hand."""
        if not self._waiting or not any(kind in _SUDDEN for kind, _ in self._waiting):
            if self._stale or self._waiting:
                self._apply_waiting()
                self._solve()
            return None
        if self._stale:  # a pattern's step stands for a gradual change, so it is solved apart
            self._solve()
        before = self.flow_m3s.copy()
        self._apply_waiting()
        self._solve()
        return self.flow_m3s - before

    def advance(self, seconds: int) -> int:
        """Move the clock and the tanks on the flows last solved, until something happens. Gives the seconds."""
        project = self._solver.project
        if self._wrap_s:
            seconds = min(seconds, self._wrap_s - self.elapsed_s)
        if self.failure:
            project.set_time(Time.ELAPSED, self.elapsed_s + seconds)
        else:
            if self.pressure_driven and self._a_tank_is_about_to_stop():
                seconds = 1
            if seconds != self._step_s:
                project.set_time(Time.HYDRAULIC_STEP, seconds)
                self._step_s = seconds
            seconds = project.advance()
            self._count_volumes(seconds)
        self.elapsed_s += seconds
        if self.elapsed_s == self._wrap_s:
            self.elapsed_s = 0
            project.set_time(Time.ELAPSED, 0)
        self._stale, self._cold = True, None
        return seconds

    def _a_tank_is_about_to_stop(self) -> bool:
        """EPANET overlooks a tank within half a second of empty or full, and lets it run a whole step."""
        for tank, volume in zip(self.network.tanks, self.tank_m3.tolist(), strict=True):
            flow = self.nodes.item(Result.STORING, tank.node)
            room = (tank.max_volume_m3 if flow > 0 else tank.min_volume_m3) - volume
            if abs(flow) > NEGLIGIBLE_M3S and room / flow < 1 and not (flow > 0 and self._spills(tank)):
                return True
        return False

    def _spills(self, tank: Tank) -> bool:
        return tank.can_overflow or tank in self._inflows.spilling

    def _count_volumes(self, seconds: int) -> None:
        add_volumes(self.nodes, float(seconds), self.volumes_m3)
        tanks = self._tanks
        before, self.tank_m3 = self.tank_m3, tanks.volumes_m3()
        for number, tank in enumerate(self.network.tanks):
            ends = before.item(number), self.tank_m3.item(number)
            if not (tanks.is_empty(number, min(ends)) or tanks.is_full(number, max(ends))):
                continue
            flow, overshoot = self.nodes.item(Result.STORING, tank.node), self.overshoot_m3.item(number)
            reached = ends[0] + overshoot + flow * seconds
            if self._spills(tank) and reached > tank.max_volume_m3:
                self.spilled_m3 += reached - tank.max_volume_m3
                reached = tank.max_volume_m3
            if self.pressure_driven:
                self.tank_m3[number] = tanks.fill_to(number, reached)
                most = max(abs(overshoot), abs(flow))  # more than a second's flow is an error, and must show
                self.overshoot_m3[number] = min(max(reached - self.tank_m3.item(number), -most), most)

    def _apply_waiting(self) -> None:
        changes, self._waiting = self._waiting, {}
        if not changes:
            return
        self._overrides.in_force |= changes
        if any(kind in _RESTRUCTURING for kind, _ in changes):
            shut = self._overrides.shut_check_pipes()
            if shut != self._solver.shut_check_pipes:
                self._start_from(self._moving_parts())
        self._overrides.write(changes)

    def _solve(self) -> None:
        self._cold, self._stale = None, False
        if self._solver.must_start_anew:
            self._start_from(self._moving_parts())
        self.failure = self._try()
        if self.failure and self.pressure_driven:
            project = self._solver.project
            damping = project.option(Option.DAMP_LIMIT)
            for limit in (damping, 0.1):  # from cold, then also damped
                self._start_from(self._moving_parts())
                project.set_option(Option.DAMP_LIMIT, limit)
                self.failure = self._try()
                if not self.failure:
                    break
            project.set_option(Option.DAMP_LIMIT, damping)
        if self.failure:
            self._start_from(self._moving_parts())
        else:
            self._accept()

    def _try(self) -> str | None:
        """Solve, and say what is wrong with the solution."""
        self._inflows.spilling, self._inflows.throttled = [], []
        failure = self._try_as_it_stands()
        if self.pressure_driven and (stalled := self._tanks.stalled_pumps(self.tank_m3)):
            with self._tanks.without(stalled):
                return self._relieve_inflows(self._try_as_it_stands())
        return self._relieve_inflows(failure)

    def _relieve_inflows(self, failure: str | None) -> str | None:
        inflows = self._inflows
        if inflows.lone and inflows.are_blocked:
            with inflows.relieved(self.tank_m3, self.nodes[Result.HEAD]):
                return self._try_as_it_stands()
        return failure

    def _try_as_it_stands(self) -> str | None:
        solver, unit = self._solver, self.network.units.flow_m3s
        try:
            unbalanced = solver.project.solve() == 1
        except EpanetError:
            return "EPANET could not solve the network's equations"
        self._read_nodes()
        flow, status = self._read_flow(), self._read_status()
        if (statuses := status.tobytes()) != self._status or self._inflows.lone:
            self._status = statuses
            find_cut_off(status, solver.ends, self._junctions, self._groups, self._unreached)
            if self.pressure_driven:
                self._inflows.supply_their_own(self._unreached)
        leaving = self._raw[Raw.LEAVING]
        error = imbalance(flow, leaving, solver.ends, self._junctions, self._unreached, self._sums) * unit
        if not math.isfinite(error):
            return "EPANET gave flows that are not numbers"
        if not unbalanced and error < NEGLIGIBLE_M3S:
            return None
        largest = float(np.abs(flow).max()) * unit
        doubt = None
        if error > MAX_IMBALANCE * largest + NEGLIGIBLE_M3S:
            worst = int(np.argmax(np.abs(self._sums[solver.outlets]) * ~self._unreached[solver.outlets]))
            doubt = f"the flows at node {self.network.node_ids[worst]} do not balance"
        elif (
            unbalanced
            and largest > NEGLIGIBLE_M3S
            and solver.project.statistic(Statistic.RELATIVE_ERROR) > MAX_FLOW_ERROR
        ):
            doubt = "EPANET did not converge"
        if self.pressure_driven:
            return doubt
        self.doubtful_solves += unbalanced or doubt is not None
        return None

    def _read_nodes(self) -> None:
        """Each reading costs a twentieth of a solve, so those that can only repeat another are left out."""
        raw, read = self._raw, self._readers
        head, leaving = read[Raw.HEAD](), read[Raw.LEAVING]()
        if (
            self._solver.loses_water
            or self._overrides.lets_water_out
            or self._inflows.throttled
            or np.less(head, self._solver.full_supply_head).any()
        ):
            for row in (Raw.DELIVERED, Raw.ASKED, Raw.EMITTED):
                read[row]()
        else:
            raw[Raw.DELIVERED] = raw[Raw.ASKED] = leaving
            raw[Raw.EMITTED] = 0.0

    def _accept(self) -> None:
        solver, network = self._solver, self.network
        convert(
            self._raw,
            self._raw_flow,
            solver.ends,
            solver.nodes,
            solver.outlets,
            network.node_kinds,
            network.elevation_m,
            self._unreached,
            self._overrides.added,
            network.units.flow_m3s,
            network.units.length_m,
            KPA_PER_METRE * network.specific_gravity,
            self.pressure_driven,
            self.nodes,
            self.flow_m3s,
        )
        if self._inflows.throttled:
            self._inflows.take_back_relief(self.nodes)
        if self._status is not self._accepted_status:
            self._accepted_status = self._status
            np.greater(np.frombuffer(self._status, count=len(self.is_open)), 0, out=self.is_open)
            self._unreached.take(solver.outlets, out=self.cut_off)
        for number, pump in enumerate(network.pumps):
            self._pumps[0, number] = solver.project.link_value(pump, Link.SETTING) * (
                solver.project.link_value(pump, Link.PUMP_STATE) != CLOSED
            )
            self._pumps[1, number] = (
                solver.project.link_value(pump, Link.POWER) if self.flow_m3s[pump] else 0.0
            )

    def _moving_parts(self) -> State:
        """All that EPANET remembers, but for the flows that it starts its next solve from."""
        if self._cold is not None:
            return self._cold
        return {
            "elapsed_s": self.elapsed_s,
            "levels": self._tanks.levels(),
            "positions": self._solver.positions(),
        }

    def _start_from(self, parts: State) -> None:
        solver, project = self._solver, self._solver.project
        solver.retype_check_pipes(self._overrides.shut_check_pipes())
        for number, level in enumerate(parts["levels"]):
            self._tanks.set_level(number, level)
        project.start()
        solver.must_start_anew = False
        self.elapsed_s = parts["elapsed_s"]
        project.set_time(Time.ELAPSED, self.elapsed_s)
        positions = parts["positions"][: len(solver.link_kinds)]
        moved = np.any(positions != solver.positions()[: len(positions)], axis=1)
        for link in np.flatnonzero(moved).tolist():
            solver.set_position(link, *positions[link])
        self.tank_m3 = self._tanks.volumes_m3()

    def make_cold(self) -> None:
        """Forget the flows that the next solve would start from, as a restored run has to."""
        parts = self._moving_parts()
        self._start_from(parts)
        self._cold, self._stale = parts, True

    def regime(self) -> State:
        """Where the file's own tanks and controls stand, for another run to start from."""
        parts, units = self._moving_parts(), self.network.units
        positions = parts["positions"][: len(self.flow_m3s)]
        return {
            "elapsed_s": self.elapsed_s,
            "levels_m": parts["levels"] * units.length_m,
            "closed": positions[:, 0] == CLOSED,
            "settings": positions[:, 1] * self._solver.setting_units(),
        }

    def start_in(self, regime: State) -> None:
        """Only links that the file's controls move are taken over, so that the file may have changed."""
        positions = self._solver.positions()
        settings = regime["settings"] / self._solver.setting_units()
        for link in self.automated:
            positions[link] = CLOSED + (not regime["closed"][link]), settings[link]
        levels = regime["levels_m"] / self.network.units.length_m
        elapsed_s = regime["elapsed_s"] % self.network.cycle_s
        self._cold = {"elapsed_s": elapsed_s, "levels": levels, "positions": positions}
        self.make_cold()

    def save(self) -> State:
        return {
            **{name.lstrip("_"): getattr(self, name).copy() for name in _ARRAYS},
            "parts": self._moving_parts(),
            "overrides": self._overrides.save(),
            "waiting": listed(self._waiting),
            "spilled_m3": self.spilled_m3,
            "overshoot_m3": self.overshoot_m3.copy(),
            "failure": self.failure,
            "doubtful_solves": self.doubtful_solves,
        }

    def load(self, state: State) -> None:
        self.close()
        self._open()
        self._overrides.load(state["overrides"])
        self._solver.project.start()
        self._overrides.write(self._overrides.in_force)
        self._cold = state["parts"]
        self.make_cold()
        for name in _ARRAYS:
            getattr(self, name)[:] = state[name.lstrip("_")]
        self.overshoot_m3[:] = state.get("overshoot_m3", 0.0)  # optional in format 1
        self._waiting = unlisted(state["waiting"])
        self.spilled_m3, self.failure = state["spilled_m3"], state["failure"]
        self.doubtful_solves = state["doubtful_solves"]
