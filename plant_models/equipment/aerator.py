"""What cascades and towers share: a pipe, an inlet valve and a weir, then water meeting air."""

import math
from typing import Annotated

from pydantic import Field

from network_models.compiled import kernel
from plant_models.chemistry import GASES, OXYGEN, acidity, partition, saturation
from plant_models.equipment.base import Cause, Equipment, InLine, Staging, Unit
from plant_models.gauges import CONCENTRATION, PH, Gauge, Limit, flow_gauge
from plant_models.layout import Drive, Layout
from plant_models.parts import Pipe, Positive, Valve, Weir
from plant_models.tables import NONE, Rows

NATURAL_DRAUGHT = 0.005  # of a fan's air, when it stands still
_STILL = 1e-6  # m³/s

_FAN_FAILURE = Cause("fan_failure", "The fan's belt slips: its motor runs, and moves no air.")
_OVERLOADED = Limit(
    "low",
    "Too few aerators are open for this flow.",
    "The water has less time with the air, and takes up less oxygen.",
    "Check that the other inlets are really open, and put another aerator on duty.",
    delay_s=300,
)
_NO_AIR = Limit(
    "medium",
    "The aerator is overloaded, or its fan moves no air.",
    "Iron and ammonium are not oxidised, and carbon dioxide stays in the water.",
    "Check the fan's power, and put a standby in this one's place.",
    delay_s=300,
)


class Aerator(InLine):
    pipe: Pipe
    inlet: Valve
    weir: Weir
    transfer_per_s: Positive  # k₂
    low_oxygen_mg_l: Annotated[float, Field(ge=0, le=12)] = 5.0  # alarm limits
    low_ph: Annotated[float, Field(ge=4, le=9)] = 7.0


class Aerators(Equipment):
    def __init__(self, layout: Layout, staging: Staging) -> None:
        super().__init__(layout, staging)
        self._usual_m3h = staging.start_above_m3h
        self._table = layout.table(
            indices="stream fan steps", spec="transfer hold_up air_ratio air_flow", state="oxygen ph was_wet"
        )

    def add(self, name: str, aerator: Aerator, fan: Drive | None = None, **contact: float) -> None:
        layout, inlet = self.layout, self.layout.valve(aerator.inlet)
        ends = layout.place(aerator.source), layout.place(aerator.to)
        stream = layout.route(name, *ends, Pipe=aerator.pipe, Inlet=inlet, Weir=aerator.weir)
        row = self._table.add(
            stream=stream, fan=fan.row if fan else NONE, transfer=aerator.transfer_per_s, **contact
        )
        oxygen, ph = ([self._table.cell(row, field)] for field in ("oxygen", "ph"))
        gauges = {
            "Flow": flow_gauge(
                layout, "Flow", [stream], self._usual_m3h, High=_OVERLOADED.at(1.3 * self._usual_m3h)
            ),
            "Oxygen": Gauge(
                "Oxygen in the outflow",
                CONCENTRATION,
                oxygen,
                (0, 15),
                (aerator.low_oxygen_mg_l, 13),
                {"Low": _NO_AIR.at(aerator.low_oxygen_mg_l)},
            ),
            "pH": Gauge(
                "pH of the outflow",
                PH,
                ph,
                (4, 11),
                (aerator.low_ph, 9.5),
                {"Low": _NO_AIR.at(aerator.low_ph)},
            ),
        }
        drives = {"Inlet": inlet} | ({"Fan": fan} if fan else {})
        conditions = {_FAN_FAILURE: layout.drives.cell(fan.row, "idle")} if fan else {}
        self.units.append(Unit(name, gauges, drives, {}, conditions, tuple(drives)))

    def treat(self, dt: float) -> None:
        layout, table = self.layout, self._table
        _aerate(table.spec, table.state, layout.streams.state, layout.drives.state, dt, layout.temperature_c)


@kernel
def co_current(transfer_units: float, stripping: float) -> float:
    """The share of the way to saturation that water goes with the air it entrains. `stripping` is RQ/k_D."""
    sharing = 1.0 + 1.0 / stripping
    return -math.expm1(-transfer_units * sharing) / sharing


@kernel
def counter_current(transfer_units: float, stripping: float) -> float:
    """The same for water that falls against rising air."""
    exponent = min(-transfer_units * (1.0 - 1.0 / stripping), 50.0)
    if abs(exponent) < 1e-9:
        return transfer_units / (1.0 + transfer_units)
    return -math.expm1(exponent) / (1.0 - math.exp(exponent) / stripping)


@kernel
def _aerate(
    specs: Rows, aerators: Rows, streams: Rows, drives: Rows, dt: float, temperature_c: float
) -> None:
    for row in range(len(aerators)):
        spec, stream = specs[row], streams[specs[row]["stream"]]
        flow, water = max(stream["passed"] / dt, _STILL), stream["carried"]
        transfer_units = spec["transfer"] * spec["hold_up"] / flow
        for gas in range(GASES):
            if spec["fan"] == NONE:
                step = co_current(transfer_units, spec["air_ratio"] / partition(gas, temperature_c))
                approach = 1.0 - (1.0 - step) ** spec["steps"]
            else:
                fan = drives[spec["fan"]]
                air = spec["air_flow"] * max(fan["value"] * (1.0 - fan["idle"]), NATURAL_DRAUGHT)
                approach = counter_current(transfer_units, air / flow / partition(gas, temperature_c))
            water[gas] += approach * (saturation(gas, temperature_c) - water[gas])
        aerators[row]["was_wet"] = max(aerators[row]["was_wet"], flow > _STILL)
        if flow > _STILL or not aerators[row]["was_wet"]:  # a probe in a dry unit keeps its last reading
            aerators[row]["oxygen"] = water[OXYGEN]
            aerators[row]["ph"] = acidity(water, temperature_c)
