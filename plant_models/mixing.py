"""Water quality from place to place. Each place is fully mixed; equipment changes what its streams carry."""

import math

from network_models.compiled import kernel
from plant_models.chemistry import (
    AGE,
    FERRIC,
    FERROUS,
    OXYGEN,
    SILT,
    SPECIES,
    acidity,
    iron_oxidation_rate,
    oxidise,
    saturation,
    suspended,
)
from plant_models.layout import BOUNDARY, OVERFLOW
from plant_models.tables import Rows

_OXYGEN_BAR = 0.2095


@kernel
def mix(
    place_specs: Rows,
    places: Rows,
    stream_specs: Rows,
    streams: Rows,
    dt: float,
    temperature_c: float,
    ftu_per_mg_l: float,
) -> None:
    """Move what the streams passed since the last call, let it react and settle, and load the streams anew."""
    for row in range(len(streams)):
        stream, first, last = streams[row], stream_specs[row]["source"], stream_specs[row]["target"]
        volume, source, target = stream["passed"], places[first], places[last]
        stream["passed"] = 0.0
        given = stream["carried"] if volume >= 0.0 else target["water"]
        taken = source["water"] if volume >= 0.0 and place_specs[first]["kind"] != BOUNDARY else given
        for species in range(SPECIES):
            source["mass"][species] -= volume * taken[species]
            target["mass"][species] += volume * given[species]
    bar_per_mg_l = _OXYGEN_BAR / saturation(OXYGEN, temperature_c)
    for row in range(len(places)):
        spec, place = place_specs[row], places[row]
        if spec["kind"] == BOUNDARY:
            continue
        mass, water = place["mass"], place["water"]
        volume = max(place["volume"], 0.0) + spec["hold_up"]
        mass[AGE] += volume * dt
        for species in range(SPECIES):
            spilled = mass[species] * place["spill"] / (volume + place["spill"])
            places[OVERFLOW]["mass"][species] += spilled
            water[species] = max(mass[species] - spilled, 0.0) / volume
            mass[species] -= spilled + water[species] * volume  # a debt stays, so that the balance holds
        place["spill"] = 0.0
        place["ph"] = acidity(water, temperature_c)
        rate = iron_oxidation_rate(place["ph"], water[OXYGEN] * bar_per_mg_l, temperature_c) * dt
        water[FERRIC] += oxidise(water, FERROUS, rate / (1.0 + rate))
        if spec["settling"]:
            settled = -math.expm1(-spec["settling"] * spec["area"] * dt / volume)
            place["sludge"] += settled * suspended(water) * volume
            water[FERRIC] *= 1.0 - settled
            water[SILT] *= 1.0 - settled
        place["turbidity"] = suspended(water) * ftu_per_mg_l
        for species in range(SPECIES):
            mass[species] += water[species] * volume
    for row in range(len(streams)):
        water = places[stream_specs[row]["source"]]["water"]
        for species in range(SPECIES):
            streams[row]["carried"][species] = water[species]
