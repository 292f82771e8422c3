"""The flow and the turbidity logged during a flush."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from network_models.compiled import Bools, Floats
from network_models.files.durations import HOUR, MINUTE
from network_models.files.problems import bad_input
from network_models.files.tables import Table
from simulator.calibration.logs import log_times, read_log, values_in

FEWEST_READINGS = 12
FLOW_NAMES = ("flow_m3h", "flow", "debiet", "volumestroom", "q")
TURBIDITY_NAMES = ("turbidity_ftu", "turbidity", "troebelheid", "troebeling", "ftu", "ntu")


@dataclass(frozen=True)
class FlushLog:
    """Each flow holds until the next time. Turbidity is NaN where there is no reading."""

    file: Path
    time_s: Floats
    flow_m3s: Floats
    turbidity_ftu: Floats

    @property
    def is_read(self) -> Bools:
        return ~np.isnan(self.turbidity_ftu)


def read_flush_log(
    path: Path, flow_column: str | None = None, turbidity_column: str | None = None
) -> FlushLog:
    table = read_log(path, (flow_column or "flow", turbidity_column or "turbidity"))
    flow = values_in(table, _column(table, "flow", flow_column, FLOW_NAMES), "m³/h")
    turbidity = values_in(table, _column(table, "turbidity", turbidity_column, TURBIDITY_NAMES), "FTU")
    time_s = log_times(table)
    has_flow, has_reading = (~np.isnan(time_s + values) for values in (flow, turbidity))
    flow_times, first = np.unique(time_s[has_flow], return_index=True)
    has_reading &= time_s >= flow_times.min(initial=np.inf)
    if len(np.unique(time_s[has_reading])) < FEWEST_READINGS:
        cure = f"A fit needs at least {FEWEST_READINGS}, from before the flow is raised until the water is clear."
        raise bad_input("too few rows with a time, a flow and a turbidity", cure, file=path)
    start_s, end_s = flow_times[0], time_s[has_reading].max()
    if end_s - start_s < MINUTE:
        cure = "Give dates and times, or seconds; for minutes, call the column time_min."
        raise bad_input(f"the log lasts only {end_s - start_s:g} s", cure, file=path)
    times = np.unique(np.concatenate((flow_times[flow_times < end_s], time_s[has_reading])))
    held = np.abs(flow[has_flow][first])[np.searchsorted(flow_times, times, "right") - 1] / HOUR
    readings = np.full(len(times), np.nan)
    readings[np.searchsorted(times, time_s[has_reading])] = turbidity[has_reading]
    return FlushLog(path, times - start_s, held, readings)


def _column(table: Table, quantity: str, given: str | None, usual: tuple[str, ...]) -> str:
    if found := table.require(given) if given else table.find(*usual):
        return found
    cure = f"Call it {usual[0]}, or name it with --{quantity}-column. There are: {', '.join(table.columns[:12])}."
    raise bad_input(f"no column with the {quantity}", cure, file=table.file)
