"""Figures of the plant as a whole: flows, power, and totals since the start."""

from plant_models.equipment.backwash import WashStation
from plant_models.equipment.rapid_filter import Filters
from plant_models.equipment.reservoir import Reservoirs
from plant_models.gauges import ENERGY, FLOW, POWER, VOLUME, Gauge, Limit, Quantity, flow_gauge, rounded
from plant_models.layout import AQUIFER, OVERFLOW
from plant_models.model import PlantModel
from plant_models.parts import Motor
from simulator.engine.tags import Tag
from simulator.plant.drives import rated_kw
from simulator.plant.panel import Panel

_KILOGRAMS = Quantity("kg", 3, 1e-3)
_MOST = 1e9
_SPILLING = Limit(
    "high",
    "A basin, a filter or a reservoir is full and is still being filled. Its level sensor may read too low.",
    "Water is lost, and the site floods.",
    "Lower the production, and compare each level with the flows in and out.",
)


class Meters:
    def __init__(self, panel: Panel, model: PlantModel) -> None:
        self._image, layout = panel.image, model.layout
        most_m3h, station = model.definition.production.most_m3h, model.distribution.station
        drives = [drive for unit in model.units.values() for drive in unit.drives.values()]
        motors = {drive.row: rated_kw(drive.part) for drive in drives if isinstance(drive.part, Motor)}
        power, energy = ([layout.drives.cell(row, field) for row in motors] for field in ("power", "energy"))
        spills = [layout.places.cell(place, "spilling") for place in model.surfaces]
        washes = [
            layout.streams.cell(stage.stream, "total") for stage in model.stages_of(WashStation).values()
        ]
        self.gauges = {
            "Plant.RawFlow": model.wells.flow,
            "Plant.FilteredFlow": flow_gauge(
                layout, "Flow from the last filters", _filtrate(model), most_m3h
            ),
            "Plant.Overflow": Gauge(
                "Flow over all overflows",
                FLOW,
                spills,
                (0, rounded(2.5 * most_m3h)),
                (0, 0),
                {"High": _SPILLING.at(0.01 * most_m3h)},
            ),
            "Plant.Power": Gauge("Electrical power", POWER, power, (0, rounded(1.2 * sum(motors.values())))),
            "Plant.Energy": Gauge("Electrical energy since the start", ENERGY, energy, (0, _MOST)),
            "Plant.Totals.Abstracted": Gauge(
                "Pumped from the wells", VOLUME, [layout.places.cell(AQUIFER, "volume")], (0, _MOST), gain=-1
            ),
            "Plant.Totals.Delivered": Gauge(
                "Sent to the town", VOLUME, [station.cell(0, "delivered")], (0, _MOST)
            ),
            "Plant.Totals.WashWater": Gauge("Clear water used for washing", VOLUME, washes, (0, _MOST)),
            "Plant.Totals.Spilled": Gauge(
                "Lost over the overflows", VOLUME, [layout.places.cell(OVERFLOW, "volume")], (0, _MOST)
            ),
            "Plant.Totals.SolidsSent": Gauge(
                "Solids sent to the town", _KILOGRAMS, [station.cell(0, "solids")], (0, _MOST)
            ),
        }
        tags = {name: panel.gauge(name, gauge) for name, gauge in self.gauges.items()}
        self._energy, self._abstracted = tags["Plant.Energy"], tags["Plant.Totals.Abstracted"]
        self._power, self._raw_flow = tags["Plant.Power"], tags["Plant.RawFlow"]
        specific = Tag(
            "Plant.SpecificEnergy",
            "Energy for each m³ abstracted, since the start",
            unit="kWh/m³",
            high=2,
            decimals=3,
        )
        self._specific = self._image.declare(specific)

    def publish(self) -> None:
        truth = self._image.truth
        energy, volume = truth[self._energy], truth[self._abstracted]
        if volume < 1:
            energy, volume = truth[self._power], truth[self._raw_flow]
        truth[self._specific] = energy / volume if volume >= 1 else 0.0


def _filtrate(model: PlantModel) -> list[int]:
    """The outlets of the filters whose water meets no other filter. With no filters, the wells."""
    streams = model.layout.streams.spec
    stages = model.stages_of(Filters).values()
    tops = {unit.surface for stage in stages for unit in stage.units}
    stores = {unit.surface for stage in model.stages_of(Reservoirs).values() for unit in stage.units}
    before_a_filter: set[int] = set()
    while (
        found := {
            source
            for source, target in streams[["source", "target"]].tolist()
            if target in tops | before_a_filter
        }
        - before_a_filter
        - stores
    ):
        before_a_filter |= found
    outlets = [stream for stage in stages for stream in stage.outlets]
    return [
        stream for stream in outlets if streams["target"][stream] not in before_a_filter
    ] or model.wells.streams
