"""Alarms after ISA-18.2. They watch the readings, never the truth."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from network_models.compiled import Floats, Ints, kernel
from network_models.files.durations import DAY, HOUR, format_duration
from network_models.files.problems import suggest
from network_models.state import State
from simulator.engine.clock import Clock
from simulator.engine.commands import Action, Actions, Parameter, Reason, Refused, Role
from simulator.engine.component import Component, known_rows, saved_names, saved_rows
from simulator.engine.events import EventKind, EventLog
from simulator.engine.image import ProcessImage
from simulator.engine.tags import Tag, TagType

MAX_SHELVE_S = DAY

# Columns of the table of alarms: first what is declared, then the state.
_SIGN, _LIMIT, _DEADBAND, _ON_DELAY, _OFF_DELAY = range(5)
_ACTIVE, _TIMER, _SUPPRESSED, _UNACKNOWLEDGED, _SINCE, _SHELVED_UNTIL, _ONE_SHOT = range(5, 12)


class Priority(IntEnum):
    LOW = 1
    MEDIUM = 2
    HIGH = 3


@dataclass(frozen=True)
class Alarm:
    """Active when `tag` shows more than `limit` (less, with `is_low`); the default suits a boolean tag.

    It is suppressed while the tag `enabled_by` shows zero, as on stopped equipment. Its name is a path that no
    tag has, starting with its area: Filters.F1.LevelHigh.
    """

    name: str
    tag: str
    priority: Priority
    message: str
    cause: str
    consequence: str
    response: str
    limit: float = 0.5
    is_low: bool = False
    deadband: float = 0.0
    on_delay_s: float = 0.0
    off_delay_s: float = 0.0
    enabled_by: str | None = None


@dataclass(frozen=True)
class AlarmStatus:
    """`since_s` is when it last became active."""

    alarm: Alarm
    is_active: bool
    is_acknowledged: bool
    is_suppressed: bool
    since_s: float
    shelved_until_s: float | None
    is_one_shot: bool
    comment: str
    commenter: str

    @property
    def is_listed(self) -> bool:
        """Whether it belongs in the operator's alarm list."""
        return (self.is_active or not self.is_acknowledged) and self.shelved_until_s is None


@kernel
def _watch(alarms: Floats, links: Ints, shown: Floats, step_s: float, time_s: float, due: Ints) -> int:
    """Lists in `due` the alarms whose condition, suppression or shelf has changed, and counts them."""
    count = 0
    for row in range(len(alarms)):
        alarm = alarms[row]
        is_suppressed = links[row, 1] >= 0 and shown[links[row, 1]] == 0
        is_active = alarm[_ACTIVE] > 0
        excess = alarm[_SIGN] * (shown[links[row, 0]] - alarm[_LIMIT])
        is_abnormal = not is_suppressed and excess > (-alarm[_DEADBAND] if is_active else 0.0)
        has_changed = is_suppressed != (alarm[_SUPPRESSED] > 0) or 0 < alarm[_SHELVED_UNTIL] <= time_s
        alarm[_SUPPRESSED] = is_suppressed
        alarm[_TIMER] = alarm[_TIMER] + step_s if is_abnormal != is_active else 0.0
        delay_s = 0.0 if is_suppressed else alarm[_OFF_DELAY] if is_active else alarm[_ON_DELAY]
        if is_abnormal != is_active and alarm[_TIMER] >= delay_s:
            alarm[_ACTIVE], alarm[_TIMER], has_changed = is_abnormal, 0.0, True
        if has_changed:
            due[count] = row
            count += 1
    return count


class Alarms(Component):
    def __init__(self, image: ProcessImage, clock: Clock, actions: Actions, log: EventLog) -> None:
        self.declared: list[Alarm] = []
        self.statuses: tuple[AlarmStatus, ...] = ()  # a new tuple after every change
        self._image, self._clock, self._log = image, clock, log
        self._rows: dict[str, int] = {}
        self._comments: dict[str, list[str]] = {}
        self._active_count, self._unacknowledged_count = (
            image.declare(
                Tag(f"Alarms.{name}Count", f"{name} alarms, shelved ones apart", TagType.INTEGER, high=1000)
            )
            for name in ("Active", "Unacknowledged")
        )
        self._raised_count = image.declare(
            Tag("Alarms.RaisedCount", "Alarms raised so far", TagType.INTEGER, high=1e6)
        )
        alarm = Parameter("alarm", str, "the alarm's name")
        comment = Parameter("comment", str, "a remark for the log", "")
        duration = Parameter("duration_s", float, "for how long", HOUR, 1, MAX_SHELVE_S)
        one_shot = Parameter("one_shot", bool, "also end the shelving when the alarm clears", False)
        for name, description, perform, parameters in (
            ("acknowledge", "Acknowledge an alarm.", self._acknowledge, (alarm, comment)),
            ("acknowledge_all", "Acknowledge every alarm.", self._acknowledge_all, ()),
            ("comment", "Add a remark to an alarm.", self._comment, (alarm, comment)),
            ("shelve", "Take an alarm off the list for a while.", self._shelve, (alarm, duration, one_shot)),
            ("unshelve", "Put a shelved alarm back.", self._unshelve, (alarm,)),
        ):
            actions.declare(Action(name, description, perform, parameters, Role.OPERATOR))

    def declare(self, alarm: Alarm) -> None:
        if self._rows.setdefault(alarm.name, len(self.declared)) != len(self.declared):
            raise ValueError(f"the alarm {alarm.name} is declared twice")
        self.declared.append(alarm)

    def start(self) -> None:
        indices = self._image.indices
        self._table = np.zeros((len(self.declared), _ONE_SHOT + 1))
        self._links = np.zeros((len(self.declared), 2), np.int64)
        self._due = np.zeros(len(self.declared), np.int64)
        for row, alarm in enumerate(self.declared):
            sign = -1 if alarm.is_low else 1
            self._table[row, :_ACTIVE] = (
                sign,
                alarm.limit,
                alarm.deadband,
                alarm.on_delay_s,
                alarm.off_delay_s,
            )
            self._links[row] = indices[alarm.tag], indices[alarm.enabled_by] if alarm.enabled_by else -1
        self._publish_all()

    def scan(self, step_s: float) -> None:
        now = self._clock.time_s
        for row in self._due[: _watch(self._table, self._links, self._image.shown, step_s, now, self._due)]:
            alarm, state, was_active = self.declared[row], self._table[row], self.statuses[row].is_active
            if state[_ACTIVE] and not was_active:
                state[_SINCE] = now
                if not state[_SHELVED_UNTIL]:
                    state[_UNACKNOWLEDGED] = True
                    self._image.truth[self._raised_count] += 1
                    self._log.add(EventKind.ALARM, alarm.name, alarm.message)
            elif was_active and not state[_ACTIVE]:
                self._log.add(EventKind.CLEARED, alarm.name, alarm.message)
            if 0 < state[_SHELVED_UNTIL] <= now or (state[_ONE_SHOT] and was_active and not state[_ACTIVE]):
                self._unshelve("", alarm.name)
            self._publish(row)

    def row(self, name: str) -> int:
        if name not in self._rows:
            raise Refused(Reason.UNKNOWN, f"There is no alarm '{name}'. {suggest(name, self._rows)}")
        return self._rows[name]

    def _acknowledge(self, author: str, alarm: str, comment: str) -> None:
        row = self.row(alarm)
        if not self._table[row, _UNACKNOWLEDGED]:
            raise Refused(Reason.WRONG_STATE, f"{alarm} needs no acknowledgement.")
        self._table[row, _UNACKNOWLEDGED] = False
        if comment:
            self._comments[alarm] = [comment, author]
        self._log.add(EventKind.ACKNOWLEDGED, alarm, comment or self.declared[row].message, author)
        self._publish(row)

    def _acknowledge_all(self, author: str) -> None:
        for row in np.flatnonzero(self._table[:, _UNACKNOWLEDGED]):
            self._acknowledge(author, self.declared[row].name, "")

    def _comment(self, author: str, alarm: str, comment: str) -> None:
        row = self.row(alarm)
        self._comments[alarm] = [comment, author]
        self._log.add(EventKind.COMMENT, alarm, comment, author)
        self._publish(row)

    def _shelve(self, author: str, alarm: str, duration_s: float, one_shot: bool) -> None:
        row = self.row(alarm)
        self._table[row, [_SHELVED_UNTIL, _ONE_SHOT, _UNACKNOWLEDGED]] = (
            self._clock.time_s + duration_s,
            one_shot,
            0,
        )
        self._log.add(EventKind.SHELVED, alarm, f"Shelved for {format_duration(duration_s)}", author)
        self._publish(row)

    def _unshelve(self, author: str, alarm: str) -> None:
        row = self.row(alarm)
        state = self._table[row]
        if not state[_SHELVED_UNTIL]:
            raise Refused(Reason.WRONG_STATE, f"{alarm} is not shelved.")
        state[[_SHELVED_UNTIL, _ONE_SHOT, _UNACKNOWLEDGED]] = 0, 0, state[_ACTIVE]
        self._log.add(EventKind.UNSHELVED, alarm, "Back from the shelf", author)
        if state[_ACTIVE]:
            self._log.add(EventKind.ALARM, alarm, self.declared[row].message)
        self._publish(row)

    def _status(self, row: int) -> AlarmStatus:
        alarm, state = self.declared[row], self._table[row].tolist()
        comment, commenter = self._comments.get(alarm.name, ("", ""))
        return AlarmStatus(
            alarm,
            is_active=bool(state[_ACTIVE]),
            is_acknowledged=not state[_UNACKNOWLEDGED],
            is_suppressed=bool(state[_SUPPRESSED]),
            since_s=state[_SINCE],
            shelved_until_s=state[_SHELVED_UNTIL] or None,
            is_one_shot=bool(state[_ONE_SHOT]),
            comment=comment,
            commenter=commenter,
        )

    def _publish(self, row: int) -> None:
        self.statuses = (*self.statuses[:row], self._status(row), *self.statuses[row + 1 :])
        table, image = self._table, self._image
        counts = table[table[:, _SHELVED_UNTIL] == 0][:, [_ACTIVE, _UNACKNOWLEDGED]].sum(axis=0)
        tags = [self._active_count, self._unacknowledged_count]
        image.truth[tags] = image.shown[tags] = counts

    def _publish_all(self) -> None:
        self.statuses = tuple(self._status(row) for row in range(len(self.declared)))

    def save(self) -> State:
        return {
            "names": saved_names(self._rows),
            "table": self._table[:, _ACTIVE:].copy(),
            "comments": dict(self._comments),
        }

    def load(self, state: State) -> None:
        self._table[saved_rows(state["names"], self._rows), _ACTIVE:] = state["table"]
        self._comments = dict(state["comments"])
        self._publish_all()

    def narrowed(self, state: State) -> State:
        return known_rows(state, self._rows, "table")
