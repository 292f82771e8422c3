"""The steps of a backwash, and what each asks of the filter's drives, the wash pump and the blower."""

from dataclasses import dataclass
from enum import IntEnum

from network_models.files.durations import MINUTE

LOWERED_M = 0.45  # of water left above the bed for the air scour
LONGEST_WAIT_S = 15 * MINUTE  # for a level; the sequence then goes on without it


class Step(IntEnum):
    """The values of a filter's State."""

    STANDBY = 0
    FILTERING = 1
    ISOLATING = 2
    LOWERING = 3
    AIR_SCOUR = 4
    WATER_WASH = 5
    SETTLING = 6
    REFILLING = 7
    FILTER_TO_WASTE = 8
    RETURNING = 9

    @property
    def title(self) -> str:
        return self.name.title().replace("_", "")


@dataclass(frozen=True)
class LineUp:
    """The valves that are open, and what runs once they are. `time` names the setting that times the step."""

    valves: tuple[str, ...]
    runs: str = ""
    time: str = ""


REGULATOR = "Regulator"  # the filter's effluent pump or control valve
VALVES = ("Inlet", "Outlet", "Waste", "Wash")
LINE_UPS = {
    Step.ISOLATING: LineUp(("Outlet",), REGULATOR),
    Step.LOWERING: LineUp(("Outlet",), REGULATOR),
    Step.AIR_SCOUR: LineUp(("Wash",), "Blower", "air_scour"),
    Step.WATER_WASH: LineUp(("Wash",), "Pump", "water_wash"),
    Step.SETTLING: LineUp((), time="settle"),
    Step.REFILLING: LineUp(("Inlet",)),
    Step.FILTER_TO_WASTE: LineUp(("Inlet", "Waste"), REGULATOR, "filter_to_waste"),
    Step.RETURNING: LineUp(("Inlet", "Outlet"), REGULATOR),
}
