"""A network opened in EPANET, with setters that take the network's indices and SI units."""

import math
from collections import defaultdict

import numpy as np

from network_models.compiled import Floats
from network_models.epanet.codes import Count, Formula, Link, LinkKind, Node, NodeKind, Option, Time
from network_models.epanet.project import Project
from network_models.network import Network
from network_models.water import GRAVITY

FULL_SUPPLY_M = (
    10.0  # assumed: taps give all that is asked above this pressure, unless the file says otherwise
)
HELD_BY_TANK, CLOSED, OPEN = 1, 2, 3  # states of a link, as Link.PUMP_STATE gives them for every kind

_FOR_EVER_S = 2**31 - 2**24
_NO_SETTING = -1e10
_STEADY_PATTERN = "~steady~"
_FEED = "~feed~"
_FEED_DIAMETER_M = 1.0
_USUAL_PRESSURE_M = 30.0


class Solver:
    """With a feed, the source's links start at an added junction, which an added check pipe supplies."""

    def __init__(self, network: Network, *, pressure_driven: bool, feed: int | None) -> None:
        self.network = network
        self.project = project = Project(network.solver_text)
        self.nodes = np.arange(len(network.node_ids))  # where EPANET has each node's flow
        self.outlets = self.nodes.copy()  # and its head
        self.ends = network.ends
        self.link_kinds = network.link_kinds
        self.feed_link = len(network.link_ids)
        self._demands: dict[int, list[float]] = {}
        self.shut_check_pipes: set[int] = set()
        self.by_hand: set[int] = set()
        self.must_start_anew = False
        project.set_time(Time.DURATION, _FOR_EVER_S)
        project.set_option(Option.EXTRA_TRIALS, max(project.option(Option.EXTRA_TRIALS), 0))
        project.call("addpattern", _STEADY_PATTERN)
        if pressure_driven:
            self._drive_by_pressure()
        if feed is not None:
            self._add_feed(feed)
        self.demand_multiplier = project.option(Option.DEMAND_MULTIPLIER)
        self.minor_losses = project.values(Link.MINOR_LOSS)
        self._emitters = project.values(Node.EMITTER)
        leaks = (project.values(what).any() for what in (Link.LEAK_AREA, Link.LEAK_EXPANSION))
        self.loses_water = bool(self._emitters.any() or any(leaks))
        self.full_supply_head = self._full_supply_head()
        self._node_patterns = project.values(Node.PATTERN)
        self._link_patterns = project.values(Link.PATTERN)
        self._controls, self._actions = self._automation()
        self.automated = frozenset(
            (*self._controls, *self._actions, *np.flatnonzero(self._link_patterns).tolist())
        )

    def _drive_by_pressure(self) -> None:
        project = self.project
        if not project.ask("getdemandmodel", answers="iddd")[0]:
            project.call("setdemandmodel", 1, 0.0, FULL_SUPPLY_M / self.network.units.pressure_m, 0.5)
        project.set_time(Time.REPORT_STEP, _FOR_EVER_S)  # or it would cut steps short
        project.set_option(Option.EMITTER_BACKFLOW, 0)
        project.set_option(Option.TRIALS, max(project.option(Option.TRIALS), 100))
        project.set_option(Option.EXTRA_TRIALS, max(project.option(Option.EXTRA_TRIALS), 20))
        project.set_option(Option.ACCURACY, min(project.option(Option.ACCURACY), 1e-3))

    def _full_supply_head(self) -> Floats:
        """In EPANET's order and units, the head below which a node may get less than it asks for."""
        by_pressure, _, required, _ = self.project.ask("getdemandmodel", answers="iddd")
        network, heads = self.network, np.full(len(self._emitters), -np.inf)
        if by_pressure:
            taps = np.flatnonzero(network.mean_demand_m3s)
            heads[self.nodes[taps]] = (
                network.elevation_m[taps] + required * network.units.pressure_m
            ) / network.units.length_m
        return heads

    def _add_feed(self, source: int) -> None:
        project, network = self.project, self.network
        if network.node_kinds[source] != NodeKind.RESERVOIR:
            raise ValueError(f"only a reservoir can have a feed, and {network.node_ids[source]} is none")
        name = project.ask_text("getnodeid", source + 1)
        outlet = project.ask_int("addnode", _FEED, NodeKind.JUNCTION) - 1
        self.nodes += self.nodes >= outlet
        self.outlets = self.nodes.copy()
        self.outlets[source] = outlet
        self.ends = np.vstack((self.outlets[network.ends], [self.nodes[source], outlet]))
        self.link_kinds = np.append(network.link_kinds, LinkKind.CHECK_PIPE)
        for link in network.links_at(source):
            project.call("setlinknodes", link + 1, *(self.ends[link] + 1).tolist())
        project.ask_int("addlink", _FEED, LinkKind.CHECK_PIPE, name, _FEED)
        smooth = {Formula.HAZEN_WILLIAMS: 150.0, Formula.DARCY_WEISBACH: 0.01, Formula.CHEZY_MANNING: 0.009}
        sizes = 1.0 / network.units.length_m, _FEED_DIAMETER_M / network.units.diameter_m
        project.call("setpipedata", self.feed_link + 1, *sizes, smooth[network.formula], 0.0)

    def _automation(self) -> tuple[dict[int, list[list[float]]], dict[int, list[tuple[str, list[float]]]]]:
        """By link: the arguments that would write each of its controls and rule actions again."""
        project = self.project
        controls, actions = defaultdict(list), defaultdict(list)
        for number in range(1, project.count(Count.CONTROLS) + 1):
            if project.ask_int("getcontrolenabled", number):
                control = project.ask("getcontrol", number, answers="iidid")
                controls[int(control[1]) - 1].append([number, *control])
        for rule in range(1, project.count(Count.RULES) + 1):
            _, thens, elses, _ = project.ask("getrule", rule, answers="iiid")
            for branch, count in (("then", thens), ("else", elses)):
                for number in range(1, int(count) + 1):
                    action = project.ask(f"get{branch}action", rule, number, answers="iid")
                    actions[int(action[0]) - 1].append((f"set{branch}action", [rule, number, *action]))
        return dict(controls), dict(actions)

    def set_automatic(self, link: int, automatic: bool) -> None:
        """Give a link to the file's controls, rules and speed pattern, or take it from them."""
        (self.by_hand.discard if automatic else self.by_hand.add)(link)
        # EPANET's own switch for a control is ignored by controls on a pressure, and that for a rule
        # would stop its other actions too. So they are pointed at nothing.
        for number, kind, target, *rest in self._controls.get(link, ()):
            self.project.call("setcontrol", number, kind, target if automatic else 0, *rest)
        for function, action in self._actions.get(link, ()):
            self.project.call(function, *(action if automatic else (*action[:3], 0, _NO_SETTING)))
        if self._link_patterns[link]:
            self.project.set_link(link, Link.PATTERN, self._link_patterns[link] if automatic else 0)

    def set_position(self, link: int, state: float, setting: float) -> None:
        """Write a state and a setting as EPANET gave them. A valve without a setting reads 0."""
        kind, project = self.link_kinds[link], self.project
        if kind == LinkKind.PUMP:
            if state == CLOSED or setting == 0:  # a speed of zero alone would not shut one that is held back
                project.set_link(link, Link.STATUS, 0)
            else:
                project.set_link(link, Link.SETTING, setting)
        elif kind in (LinkKind.PIPE, LinkKind.GPV) or link in self.shut_check_pipes:
            project.set_link(link, Link.STATUS, state != CLOSED)
        elif kind != LinkKind.CHECK_PIPE:
            if setting == 0 and state in (CLOSED, OPEN):
                project.set_link(link, Link.STATUS, state == OPEN)
            else:
                project.set_link(link, Link.SETTING, setting)

    def position(self, link: int) -> list[float]:
        return [self.project.link_value(link, Link.PUMP_STATE), self.project.link_value(link, Link.SETTING)]

    def positions(self) -> Floats:
        return np.column_stack((self.project.values(Link.PUMP_STATE), self.project.values(Link.SETTING)))

    def retype_check_pipes(self, shut: set[int]) -> None:
        """EPANET can't shut a check pipe, so a shut one becomes a plain pipe. Start the solver anew after it."""
        changed = shut ^ self.shut_check_pipes
        if changed:
            self.project.stop()
        for link in changed:
            kind = LinkKind.PIPE if link in shut else LinkKind.CHECK_PIPE
            self.project.set_pipe_kind(link, kind)
            if link in shut:
                self.project.set_link(link, Link.INITIAL_STATUS, 0)
        self.shut_check_pipes = shut

    def setting_units(self) -> Floats:
        """What one unit of each link's setting is in SI."""
        kinds, units = self.network.link_kinds, self.network.units
        by_pressure = np.isin(kinds, (LinkKind.PRV, LinkKind.PSV, LinkKind.PBV))
        return np.select([by_pressure, kinds == LinkKind.FCV], [units.pressure_m, units.flow_m3s], 1.0)

    def set_source_head(self, node: int, head_m: float | None) -> None:
        head = self.network.elevation_m[node] if head_m is None else head_m
        index = self.nodes[node]
        self.project.set_node(index, Node.TANK_LEVEL, head / self.network.units.length_m)
        if self._node_patterns[index]:
            self.project.set_node(index, Node.PATTERN, self._node_patterns[index] if head_m is None else 0)

    def set_feed_resistance(self, resistance: float) -> None:
        area = math.pi / 4 * _FEED_DIAMETER_M**2
        self.project.set_link(self.feed_link, Link.MINOR_LOSS, resistance * 2 * GRAVITY * area**2)

    def add_emitter(self, junction: int, coefficient: float) -> float:
        """Lay an opening, in m³/s per √m, over the file's emitter. Gives its share of the emitter's flow."""
        units = self.network.units
        # All emitters share one exponent. Where the file's is not a half, the flow is right at a usual pressure.
        pressure = (_USUAL_PRESSURE_M / units.emitter_pressure_m) ** self.project.option(
            Option.EMITTER_EXPONENT
        )
        added = coefficient * math.sqrt(_USUAL_PRESSURE_M) / units.flow_m3s / pressure
        total = float(self._emitters[junction]) + added
        self.set_emitter(junction, total)
        return float(added / total) if added else 0.0

    def set_emitter(self, junction: int, coefficient: float) -> None:
        """In EPANET's units. It goes on reporting the last flow of an emitter that is gone, until it starts anew."""
        self.project.set_node(junction, Node.EMITTER, coefficient)
        self.must_start_anew |= coefficient == 0

    def set_demand(self, junction: int, factor: float, draw_m3s: float) -> None:
        """Scale a junction's own demands, and add a steady draw that the global multiplier leaves alone."""
        project, index = self.project, junction + 1
        if junction not in self._demands:
            categories = range(1, project.ask_int("getnumdemands", index) + 1)
            self._demands[junction] = [project.ask_float("getbasedemand", index, each) for each in categories]
            project.call("adddemand", index, 0.0, _STEADY_PATTERN, "")
        draw = draw_m3s / self.network.units.flow_m3s / project.option(Option.DEMAND_MULTIPLIER)
        for category, base in enumerate(
            (*(base * factor for base in self._demands[junction]), draw), start=1
        ):
            project.call("setbasedemand", index, category, float(base))
