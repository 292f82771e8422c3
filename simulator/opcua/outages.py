"""Failures of the link itself, on request, to test a SCADA system. The plant and its record don't notice."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from network_models.compiled import Bools
from network_models.files.durations import HOUR
from network_models.files.problems import suggest
from simulator.engine.commands import Action, Parameter, Reason, Refused
from simulator.engine.tags import Tag
from simulator.opcua.names import is_within
from simulator.session import Session


@dataclass(frozen=True)
class Outage:
    """The areas that are frozen or cut off. The empty area is all but Sim."""

    frozen: frozenset[str] = frozenset()
    cut_off: frozenset[str] = frozenset()

    def masks(self, tags: Sequence[Tag]) -> tuple[Bools, Bools]:
        return _mask(tags, self.frozen), _mask(tags, self.cut_off)


def _mask(tags: Sequence[Tag], areas: frozenset[str]) -> Bools:
    return np.array([any(_covers(area, tag.name) for area in areas) for tag in tags])


def _covers(area: str, name: str) -> bool:
    return is_within(name, area) if area else not is_within(name, "Sim")


class Outages:
    """Its actions run on the engine's thread, and so does `drop`, which takes the seconds to stay away."""

    def __init__(self, session: Session, drop: Callable[[float], None]) -> None:
        self.now = Outage()
        self._session, self._drop = session, drop

    def declare(self) -> None:
        area = Parameter("area", str, "a tag or a path such as Filters.F1; empty for all but Sim", "")
        away = Parameter("duration_s", float, "real time during which no client can connect", 0.0, 0, HOUR)
        for action in (
            Action(
                "drop_connections", "Cut every client's connection. Sessions live on.", self._cut, (away,)
            ),
            Action("freeze_values", "Keep showing the present values, as Good.", self._freeze, (area,)),
            Action("set_bad_quality", "Show values as BadCommunicationError.", self._spoil, (area,)),
            Action("restore_communication", "End all frozen values and bad quality.", self._restore),
        ):
            self._session.actions.declare(action)

    def _cut(self, author: str, duration_s: float) -> None:
        self._session.notice(f"Connections dropped for {duration_s:g} s", author)
        self._drop(duration_s)

    def _freeze(self, author: str, area: str) -> None:
        self.now = replace(self.now, frozen=self.now.frozen | {self._checked(area)})
        self._session.notice(f"Values frozen: {area or 'all'}", author)

    def _spoil(self, author: str, area: str) -> None:
        self.now = replace(self.now, cut_off=self.now.cut_off | {self._checked(area)})
        self._session.notice(f"Quality turned Bad: {area or 'all'}", author)

    def _restore(self, author: str) -> None:
        self.now = Outage()
        self._session.notice("Communication restored", author)

    def _checked(self, area: str) -> str:
        names = self._session.frame.indices
        if not any(_covers(area, name) for name in names):
            known = dict.fromkeys(".".join(name.split(".")[: area.count(".") + 1]) for name in names)
            raise Refused(Reason.UNKNOWN, f"There is no area '{area}'. {suggest(area, known)}")
        return area
