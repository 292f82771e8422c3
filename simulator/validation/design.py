"""The design sums against the figures of van Dijk, Amesz and Vos."""

import math
from collections.abc import Iterator

from network_models.design.economics import DayPattern, Prices, lecture_diameter
from network_models.design.loads import daily_load_kg, solids_by_metal
from network_models.design.pipes import Pipeline
from simulator.validation.check import Check


def checks() -> Iterator[Check]:
    yield from _lecture()
    yield from _amesz()
    solids = sum(solids_by_metal(0.018, 0.011, 0.002).values())
    yield Check("solids from Fe 18, Mn 11, Al 2 µg/L", "Vos 2005", 0.058, solids, 0.0005, "mg/L")
    load = daily_load_kg(2434, 0.106)
    yield Check("load of 2434 m³/h at 106 mg/m³", "Vos 2005", 6.19, load, 0.005, "kg a day", "recomputed")


def _lecture() -> Iterator[Check]:
    source = "van Dijk's lecture"
    main = Pipeline(54_000, 1.5, 0.001, minor_losses=22, temperature_c=20).carrying(10_000 / 3600)
    yield Check("10,000 m³/h in Ø1500: λ", source, 0.0180, main.friction_factor, 0.00005)
    yield Check("its friction over 54 km", source, 81.7, main.friction_loss, 0.05, "m", "recomputed")
    yield Check("its minor losses at Σξ 22", source, 2.8, main.minor_loss, 0.05, "m")
    diameter = lecture_diameter(1.0)
    yield Check("economic diameter at 1 m³/s", source, 1.21, diameter, 0.005, "m", "recomputed")
    # The lecture rounds the diameter to 1.2 first.
    yield Check("economic velocity", source, 0.88, 4 / (math.pi * diameter**2), 0.02, "m/s")


def _amesz() -> Iterator[Check]:
    source, prices, day, printed_factor = "Amesz", Prices(), DayPattern.two_levels(2.0, 0.5), 2.73
    yield Check("present years at 4 % over 40", source, 19.79, prices.present_years, 0.005)
    yield Check("factor for changing flow", source, 2.75, day.energy_factor, 0.005, basis="recomputed")
    for case, factor, diameter in (("without", printed_factor, 1.54), ("with", 1.0, 1.31)):
        ours = prices.best_diameter(1.0, factor)
        yield Check(
            f"best diameter at 1 m³/s {case} storage", source, diameter, ours, 0.01, "m", "recomputed"
        )
    saving = prices.saving_by_storage(1.0, printed_factor)
    yield Check(
        "saving by storage, with η 0.7 chosen to fit", source, 205, saving, 0.5, "a metre", "calibration"
    )
    for flow, km in ((0.25, 10.3), (1.0, 21.0)):
        ours = prices.break_even(flow, printed_factor, 150 * day.storage(flow)) / 1000
        yield Check(f"break-even at {flow:g} m³/s and 150 a m³", source, km, ours, 0.1, "km", "recomputed")
