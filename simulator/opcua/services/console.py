"""The console's one method. It gives in a single message what other clients get from thousands of nodes."""

import asyncio
import json
import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from network_models.compiled import Floats
from network_models.files.problems import suggest
from simulator.engine.alarms import AlarmStatus
from simulator.engine.commands import Action, Reason, Refused, Role, as_number, require_role
from simulator.engine.tags import Quality, Tag, TagType
from simulator.opcua.catalogue import PROTOCOL, ActionInfo, AlarmInfo, Catalogue, ParameterInfo, pack
from simulator.opcua.codec import Fault
from simulator.opcua.live import Live
from simulator.opcua.services.history import Historian, windows
from simulator.opcua.services.plant import Plant
from simulator.opcua.services.request import ClientSession

MAX_TAGS, MAX_POINTS = 50, 5000
_SEVERITY_SHIFT = 30  # the top two bits of a status: 0 good, 1 uncertain, 2 bad


@dataclass
class _Told:
    """What this console knows. It stays here, since positions in the log would betray hidden events."""

    edition: int = 0
    timeline: int = 0
    revision: int = 0
    position: int = 0
    event_count: int = 0
    alarms: tuple[AlarmStatus, ...] = ()
    truth: Floats | None = None
    readable: Any = None


async def answer(plant: Plant, session: ClientSession, question: str) -> bytes:
    try:
        asked = json.loads(question)
        if asked["protocol"] != PROTOCOL:
            raise Fault(
                "BadProtocolVersionUnsupported", "The console and the server are of different releases."
            )
        if asked["about"] == "changes":
            return pack({"result": _changes(plant.live, session, bool(asked["truth"]))})
        if asked["about"] == "history":
            return pack({"result": await _history(plant.live, session.role, **asked["arguments"])})
        command = session.command(str(asked["action"]), dict(asked["arguments"]))
    except (ValueError, TypeError, KeyError, RecursionError):
        raise Fault("BadInvalidArgument", "That is not a question of the console.") from None
    except Refused as refusal:
        return _refusal(refusal)
    try:
        return await asyncio.to_thread(pack, {"result": await plant.live.submit(command)})
    except Refused as refusal:
        return _refusal(refusal)


def _refusal(refusal: Refused) -> bytes:
    return pack({"refused": [refusal.reason, refusal.message]})


def _action_info(action: Action) -> ActionInfo:
    parameters = tuple(
        ParameterInfo(one.name, one.type.__name__, one.description, one.default, one.low, one.high)
        for one in action.parameters
    )
    return ActionInfo(action.name, action.description, parameters, action.role, action.is_query)


def _catalogue(live: Live, session: ClientSession) -> Catalogue:
    alarms = [status.alarm for status in live.frame.alarms]
    return Catalogue(
        {tag.name: tag for tag in live.tags if session.role >= tag.read_role},
        live.engine.image.equipment,
        {
            alarm.name: AlarmInfo(*(getattr(alarm, part.name) for part in fields(AlarmInfo)))
            for alarm in alarms
        },
        {action.name: _action_info(action) for action in live.actions},
        session.identity.name,
        session.role,
        live.engine.start_clock_s,
    )


def _changes(live: Live, session: ClientSession, wants_truth: bool) -> dict[str, Any]:
    """Tags go by their place in the console's catalogue."""
    changes: dict[str, Any] = {"time_s": live.frame.time_s, "timeline": live.timeline}
    if session.console is None or session.console.edition != live.edition:
        session.console = _Told(
            live.edition, readable=np.flatnonzero([session.role >= tag.read_role for tag in live.tags])
        )
        changes["catalogue"] = _catalogue(live, session)
    told: _Told = session.console
    changes["jumped"] = told.timeline != live.timeline
    places = np.flatnonzero(live.versions[told.readable] > told.revision)
    indices = told.readable[places]
    values = [
        live.texts.get(index, number)
        for index, number in zip(indices.tolist(), live.values[indices].tolist(), strict=True)
    ]
    quality = np.minimum(live.status[indices] >> _SEVERITY_SHIFT, Quality.BAD)
    changes["values"] = places, values, quality
    told.timeline, told.revision = live.timeline, live.revision
    if wants_truth and session.role >= Role.INSTRUCTOR:
        truth = live.frame.truth[told.readable]
        places = np.arange(len(truth)) if told.truth is None else np.flatnonzero(truth != told.truth)
        changes["truth"], told.truth = (places, truth[places]), truth
    else:
        told.truth = None
    changes["alarms"] = [
        vars(status) | {"alarm": status.alarm.name}
        for row, status in enumerate(live.frame.alarms)
        if not told.alarms or status is not told.alarms[row]
    ]
    told.alarms = live.frame.alarms
    changes["events"] = _new_events(live, told, session.role)
    return changes


def _new_events(live: Live, told: _Told, role: Role) -> list[dict[str, Any]]:
    events = []
    for position, event in reversed(live.events):
        if position <= told.position:
            break
        if role >= event.role:
            events.append(event)
    first, told.event_count = told.event_count + 1, told.event_count + len(events)
    told.position = live.events[-1][0] if live.events else told.position
    return [vars(event) | {"number": number} for number, event in enumerate(reversed(events), first)]


async def _history(
    live: Live, role: Role, tags: list[str], start_s: float, end_s: float, points: int, true: bool
) -> dict[str, Any]:
    if not isinstance(live.session, Historian):
        raise Refused(Reason.WRONG_STATE, "This run keeps no record.")
    as_number(len(tags), "the number of tags", 1, MAX_TAGS)
    points = int(as_number(points, "points", 2, MAX_POINTS))
    for name in tags:
        needed = _numeric_tag(live, name).read_role
        require_role(role, Role.INSTRUCTOR if true else needed, f"This history of {name}")
    start_s, end_s = max(start_s, 0.0), min(end_s, live.frame.time_s)
    return await asyncio.to_thread(_thinned, live.session, tags, start_s, end_s, points, true)


def _numeric_tag(live: Live, name: str) -> Tag:
    if name not in live.indices:
        raise Refused(Reason.UNKNOWN, f"There is no tag '{name}'. {suggest(name, live.indices)}")
    if (tag := live.tags[live.indices[name]]).type is TagType.TEXT:
        raise Refused(Reason.WRONG_TYPE, f"{name} is text, which makes no trend.")
    return tag


def _thinned(
    historian: Historian, tags: list[str], start_s: float, end_s: float, points: int, true: bool
) -> dict[str, Any]:
    """The last sample in each of `points` equal spans. A Bad one is NaN, and leaves a gap."""
    kept: dict[int, Floats] = {}
    span_s = max(end_s - start_s, 1.0) / (points - 1)
    for window in windows(start_s, end_s):
        found = historian.histories(tags, *window, true=true)
        columns = [
            one.values if true else np.where(one.quality == Quality.BAD, math.nan, one.values)
            for one in found
        ]
        rows = np.column_stack([found[0].times_s, *columns])
        spans = np.ceil((rows[:, 0] - start_s) / span_s).astype(int)
        is_last = np.diff(spans, append=spans[-1:] + 1) > 0
        kept.update(zip(spans[is_last].tolist(), rows[is_last], strict=True))
    table = np.array(list(kept.values())).reshape(-1, len(tags) + 1).T
    return {"time_s": table[0], "values": dict(zip(tags, table[1:], strict=True))}
