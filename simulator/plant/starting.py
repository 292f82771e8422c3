"""Puts the plant in its starting state: as if its automation had run steadily up to now."""

import numpy as np

from network_models.files.durations import HOUR
from plant_models import steady
from plant_models.equipment.base import Staging
from plant_models.equipment.basin import Basin
from plant_models.equipment.rapid_filter import Filters
from plant_models.start import PlantStart, own_name
from simulator.plant.control import Control
from simulator.plant.staging import Group, Member, WellGroup

_LONGEST_RUN = 0.85  # of the time between washes, so that none falls due in the first hours


class Starter:
    def __init__(self, control: Control, start: PlantStart) -> None:
        self._control, self._model, self._start = control, control.model, start
        self._image = control.panel.image
        self._duty, self._out = set(map(own_name, start.duty)), set(map(own_name, start.out_of_service))
        self._levels = {own_name(name): level for name, level in start.levels_m.items()}

    def take_up(self) -> None:
        control, model, truth = self._control, self._model, self._image.truth
        flow_m3h = self._fill_reservoirs()
        truth[control.production.manual] = self._start.manual
        # With nothing flowing the water would have no quality, so a stopped plant first runs as usual.
        for stand_in in (flow_m3h,) if flow_m3h else (model.definition.average_production_m3h, 0.0):
            control.production.ask_for(stand_in)
            for group in sorted(control.groups, key=lambda group: isinstance(group, WellGroup)):
                self._line_up(group, stand_in)
            knobs = self._knobs()
            steady.trim(model, list(knobs.values()))
            if stand_in:
                steady.settle_quality(model, self._run_times_s())
                steady.trim(model, list(knobs.values()), first_step=0.02)
        self._start_the_program(knobs)

    def _fill_reservoirs(self) -> float:
        """Gives the production that goes with their levels."""
        model, production = self._model, self._control.production
        asked = self._start.flow_m3h
        storage_pct = production.storage_for(
            model.definition.average_production_m3h if asked is None else asked
        )
        for unit in production.stores.values():
            model.set_depth(unit.surface, storage_pct / 100 * unit.gauges["Level"].span[1])
        for unit in model.units.values():
            if unit.name in self._levels:
                model.set_depth(unit.surface, self._levels[unit.name])
        levels = [unit.gauges["Level"] for unit in production.stores.values()]
        by_level = production.flow_for(
            100 * float(np.mean([level.read() / level.span[1] for level in levels]))
        )
        return by_level if asked is None else min(asked, model.wells.flow.span[1])

    def _line_up(self, group: Group, flow_m3h: float) -> None:
        for member in group.members:
            self._image.truth[member.enabled] = member.unit.name not in self._out
            self._put(member, False)
        chosen = [member for member in group.members if member.unit.name in self._duty]
        enabled = [member for member in group.members if member.unit.name not in self._out]
        if not chosen and isinstance(group, WellGroup):
            self._start_wells(enabled, flow_m3h)
        elif not chosen and isinstance(rule := group.stage.rotation, Staging):
            is_delivering = group.stage is self._model.distribution
            chosen = enabled[
                : rule.needed(self._model.distribution.draw_m3s * HOUR if is_delivering else flow_m3h)
            ]
        elif not chosen:
            chosen = [member for member in enabled if not member.unit.float_switch]
        for member in chosen:
            self._put(member, True)

    def _start_wells(self, wells: list[Member], flow_m3h: float) -> None:
        """The variable-speed ones, and then one more for as long as that brings the flow nearer."""
        model, flow = self._model, self._model.wells.flow
        # Neighbours in the file tend to share a main, so take them from both ends.
        order = {well.row: min(place, len(wells) - place - 0.5) for place, well in enumerate(wells)}
        given = 0.0
        for well in sorted(
            wells, key=lambda well: (not well.unit.drives["Pump"].is_variable, order[well.row])
        ):
            self._put(well, flow_m3h > 0)
            model.solve()
            if given and flow.read() - flow_m3h > flow_m3h - given:
                self._put(well, False)
                break
            given = flow.read()

    def _put(self, member: Member, is_on_duty: bool) -> None:
        self._image.truth[member.duty] = is_on_duty
        for role in member.unit.duty:
            drive = member.unit.drives[role]
            is_regulated = self._control.program.drives.spec["loop"][drive.row] >= 0
            steady.set_drive(self._model, drive, is_on_duty, 0.55 if is_regulated else 1.0)
            self._model.layout.drives.state["run"][drive.row] = is_on_duty

    def _knobs(self) -> dict[str, steady.Knob]:
        model, loops, truth = self._model, self._control.loops, self._image.truth
        knobs, held = {}, set()
        for path, loop in loops.by_path.items():
            if loop.surface >= 0:
                model.set_depth(loop.surface, loop.setpoint)
                held.add(loop.surface)
            if running := [drive for drive in loop.drives if model.layout.drives.state["run"][drive.row]]:
                setpoint = float(truth[self._image.indices[f"{path}.Setpoint"]])
                knobs[path] = steady.loop_knob(model, loop, running, setpoint)
        for path, spec in model.definition.units.items():
            unit = model.units.get(path)
            if (
                unit
                and isinstance(spec, Basin)
                and unit.surface not in held
                and unit.name not in self._levels
            ):
                knobs[path] = steady.level_knob(model, unit.surface)
        return knobs

    def _run_times_s(self) -> dict[str, float]:
        """Spread evenly, among the filters on duty and among the others, so that washes come one by one."""
        run_times = {}
        for group in self._control.groups:
            if isinstance(group.stage, Filters):
                longest_s = _LONGEST_RUN * group.stage.stage.wash_when.run_time
                for is_on_duty, share in ((True, 1.0), (False, 0.5)):
                    alike = [
                        member
                        for member in group.members
                        if bool(self._image.truth[member.duty]) == is_on_duty
                    ]
                    for place, member in enumerate(alike):
                        run_times[member.unit.name] = share * longest_s * (1 - (place + 0.1) / len(alike))
        return run_times | {own_name(name): hours * HOUR for name, hours in self._start.run_time_h.items()}

    def _start_the_program(self, knobs: dict[str, steady.Knob]) -> None:
        control, image, program = self._control, self._image, self._control.program
        self._model.move(0.0)
        self._model.solve()
        control.panel.publish()
        image.shown[:] = image.truth
        for path, row in control.loops.rows.items():
            spec, state = program.loops.spec[row], program.loops.state[row]
            state["last_reading"] = image.shown[spec["measured"]]
            state["last_error"] = spec["sign"] * (state["last_reading"] - image.truth[spec["setpoint"]])
            if path in knobs:
                image.truth[spec["output"]], state["automatic"] = 100 * knobs[path].value, 1
        control.scan(1e-9)
        control.survey(0.0)
