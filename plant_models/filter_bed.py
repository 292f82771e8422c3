"""A sand bed in layers: what it takes from the water, how it clogs, what it sheds, and what a wash removes.

Deposit is in g a m³ of bed, and rates are in m/s over the empty bed.
"""

import math
from typing import Any

from network_models.compiled import Floats, kernel
from network_models.water import GRAVITY
from plant_models.chemistry import (
    AMMONIUM,
    FERRIC,
    FERROUS,
    MANGANESE,
    METHANE,
    OXYGEN,
    SILT,
    SOLIDS_PER_IRON,
    SOLIDS_PER_MANGANESE,
    oxidise,
    suspended,
)
from plant_models.tables import NONE, Rows

LAYERS = 8
INDICES = "stream resistance wash_stream wash_valve"
SPEC = (
    "area depth porosity clean_gradient coefficient capacity deposit_density design_rate "
    "iron_rate manganese_rate ammonium_rate methane_rate ripening shedding wash_rate"
)
STATE = f"deposit:{LAYERS} unripe loosened accustomed run_time weakened failed_wash"

UNRIPE_LOSS = 0.5  # the share of its filter coefficient that a bed lacks just after a wash
WORST_WEAKENING = 0.8  # the share of its capacity that a bed can lose
_HALF_OXYGEN = 0.5  # mg/L at which oxidation in the bed runs at half its rate
_ACCUSTOM_S, _FORGET_S = 900.0, 4 * 3600.0  # how soon the deposit is used to a higher rate, and a lower
_OVERLOAD_S = 1800.0  # how soon deposit beyond the capacity is washed on
_SCOUR_S, _WASH_S = 60.0, 90.0  # time constants of loosening by air, and of washing out at the design rate
_UNSCOURED = 0.4  # how well water washes without air
_CREEP = 1e-7  # m/s

Row = Any  # one record of a table


@kernel
def clean_gradient(viscosity: float, porosity: float, grain: float) -> float:
    """Carman–Kozeny: head lost in a metre of clean bed, at a rate of 1 m/s."""
    return 180.0 * viscosity * (1.0 - porosity) ** 2 / (GRAVITY * porosity**3 * grain**2)


@kernel
def bed_slope(spec: Row, bed: Row) -> float:
    """Head loss over flow, in s/m²."""
    total = 0.0
    for layer in range(LAYERS):
        pores = max(
            spec["porosity"] - bed["deposit"][layer] / spec["deposit_density"], 0.1 * spec["porosity"]
        )
        total += (spec["porosity"] / pores) ** 2
    return float(spec["clean_gradient"] * spec["depth"] / LAYERS * total / spec["area"])


@kernel
def filtrate(spec: Row, bed: Row, water: Floats, rate: float, dt: float) -> None:
    """Pass `water` down through the layers for `dt`. It is changed in place, and the bed keeps the difference."""
    load = rate / spec["design_rate"]
    surge = max(load - 1.03 * max(bed["accustomed"], 0.8), 0.0)
    memory = _ACCUSTOM_S if load > bed["accustomed"] else _FORGET_S
    bed["accustomed"] -= (load - bed["accustomed"]) * math.expm1(-dt / memory)
    if rate < _CREEP:
        return
    thickness = spec["depth"] / LAYERS
    capacity = spec["capacity"] * (1.0 - WORST_WEAKENING * bed["weakened"])
    coefficient = spec["coefficient"] / load * (1.0 - UNRIPE_LOSS * bed["unripe"])  # Lerk: λ₀ ∝ 1/v
    water_per_bed = rate * dt / thickness
    for layer in range(LAYERS):
        deposit = bed["deposit"][layer]
        caught = -math.expm1(-coefficient * max(1.0 - deposit / capacity, 0.0) * thickness)
        kept = caught * suspended(water)
        water[FERRIC] *= 1.0 - caught
        water[SILT] *= 1.0 - caught
        contact = thickness / rate * water[OXYGEN] / (water[OXYGEN] + _HALF_OXYGEN)
        kept += SOLIDS_PER_IRON * oxidise(water, FERROUS, -math.expm1(-spec["iron_rate"] * contact))
        oxidise(water, METHANE, -math.expm1(-spec["methane_rate"] * contact))
        oxidise(water, AMMONIUM, -math.expm1(-spec["ammonium_rate"] * contact))
        kept += SOLIDS_PER_MANGANESE * oxidise(
            water, MANGANESE, -math.expm1(-spec["manganese_rate"] * contact)
        )
        shed = -deposit * math.expm1(-spec["shedding"] * surge**2 * dt)
        shed -= max(deposit - shed - capacity, 0.0) * math.expm1(-load * dt / _OVERLOAD_S)
        water[FERRIC] += shed / water_per_bed / SOLIDS_PER_IRON
        bed["deposit"][layer] += kept * water_per_bed - shed
    bed["unripe"] *= math.exp(-load * dt / spec["ripening"])
    if load > 0.05:
        bed["run_time"] += dt


@kernel
def wash(spec: Row, bed: Row, water: Floats, rate: float, air: float, dt: float) -> None:
    """Air loosens the deposit, and `water` rising at `rate` carries it off."""
    bed["loosened"] -= (1.0 - bed["loosened"]) * math.expm1(-air * dt / _SCOUR_S)
    if rate < _CREEP:
        return
    vigour = (rate / spec["wash_rate"]) ** 2 * dt / _WASH_S
    grip = (_UNSCOURED + (1.0 - _UNSCOURED) * bed["loosened"]) * (1.0 - bed["failed_wash"]) ** 2
    removed = -math.expm1(-vigour * grip)
    for layer in range(LAYERS):
        amount = removed * bed["deposit"][layer]
        bed["deposit"][layer] -= amount
        water[FERRIC] += amount * spec["depth"] / LAYERS / (rate * dt) / SOLIDS_PER_IRON
    bed["unripe"] -= (1.0 - bed["unripe"]) * math.expm1(-vigour)
    if rate > 0.5 * spec["wash_rate"]:
        bed["run_time"] = 0.0


@kernel
def run_beds(
    specs: Rows, beds: Rows, streams: Rows, drives: Rows, resistances: Rows, air: float, dt: float
) -> None:
    for row in range(len(beds)):
        spec, bed = specs[row], beds[row]
        stream = streams[spec["stream"]]
        rate = stream["passed"] / (dt * spec["area"])
        filtrate(spec, bed, stream["carried"], rate, dt)
        if rate > _CREEP:
            bed["loosened"] *= math.exp(-rate / spec["design_rate"] * dt / spec["ripening"])
        if spec["wash_stream"] != NONE:
            rinse = streams[spec["wash_stream"]]
            blown = air * drives[spec["wash_valve"]]["value"]
            wash(spec, bed, rinse["carried"], rinse["passed"] / (dt * spec["area"]), blown, dt)
        resistances[spec["resistance"]]["slope"] = bed_slope(spec, bed)


@kernel
def age_bed(specs: Rows, beds: Rows, row: int, inflow: Floats, run_time: float) -> None:
    """Make a bed as it is after filtering `inflow` at the design rate for `run_time` since a good wash."""
    spec, bed = specs[row], beds[row]
    for layer in range(LAYERS):
        bed["deposit"][layer] = 0.0
    bed["unripe"], bed["accustomed"] = 0.0, 1.0
    steps = int(run_time / 900.0) + 1
    for _ in range(steps if run_time > 0.0 else 0):
        filtrate(spec, bed, inflow.copy(), spec["design_rate"], run_time / steps)
    bed["run_time"] = run_time
