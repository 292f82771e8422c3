"""Things done to a network at set times: 2h:valve:V1=0 over 10m."""

import re
from dataclasses import dataclass
from enum import StrEnum

from network_models.files.durations import parse_duration
from network_models.files.problems import bad_input, suggest
from network_models.model import NetworkModel
from network_models.network import Network

_FORM = re.compile(r"(.+?):\s*([^\W\d]+)\s*:(.+)=\s*(\S+?)\s*%?(?:\s+over\s+(.+))?", re.IGNORECASE)
_EXAMPLE = "Write it like 2h:hydrant:J12=100, or '2h:valve:P7=0 over 10m'."


class Kind(StrEnum):
    BURST = "burst"
    HYDRANT = "hydrant"
    VALVE = "valve"
    PUMP = "pump"


@dataclass(frozen=True)
class Event:
    time_s: int
    kind: Kind
    place: int  # a junction for a hydrant, else a link
    percent: float | None  # None gives a valve or a pump back to the file's controls
    ramp_s: int = 0

    def name(self, network: Network) -> str:
        return (network.node_ids if self.kind is Kind.HYDRANT else network.link_ids)[self.place]


def parse_event(text: str, network: Network) -> Event:
    """Raises InputError."""
    key = f"--event {text[:80]}"
    found = _FORM.fullmatch(text.strip()[:400])
    if not found:
        raise bad_input("not an event", _EXAMPLE, key=key)
    when, word, name, value, ramp = found.groups()
    if word.lower() not in list(Kind):
        raise bad_input(f"no event '{word}'", suggest(word, Kind), key=key)
    kind = Kind(word.lower())
    try:
        time_s, ramp_s = round(parse_duration(when)), round(parse_duration(ramp or 0))
    except ValueError as error:
        raise bad_input(str(error), key=key) from None
    place = (network.node if kind is Kind.HYDRANT else network.link)(name.strip())
    if misfit := _misfit(kind, place, network):
        raise bad_input(f"{name.strip()} {misfit[0]}", misfit[1], key=key)
    has_controls = kind in (Kind.VALVE, Kind.PUMP)
    if has_controls and value.lower() == "auto" and not ramp_s:
        return Event(time_s, kind, place, None)
    most = 150 if kind is Kind.PUMP else 100
    if not re.fullmatch(r"\d{1,3}([.,]\d+)?", value) or (percent := float(value.replace(",", "."))) > most:
        cure = f"Give a percentage from 0 to {most}{', or auto without a ramp' if has_controls else ''}."
        raise bad_input(f"'{value[:40]}' does not fit a {kind}", cure, key=key)
    return Event(time_s, kind, place, percent, ramp_s)


def _misfit(kind: Kind, place: int, network: Network) -> tuple[str, str] | None:
    if kind is Kind.HYDRANT:
        return None if network.is_junction[place] else ("is a tank or a reservoir", "Name a junction.")
    if kind is Kind.BURST:
        can_burst = network.is_pipe[place] and network.is_junction[network.ends[place]].any()
        return None if can_burst else ("is not a pipe that ends at a junction", "Name one that is.")
    is_pump = place in network.pumps
    if is_pump == (kind is Kind.PUMP):
        return None
    return (
        ("is a pump", "Write pump instead of valve.")
        if is_pump
        else ("is not a pump", "Write valve instead of pump.")
    )


class Timetable:
    """Carries out events on a model. A later event on the same thing takes over from a ramp."""

    RAMP_STEP_S = 10

    def __init__(self, model: NetworkModel, events: list[Event]) -> None:
        self._model = model
        self._coming = sorted(events, key=lambda event: event.time_s)
        self._ramps: dict[tuple[Kind, int], tuple[Event, float]] = {}
        self._percents: dict[tuple[Kind, int], float | None] = {}

    def act(self) -> int | None:
        """Do what is due, and give the time at which to act again."""
        now = self._model.time_s
        self._follow_ramps(now)
        while self._coming and self._coming[0].time_s <= now:
            event = self._coming.pop(0)
            self._ramps[event.kind, event.place] = event, self._present(event)
            self._follow_ramps(now)
        times = [
            min(now + self.RAMP_STEP_S, event.time_s + event.ramp_s) for event, _ in self._ramps.values()
        ]
        return min([*times, *(event.time_s for event in self._coming[:1])], default=None)

    def _follow_ramps(self, now: int) -> None:
        for key, (event, start) in list(self._ramps.items()):
            if event.percent is None or now >= event.time_s + event.ramp_s:
                self._set(event, event.percent)
                del self._ramps[key]
            else:
                self._set(event, start + (event.percent - start) * (now - event.time_s) / event.ramp_s)

    def _present(self, event: Event) -> float:
        if (percent := self._percents.get((event.kind, event.place))) is not None:
            return percent
        if event.kind is Kind.PUMP:
            return 100 * self._model.pump_speed(event.place)
        return 100.0 if event.kind is Kind.VALVE and self._model.is_open[event.place] else 0.0

    def _set(self, event: Event, percent: float | None) -> None:
        self._percents[event.kind, event.place] = percent
        model, fraction = self._model, None if percent is None else percent / 100
        match event.kind:
            case Kind.BURST:
                model.set_burst(event.place, fraction or 0.0)
            case Kind.HYDRANT:
                model.set_hydrant(event.place, fraction or 0.0)
            case Kind.VALVE:
                model.set_opening(event.place, fraction)
            case Kind.PUMP:
                model.set_speed(event.place, fraction)
