"""The tags as a table, for SCADA projects, scripts and the manual."""

from collections import defaultdict
from collections.abc import Iterable

from network_models.state import State
from simulator.engine.alarms import Alarm
from simulator.engine.core import Engine
from simulator.engine.tags import Tag, TagType
from simulator.opcua.names import DATA_TYPES, node_id_text
from simulator.sampling import matching


def tag_list(engine: Engine, patterns: Iterable[str] = ()) -> list[State]:
    alarms = defaultdict(list)
    for alarm in engine.alarms.declared:
        alarms[alarm.tag].append(alarm)
    tags = engine.image.tags
    return [_row(tags[place], alarms[tags[place].name]) for place in matching(tags, patterns)]


def _row(tag: Tag, alarms: list[Alarm]) -> State:
    """Where a tag has several alarms on one side, the limit is the first that it meets."""
    is_number = tag.type in (TagType.ANALOG, TagType.INTEGER)
    normal_low, normal_high = tag.normal or (None, None)
    limits = [alarm for alarm in alarms if is_number]
    return {
        "name": tag.name,
        "node_id": node_id_text(tag.name),
        "type": str(tag.type),
        "data_type": DATA_TYPES[tag.type],
        "unit": tag.unit,
        "low": tag.low if is_number else None,
        "high": tag.high if is_number else None,
        "normal_low": normal_low,
        "normal_high": normal_high,
        "alarm_low": max((alarm.limit for alarm in limits if alarm.is_low), default=None),
        "alarm_high": min((alarm.limit for alarm in limits if not alarm.is_low), default=None),
        "states": list(tag.states),
        "read_role": tag.read_role.name.lower(),
        "write_role": None if tag.write_role is None else tag.write_role.name.lower(),
        "description": tag.description,
    }
