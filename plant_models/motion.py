"""What moves between two hydraulic solves: valves stroke, pumps ramp, and free surfaces rise, fall and spill."""

import math

from network_models.compiled import kernel
from network_models.water import GRAVITY
from plant_models.layout import HEADER, OVERFLOW, SURFACE
from plant_models.tables import NONE, Rows

CHOKING_DEPTH = 0.3  # m; below it a surface gives less and less
DRY_DEPTH = 0.02
SHUT = 2e-3  # a valve with less than this share of its capacity is shut
RANGEABILITY = 30.0
WORST_WEAR = 0.4  # the share of its head that a pump can lose
WORST_LEAK = 0.25  # the share of its capacity that a shut valve can pass
_MOVED, _RISEN = 0.015, 0.03  # of a drive's travel, and m of level: the last solve no longer holds


@kernel
def capacity(position: float, exponent: float) -> float:
    """A valve's flow as a share of that when open, at the same loss. Exponent 0 is equal percentage."""
    if exponent == 0.0:
        return float((RANGEABILITY**position - 1.0) / (RANGEABILITY - 1.0))
    return float(position**exponent)


@kernel
def useful_speed(speed: float, wear: float) -> float:
    """A worn pump lifts like a sound one at a lower speed."""
    return speed * math.sqrt(1.0 - WORST_WEAR * wear)


@kernel
def move(
    drive_specs: Rows,
    drives: Rows,
    place_specs: Rows,
    places: Rows,
    stream_specs: Rows,
    streams: Rows,
    dt: float,
) -> bool:
    """Advance by `dt` at the present flows. True if so much has changed that they need solving again."""
    stale = False
    for row in range(len(drives)):
        spec, drive = drive_specs[row], drives[row]
        if spec["is_valve"]:
            target = drive["value"] if drive["stuck"] or drive["tripped"] else drive["setpoint"]
        else:
            drive["running"] = 1.0 if drive["run"] and not drive["tripped"] else 0.0
            target = drive["running"] * (spec["low"] + drive["setpoint"] * (spec["high"] - spec["low"]))
            drive["hours"] += drive["running"] * dt / 3600.0
            drive["energy"] += drive["power"] * dt
        reach = spec["rate"] * dt
        value = min(max(target, drive["value"] - reach), drive["value"] + reach)
        drive["value"] = value
        low = spec["low"] if spec["low"] < spec["high"] else 0.0
        drive["percent"] = 100.0 * max(value - low, 0.0) / (spec["high"] - low)
        has_moved = abs(value - drive["solved_value"]) > _MOVED or (value == 0.0) != (
            drive["solved_value"] == 0.0
        )
        stale |= has_moved and spec["setting"] != NONE
    for row in range(len(streams)):
        stream = streams[row]
        volume = stream["flow"] * dt
        stream["passed"] += volume
        stream["total"] += volume
        places[stream_specs[row]["source"]]["volume"] -= volume
        places[stream_specs[row]["target"]]["volume"] += volume
    for row in range(len(places)):
        spec, place = place_specs[row], places[row]
        if spec["kind"] == HEADER:
            place["volume"] = 0.0  # what the solver leaves unbalanced here shows in the water balance
        elif spec["kind"] == SURFACE:
            spill = max(place["volume"] - spec["area"] * spec["full_depth"], 0.0)
            place["volume"] -= spill
            place["spill"] += spill
            place["spilling"] = spill / dt if dt else 0.0
            places[OVERFLOW]["volume"] += spill
            place["depth"] = place["volume"] / spec["area"]
            if abs(place["depth"] - place["solved_depth"]) > min(_RISEN, 0.2 * place["solved_depth"] + 1e-3):
                stale = True
    return stale


@kernel
def prepare(
    drive_specs: Rows,
    drives: Rows,
    place_specs: Rows,
    places: Rows,
    stream_specs: Rows,
    streams: Rows,
    resistance_specs: Rows,
    resistances: Rows,
    settings: Rows,
) -> None:
    """Turn positions, speeds and levels into the settings of the next solve."""
    for row in range(len(drives)):
        spec, drive = drive_specs[row], drives[row]
        drive["solved_value"] = drive["value"]
        if spec["setting"] == NONE:
            continue
        if spec["is_valve"]:
            share = max(capacity(drive["value"], spec["exponent"]), WORST_LEAK * drive["leak"])
            wanted = spec["open_loss"] / share**2 if share > SHUT else 0.0
        else:
            wanted = useful_speed(drive["value"], drive["wear"]) if drive["value"] > 0.1 else 0.0
        settings[spec["setting"]]["wanted"] = wanted
    for row in range(len(places)):
        spec, place = place_specs[row], places[row]
        if spec["kind"] != SURFACE:
            continue
        depth = place["solved_depth"] = place["depth"]
        settings[spec["head"]]["wanted"] = spec["floor"] + depth
        settings[spec["demand"]]["wanted"] = 0.0
        loss = spec["floor_loss"]
        if depth < CHOKING_DEPTH:
            # Under 1 m of suction the floor passes what is left in a minute, so no step can overdraw it.
            opening = math.pi / 4.0 * spec["floor_bore"] ** 2
            choke = 2.0 * GRAVITY * (60.0 * opening / spec["area"]) ** 2
            loss = loss + choke * (depth**-2 - CHOKING_DEPTH**-2) if depth > DRY_DEPTH else 0.0
        settings[spec["floor_valve"]]["wanted"] = loss
    for row in range(len(streams)):
        if stream_specs[row]["imposed"]:
            settings[place_specs[stream_specs[row]["source"]]["demand"]]["wanted"] += streams[row]["flow"]
    for row in range(len(resistances)):
        setting = resistance_specs[row]["setting"]
        if abs(resistances[row]["slope"] - settings[setting]["wanted"]) > 1e-3 * resistances[row]["slope"]:
            settings[setting]["wanted"] = resistances[row]["slope"]
        settings[setting + 1]["wanted"] = resistances[row]["offset"]


@kernel
def follow(drive_specs: Rows, drives: Rows, streams: Rows, resistance_specs: Rows, resistances: Rows) -> None:
    """Work out the losses and the power that go with the flows."""
    for row in range(len(resistances)):
        resistance, flow = resistances[row], streams[resistance_specs[row]["stream"]]["flow"]
        resistance["loss"] = resistance["slope"] * flow + resistance["offset"]
    for row in range(len(drives)):
        spec, drive = drive_specs[row], drives[row]
        if spec["is_valve"] or not drive["running"]:
            drive["power"] = 0.0
        elif spec["stream"] == NONE:
            drive["power"] = spec["rated_power"] * drive["value"] ** 3 * (1.0 - 0.7 * drive["idle"])
        else:
            # Efficiency is a parabola in the flow, with its top at the curve's middle point.
            speed = max(useful_speed(drive["value"], drive["wear"]), 1e-6)
            flow = min(max(streams[spec["stream"]]["flow"], 0.0) / speed, 1.5 * spec["best_flow"])
            head = max(spec["shutoff"] - spec["steepness"] * flow ** spec["exponent"], 0.2 * spec["shutoff"])
            flow_per_efficiency = spec["best_flow"] / (spec["efficiency"] * (2.0 - flow / spec["best_flow"]))
            drive["power"] = 1000.0 * GRAVITY * head * flow_per_efficiency * drive["value"] ** 3
