"""The plant: steps its model, runs its control system, and keeps the handover to the town."""

from network_models.files.durations import HOUR
from network_models.files.problems import InputError, Problem
from network_models.state import State
from network_models.water import KPA_PER_METRE
from plant_models.chemistry import AGE, solids
from plant_models.connections import Flaw
from plant_models.definition import PlantDefinition
from plant_models.equipment.backwash import WashStation
from plant_models.model import Account, PlantModel
from plant_models.start import PlantStart
from plant_models.tables import load_tables, save_tables
from simulator.engine.clock import Phase
from simulator.engine.commands import Action, Role
from simulator.engine.component import Balance, Balances, Component
from simulator.engine.core import Engine
from simulator.engine.events import EventKind
from simulator.engine.handover import Handover
from simulator.engine.tags import Quality
from simulator.plant.alarms import apply_rules, built_in_alarms
from simulator.plant.backwash import Backwash
from simulator.plant.control import Control
from simulator.plant.faults import declare_faults
from simulator.plant.meters import Meters
from simulator.plant.outside import Outside
from simulator.plant.panel import Panel
from simulator.plant.starting import Starter

_G_PER_KG = 1000.0


class Unfit(InputError):
    """A plant's alarms or its starting state name what the plant does not have."""

    def __init__(self, *flaws: Flaw) -> None:
        super().__init__(
            *(Problem(message, cure, key=".".join(map(str, key))) for key, message, cure in flaws)
        )
        self.flaws = flaws

    def __reduce__(self) -> tuple[type["Unfit"], tuple[Flaw, ...]]:
        return Unfit, self.flaws


class Plant(Component):
    def __init__(
        self, engine: Engine, definition: PlantDefinition, start: PlantStart, handover: Handover
    ) -> None:
        if flaws := list(start.flaws(definition)):
            raise Unfit(*flaws)
        self._engine, self._start, self._handover = engine, start, handover
        self._has_failed = False
        self._untreated_s = 0.0
        model = self.model = PlantModel(definition, engine.steps.plant_s)
        handover.average_m3s = definition.average_production_m3h / HOUR
        handover.nominal_head_m = model.distribution.stage.pressure_kpa / KPA_PER_METRE
        self._panel = Panel(engine.image, model.memory)
        self._meters = Meters(self._panel, model)
        control = self.control = Control(engine, model, self._panel)
        stations = model.stages_of(WashStation).items()
        wash = self._backwash = next((Backwash(engine, control, *station) for station in stations), None)
        self._outside = Outside(engine, control, wash.queue.automatic if wash else None)
        declare_faults(engine, control)
        alarms = built_in_alarms(control, wash.name if wash else None)
        if flaws := apply_rules(alarms, control):
            raise Unfit(*flaws)
        for alarm in alarms.values():
            engine.alarms.declare(alarm)
        description = "The plant's present hydraulic state, as the text of an EPANET file."
        engine.actions.declare(Action("plant_inp", description, lambda author: model.as_inp(), is_query=True))
        engine.clock.every(engine.steps.scan_s, Phase.PLANT, self._move)
        engine.clock.every(engine.steps.plant_s, Phase.CONTROL, self._automate)
        engine.clock.every(engine.steps.scan_s, Phase.CONTROL, self._control)

    def start(self) -> None:
        self._panel.start()
        self.control.production.start()
        self.model.distribution.draw_m3s = self._handover.draw_m3s
        Starter(self.control, self._start).take_up()
        if self._backwash:
            self._backwash.queue.start()
        self._first = self.model.water(), self.model.solids()
        self._meters.publish()
        self._hand_over_flow()
        self._hand_over_quality()

    def _move(self, dt: float) -> None:
        model, drives = self.model, self.control.drives
        model.distribution.draw_m3s = self._handover.draw_m3s
        is_stale = model.move(dt)
        self._untreated_s += dt
        is_due = self._untreated_s >= self._engine.steps.plant_s - 1e-9
        if is_due:
            model.treat(self._untreated_s)
            self._untreated_s = 0.0
            self._hand_over_quality()
        if is_due or is_stale or drives.has_changed:
            drives.has_changed = False
            self._report(model.solve())
        self._panel.publish()
        self._hand_over_flow()

    def _hand_over_flow(self) -> None:
        handover, offer = self._handover, self.model.distribution.offer()
        available, handover.shutoff_m, handover.resistance_s2_m5, handover.delivered_m3, sent_g = offer
        handover.available, handover.delivered_solids_kg = bool(available), sent_g / _G_PER_KG

    def _hand_over_quality(self) -> None:
        water = self.model.distribution.water
        self._handover.solids_kg_m3, self._handover.age_s = solids(water) / _G_PER_KG, float(water[AGE])

    def _report(self, is_solved: bool) -> None:
        if is_solved == self._has_failed:
            self._has_failed = not is_solved
            self._panel.mark(Quality.GOOD if is_solved else Quality.UNCERTAIN)
            text = (
                "The plant is solved again"
                if is_solved
                else "The plant can't be solved, and holds its last flows"
            )
            self._engine.log.add(EventKind.SYSTEM, "Plant", text, role=Role.INSTRUCTOR)

    def _automate(self, dt: float) -> None:
        self.control.automate(dt)
        if self._backwash:
            self._backwash.choose(dt)
        self._meters.publish()

    def _control(self, dt: float) -> None:
        self._outside.scan(dt)
        if self._backwash:
            self._backwash.scan(dt)
        self.control.scan(dt)

    def balances(self) -> Balances:
        water, mass = self._first
        return Balances(
            _balance(water, self.model.water(), 1.0), _balance(mass, self.model.solids(), _G_PER_KG)
        )

    def make_cold(self) -> None:
        self.model.hydraulics.start_cold()

    def save(self) -> State:
        return {
            "model": save_tables(self.model.layout.tables, self.model.memory),
            "control": self.control.save(),
            "backwash": self._backwash.save() if self._backwash else None,
            "outside": self._outside.save(),
            "first": [[account.entered, account.left, account.held] for account in self._first],
            "has_failed": self._has_failed,
            "untreated_s": self._untreated_s,
        }

    def load(self, state: State) -> None:
        load_tables(self.model.layout.tables, state["model"])
        self.control.load(state["control"])
        if self._backwash:
            self._backwash.load(state["backwash"])
        self._outside.load(state["outside"])
        self._first = Account(*state["first"][0]), Account(*state["first"][1])
        self._has_failed, self._untreated_s = state["has_failed"], state["untreated_s"]


def _balance(first: Account, now: Account, per_unit: float) -> Balance:
    totals = now.entered - first.entered, now.left - first.left, now.held - first.held, first.held
    return Balance(*(total / per_unit for total in totals))
