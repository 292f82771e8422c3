"""The control program that runs at every scan, compiled: loops, interlocks, and the command to each drive.

It acts on readings (`shown`), never on the model's true values. Its settings are tags, which it finds in `truth`.
"""

from dataclasses import dataclass, field
from typing import Any

from network_models.compiled import Floats, Ints, kernel
from network_models.files.durations import HOUR
from plant_models.layout import BOUNDARY, SURFACE
from plant_models.tables import NONE, Rows, Table
from simulator.engine.tags import Quality

FREE, NO_POWER, TRIPPED, DRY, NO_PATH, FULL, TOO_MANY_STARTS = range(7)
REMEMBERED_STARTS = 12
DRY_DEPTH_M = 0.35
OPEN = 0.02  # a valve beyond this position is open
HANDOVER_RATE = 0.002  # of its range a second: how fast a drive joins or leaves the others of its loop
HANDOVER_LAG = 0.25  # how far below them it starts and stops
_LEVEL_FULL, _LEVEL_ROOM = 0.98, 0.93  # of the sensor's span
_STALLED_S = 20.0
_BAD = int(Quality.BAD)

Row = Any  # one record of a table


@dataclass
class Program:
    """The program's tables. `drives` and `places` have the rows of the model's tables; indices are tags or rows."""

    drives: Table = field(
        default_factory=lambda: Table(
            indices="is_valve source target most_starts unit lead loop well_level "
            "manual setpoint running tripped discrepancy",
            state="was_manual hand forced asked unpowered keeps_going fault block told lag still last_value "
            f"starts:{REMEMBERED_STARTS}",
        )
    )
    loops: Table = field(
        default_factory=lambda: Table(
            indices="measured reading setpoint output gain integral derivative external",
            spec="sign start",
            state="automatic by_hand hand_sum frozen last_error last_reading slope",
        )
    )
    units: Table = field(
        default_factory=lambda: Table(
            indices="duty in_service", state="hours carrying idle_by_hand by_hand tripped stalled blocked"
        )
    )
    places: Table = field(
        default_factory=lambda: Table(indices="kind level", spec="span", state="dry full way")
    )
    streams: Table = field(
        default_factory=lambda: Table(indices="source target valve")
    )  # last in the plant first

    @property
    def tables(self) -> list[Table]:
        return [self.drives, self.loops, self.units, self.places, self.streams]


@kernel
def run_loops(specs: Rows, loops: Rows, truth: Floats, shown: Floats, quality: Ints, dt: float) -> None:
    """PID in velocity form. It adds changes to the output that stands, so it can neither wind up nor bump."""
    for row in range(len(loops)):
        spec, loop = specs[row], loops[row]
        reading = truth[spec["reading"]] = shown[spec["measured"]]
        error = spec["sign"] * (reading - truth[spec["setpoint"]])
        derivative_s, integral_s = truth[spec["derivative"]], truth[spec["integral"]]
        # The derivative acts on the reading alone, through a lag of an eighth of its time.
        rise = spec["sign"] * (reading - loop["last_reading"])
        bend = (rise - loop["slope"] * dt) / (derivative_s / 8.0 + dt)
        change = error - loop["last_error"] + derivative_s * bend
        if integral_s > 0.0:
            change += error * dt / integral_s
        loop["slope"] += bend
        loop["last_error"], loop["last_reading"] = error, reading
        output = truth[spec["output"]]
        if loop["automatic"] == 0.0 and loop["by_hand"] > 0.0:
            output = 100.0 * loop["hand_sum"] / loop["by_hand"]
        elif truth[spec["external"]] or loop["frozen"]:
            pass
        elif loop["automatic"] == 0.0:
            output = spec["start"]
        elif quality[spec["measured"]] != _BAD:
            output = min(max(output + truth[spec["gain"]] * change, 0.0), 100.0)
        truth[spec["output"]] = output


@kernel
def find_ways(specs: Rows, places: Rows, streams: Rows, drives: Rows, shown: Floats) -> None:
    """For each place, what a pump that fills it would meet: FREE, FULL or NO_PATH."""
    for row in range(len(places)):
        spec, place = specs[row], places[row]
        place["way"] = FREE if spec["kind"] == BOUNDARY else NO_PATH
        if spec["kind"] == SURFACE:
            level, span = shown[spec["level"]], spec["span"]
            place["dry"] = level < DRY_DEPTH_M + place["dry"] * min(0.15 * span, 0.4 if span < 4.0 else 0.75)
            place["full"] = level > span * (_LEVEL_ROOM if place["full"] else _LEVEL_FULL)
            place["way"] = FULL if place["full"] else FREE
    for stream in streams:
        if stream["valve"] == NONE or drives[stream["valve"]]["value"] > OPEN:
            here, beyond = places[stream["source"]], places[stream["target"]]["way"]
            if here["way"] != FREE and beyond != NO_PATH:
                here["way"] = beyond


@kernel
def interlock(spec: Row, control: Row, is_running: bool, places: Rows, truth: Floats, now: float) -> int:
    """Why the drive may not run or move, or FREE."""
    if control["unpowered"]:
        return NO_POWER
    if spec["is_valve"]:
        return FREE
    if truth[spec["tripped"]]:
        return TRIPPED
    if spec["source"] != NONE and places[spec["source"]]["dry"]:
        return DRY
    if spec["target"] != NONE and places[spec["target"]]["way"] != FREE:
        return int(places[spec["target"]]["way"])
    if not is_running and now - control["starts"][spec["most_starts"] - 1] < HOUR:
        return TOO_MANY_STARTS
    return FREE


@kernel
def _follow_loop(control: Row, drive: Row, count: int, output: float, is_wanted: bool, dt: float) -> bool:
    """Sets the drive's lag behind its loop, and says whether it runs. `count` of the loop's drives are running."""
    is_running = drive["run"] > 0.0
    if is_wanted and not is_running:
        control["lag"] = HANDOVER_LAG if count else 0.0
    if is_wanted:
        reach = 1.0 if output >= 1.0 and control["lag"] > 0.0 else HANDOVER_RATE * dt
        control["lag"] -= min(max(control["lag"], -reach), reach)
        return True
    control["lag"] = (
        min(control["lag"] + HANDOVER_RATE * dt, HANDOVER_LAG) if is_running and count > 1 else HANDOVER_LAG
    )
    return bool(control["lag"] < HANDOVER_LAG)


@kernel
def command_drives(
    specs: Rows,
    controls: Rows,
    drives: Rows,
    unit_specs: Rows,
    loop_specs: Rows,
    loops: Rows,
    places: Rows,
    truth: Floats,
    shown: Floats,
    is_halted: bool,
    now: float,
    dt: float,
) -> bool:
    """True if the reason for which a drive is blocked has changed."""
    has_news = False
    for row in range(len(drives)):
        spec, control, drive = specs[row], controls[row], drives[row]
        if spec["well_level"] != NONE and drive["run"] and shown[spec["well_level"]] < DRY_DEPTH_M:
            truth[spec["tripped"]] = 1.0  # a well recovers at once, so this has to latch
        block = control["block"] = interlock(spec, control, drive["run"] > 0.0, places, truth, now)
        is_manual, setpoint = truth[spec["manual"]] > 0.0, truth[spec["setpoint"]] / 100.0
        if is_manual:
            is_on = spec["is_valve"] or (control["hand"] > 0.0 and block == FREE)
            control["hand"] = control["asked"] = is_on
        else:
            is_on = spec["unit"] != NONE and truth[unit_specs[spec["unit"]]["duty"]] > 0.0
            is_on |= spec["lead"] != NONE and drives[spec["lead"]]["value"] > OPEN
            if control["forced"] != NONE:
                is_on = control["forced"] > 0.0
            control["asked"] = is_on
            if is_halted and not control["keeps_going"] and (spec["loop"] != NONE or not spec["is_valve"]):
                is_on, control["lag"] = False, 0.0
            elif spec["loop"] != NONE:
                output = truth[loop_specs[spec["loop"]]["output"]] / 100.0
                is_on = _follow_loop(control, drive, loops[spec["loop"]]["automatic"], output, is_on, dt)
                setpoint = min(max(output - control["lag"], 0.0), 1.0)
            else:
                setpoint = 1.0
        if spec["is_valve"]:
            drive["setpoint"] = setpoint = setpoint if is_on else 0.0
            drive["run"], drive["tripped"] = is_on, block != FREE
            is_stalled = abs(drive["value"] - setpoint) > 0.05 and drive["value"] == control["last_value"]
            control["still"] = control["still"] + dt if is_stalled and block == FREE else 0.0
            control["last_value"] = drive["value"]
            truth[spec["discrepancy"]] = control["still"] > _STALLED_S
        else:
            is_on &= block == FREE
            if is_on and not drive["run"]:
                for older in range(REMEMBERED_STARTS - 1, 0, -1):
                    control["starts"][older] = control["starts"][older - 1]
                control["starts"][0] = now
            drive["run"], drive["setpoint"] = is_on, setpoint
            truth[spec["running"]] = is_on
        if not is_manual:
            truth[spec["setpoint"]] = 100.0 * setpoint
        has_news |= block != control["told"]
    for loop in loops:
        loop["automatic"] = loop["by_hand"] = loop["hand_sum"] = 0.0
    for row in range(len(drives)):
        if specs[row]["loop"] != NONE and drives[row]["run"]:
            loop = loops[specs[row]["loop"]]
            if truth[specs[row]["manual"]]:
                loop["by_hand"] += 1.0
                loop["hand_sum"] += drives[row]["setpoint"]
            else:
                loop["automatic"] += 1.0
    return has_news


@kernel
def survey_units(
    unit_specs: Rows, units: Rows, specs: Rows, controls: Rows, drives: Rows, truth: Floats, dt: float
) -> None:
    """Sum up for each unit what its duty drives are doing. One that is on its way into service is `carrying`."""
    for row in range(len(units)):
        unit = units[row]
        unit["hours"] += truth[unit_specs[row]["in_service"]] * dt / HOUR
        unit["carrying"] = truth[unit_specs[row]["in_service"]] = 1.0
        unit["idle_by_hand"] = unit["by_hand"] = unit["tripped"] = unit["stalled"] = unit["blocked"] = 0.0
    for row in range(len(drives)):
        spec, control, drive = specs[row], controls[row], drives[row]
        if spec["unit"] == NONE:
            continue
        unit, tags = units[spec["unit"]], unit_specs[spec["unit"]]
        is_manual = truth[spec["manual"]] > 0.0
        is_regulating = spec["loop"] != NONE and not is_manual
        is_on = drive["value"] > OPEN if spec["is_valve"] and not is_regulating else drive["run"] > 0.0
        is_failing = truth[spec["discrepancy"]] > 0.0 if spec["is_valve"] else control["block"] == TRIPPED
        if not is_on:
            truth[tags["in_service"]] = 0.0
        if not (is_on if is_manual else control["asked"] and (is_on or not is_failing)):
            unit["carrying"] = 0.0
        if is_manual:
            unit["by_hand"] = 1.0
            unit["idle_by_hand"] = max(unit["idle_by_hand"], not is_on)
        elif control["block"] == TOO_MANY_STARTS or (is_failing and not is_on):
            unit["tripped"] = 1.0
            unit["stalled"] = max(unit["stalled"], spec["is_valve"])
        if not spec["is_valve"] and control["block"] != FREE:
            unit["blocked"] = 1.0


@kernel
def scan(
    specs: Rows,
    controls: Rows,
    drives: Rows,
    unit_specs: Rows,
    loop_specs: Rows,
    loops: Rows,
    place_specs: Rows,
    places: Rows,
    streams: Rows,
    truth: Floats,
    shown: Floats,
    quality: Ints,
    halted: int,
    now: float,
    dt: float,
) -> bool:
    """One scan. True if the reason for which a drive is blocked has changed."""
    run_loops(loop_specs, loops, truth, shown, quality, dt)
    find_ways(place_specs, places, streams, drives, shown)
    is_halted = truth[halted] > 0.0
    return command_drives(
        specs, controls, drives, unit_specs, loop_specs, loops, places, truth, shown, is_halted, now, dt
    )
