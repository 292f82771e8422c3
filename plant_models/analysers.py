"""Analysers on drinking water. The Dutch limits end their normal ranges, and their alarms come before those."""

from collections.abc import Sequence

from plant_models.chemistry import AGE, AMMONIUM, FERRIC, FERROUS, MANGANESE, OXYGEN
from plant_models.gauges import CONCENTRATION, HOURS, PH, TURBIDITY, Gauge, Limit
from plant_models.layout import Layout

_TURBID = Limit(
    "medium",
    "A filter has broken through, is overloaded, or has shed its deposit after a change of flow.",
    "Solids settle in the mains, and come out later as brown water.",
    "Find the filter with the highest turbidity. Wash it or take it out, and keep the flow steady.",
    delay_s=120,
)
_OVER_THE_LIMIT = Limit(
    "high",
    "Turbid filtrate has filled the reservoirs.",
    "The water that leaves the plant is over the legal limit.",
    "Take the turbid filters out at once, and warn the duty manager.",
    delay_s=120,
)
_NOT_REMOVED = Limit(
    "medium",
    "The filters are overloaded or short of oxygen, or a well gives worse water.",
    "The water will pass the legal limit.",
    "Check the oxygen after aeration, put more filters on duty, and change wells.",
    delay_s=300,
)
_POORLY_AERATED = Limit(
    "medium",
    "Too few aerators are in service, or a fan moves no air.",
    "The water attacks pipes, and tastes flat.",
    "Compare the aerators' readings, and put a standby in the place of the poor one.",
    delay_s=300,
)
_OVER_AERATED = Limit(
    "low",
    "Nearly all carbon dioxide is stripped from the water.",
    "Lime settles in the mains and in boilers.",
    "Take an aerator off duty.",
    delay_s=300,
)


def analysers(layout: Layout, place: int) -> dict[str, Gauge]:
    def substance(name: str, species: Sequence[int], top: float, legal: float) -> Gauge:
        cells = [layout.places.cell(place, "water", item) for item in species]
        return Gauge(
            name, CONCENTRATION, cells, (0, top), (0, legal), {"High": _NOT_REMOVED.at(0.75 * legal)}
        )

    turbidity, ph = ([layout.places.cell(place, name)] for name in ("turbidity", "ph"))
    oxygen, age = ([layout.places.cell(place, "water", item)] for item in (OXYGEN, AGE))
    turbid = {"High": _TURBID.at(0.5), "HighHigh": _OVER_THE_LIMIT.at(1)}
    return {
        "Turbidity": Gauge("Turbidity", TURBIDITY, turbidity, (0, 10), (0, 1), turbid),
        "Iron": substance("Iron", (FERROUS, FERRIC), 2.0, 0.2),
        "Manganese": substance("Manganese", (MANGANESE,), 0.5, 0.05),
        "Ammonium": substance("Ammonium", (AMMONIUM,), 2.0, 0.2),
        "Oxygen": Gauge("Oxygen", CONCENTRATION, oxygen, (0, 15), (4, 13), {"Low": _POORLY_AERATED.at(4)}),
        "pH": Gauge(
            "pH", PH, ph, (4, 11), (7, 9.5), {"Low": _POORLY_AERATED.at(7.2), "High": _OVER_AERATED.at(9.2)}
        ),
        "Age": Gauge("Mean time since the water left the ground", HOURS, age, (0, 240)),
    }
