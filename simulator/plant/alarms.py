"""The plant's alarms: those on its gauges, those on its drives and automation, and the plant file's own."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from network_models.files.definitions import MAX_PROBLEMS
from network_models.files.problems import suggest
from plant_models.connections import Flaw
from plant_models.definition import AlarmRule
from plant_models.gauges import Gauge
from simulator.engine.alarms import Alarm, Priority
from simulator.engine.tags import Tag, TagType
from simulator.plant.control import Control
from simulator.plant.staging import StagedGroup

_DEADBAND, _OFF_DELAY_S = 0.04, 20.0  # of the limit
_WORDS = {"Low": "low", "LowLow": "very low", "High": "high", "HighHigh": "very high"}


def built_in_alarms(control: Control, backwash: str | None) -> dict[str, Alarm]:
    alarms = [*_gauge_alarms(control), *_drive_alarms(control), *_automation_alarms(control, backwash)]
    return {alarm.name: alarm for alarm in alarms}


def _gauge_alarms(control: Control) -> Iterator[Alarm]:
    image = control.panel.image
    for gauge, index in control.panel.tag_of.items():
        tag = image.tags[index].name
        owner = tag.rpartition(".")[0]
        serving = f"{owner}.InService" if f"{owner}.InService" in image.indices else None
        for level, limit in gauge.limits.items():
            yield Alarm(
                tag + level,
                tag,
                Priority[limit.priority.upper()],
                f"{owner.rpartition('.')[2]}: {_lowered(gauge.description)} is {_WORDS[level]}",
                limit.cause,
                limit.consequence,
                limit.response,
                limit=float(f"{limit.value:.4g}"),
                is_low=level.startswith("Low"),
                deadband=_deadband(gauge, limit.value),
                on_delay_s=limit.delay_s,
                off_delay_s=_OFF_DELAY_S,
                enabled_by=None if limit.always else serving,
            )


def _lowered(text: str) -> str:
    return text[0].lower() + text[1:]


def _deadband(gauge: Gauge, limit: float) -> float:
    low, high = gauge.span
    return float(
        f"{max(_DEADBAND * min(limit - low, high - limit), 4 * gauge.quantity.noise * (high - low)):.2g}"
    )


def _drive_alarms(control: Control) -> Iterator[Alarm]:
    for row, path in control.drives.paths.items():
        if control.drives.parts[row].is_valve:
            yield Alarm(
                f"{path}.Stalled",
                f"{path}.Discrepancy",
                Priority.MEDIUM,
                f"{path} does not follow its setpoint",
                cause="The valve or its actuator is stuck.",
                consequence="The unit takes more or less water than the automation means it to.",
                response="Take the unit out of service or work round it, and have the valve repaired.",
            )
        else:
            yield Alarm(
                f"{path}.Trip",
                f"{path}.Tripped",
                Priority.MEDIUM,
                f"{path} has tripped",
                cause="Its motor protection has stopped it, or its well has run dry.",
                consequence="A standby takes over, if there is one and staging is automatic.",
                response="Check that the flow is made up. Write Reset once the cause is gone.",
            )


def _automation_alarms(control: Control, backwash: str | None) -> Iterator[Alarm]:
    for group in control.groups:
        if isinstance(group, StagedGroup):
            yield Alarm(
                f"{group.name}.NoStandby",
                f"{group.name}.Shortage",
                Priority.MEDIUM,
                f"{group.name}: another unit is needed, and none can start",
                cause="The others are out of service, tripped, blocked or stopped in manual.",
                consequence="Those on duty are overloaded, or fall short.",
                response="Make a unit available, or lower the production.",
                on_delay_s=60,
                off_delay_s=120,
                enabled_by=f"{group.name}.Staging",
            )
    if backwash:
        yield Alarm(
            f"{backwash}.SequenceStalled",
            f"{backwash}.Stalled",
            Priority.MEDIUM,
            "The backwash has stalled",
            cause=f"A valve or a motor has not answered. {backwash}.Blocked names it.",
            consequence="The filter stays out of service, and no other can be washed.",
            response="Free the valve or reset the motor, or abort the wash.",
        )
    yield Alarm(
        "Plant.PowerFailure",
        "Plant.MainsPower",
        Priority.HIGH,
        "The power has failed",
        cause="The grid has gone.",
        consequence="Pumps and fans stop, and valves stay where they are.",
        response="Prepare a gentle start at a low production. Write Plant.Restart when the power is back.",
        is_low=True,
    )
    yield Alarm(
        "Plant.RestartNeeded",
        "Plant.Halted",
        Priority.HIGH,
        "The power is back, and the plant waits for its restart",
        cause="The automation does not start by itself after a power failure.",
        consequence="Nothing is produced, and nothing may be delivered.",
        response="Choose the production and the pressure to start with, then write Plant.Restart.",
        enabled_by="Plant.MainsPower",
    )
    yield Alarm(
        "Plant.WatchdogAlarm",
        "Plant.WatchdogExpired",
        Priority.HIGH,
        "The outside controller has gone silent",
        cause="It has not written Plant.Heartbeat within Plant.WatchdogTime.",
        consequence="The plant's own automation has taken over.",
        response="Check the controller and its connection. Write Plant.External to hand over again, or false to clear.",
    )


def apply_rules(alarms: dict[str, Alarm], control: Control) -> list[Flaw]:
    """Change `alarms` by the plant file's rules, and list those that do not fit."""
    image, flaws = control.panel.image, list[Flaw]()
    numeric = {tag.name: tag for tag in image.tags if tag.type is not TagType.TEXT}
    for number, rule in enumerate(control.model.definition.alarms):
        if len(flaws) >= MAX_PROBLEMS:
            break
        found = list(_rule_flaws(rule, alarms, numeric))
        if rule.name in image.indices or rule.name in image.equipment:
            found.append(
                ("name", "a tag or a unit has this name", "Give the alarm its own, such as LevelHigh.")
            )
        elif rule.name.rpartition(".")[0] not in image.equipment and not rule.name.startswith("Plant."):
            owner = rule.name.rpartition(".")[0]
            found.append(
                ("name", f"there is no '{owner}' to have this alarm", suggest(owner, image.equipment))
            )
        flaws += [(("alarms", number, key), message, cure) for key, message, cure in found]
        if not found and rule.priority == "off":
            alarms.pop(rule.name, None)
        elif not found:
            alarms[rule.name] = _changed(alarms.get(rule.name), rule)
    return flaws


def _rule_flaws(
    rule: AlarmRule, alarms: Mapping[str, Alarm], tags: Mapping[str, Tag]
) -> Iterator[tuple[str, str, str]]:
    for key, name in (("tag", rule.tag), ("enabled_by", rule.enabled_by)):
        if name and name not in tags:
            yield key, f"the plant has no tag '{name}' with a value to watch", suggest(name, tags)
    if rule.name in alarms:
        return
    if not rule.tag:
        yield (
            "name",
            f"there is no alarm '{rule.name}' to change, and a new one needs a tag",
            suggest(rule.name, alarms),
        )
    elif (
        rule.tag in tags
        and tags[rule.tag].type is not TagType.BOOLEAN
        and rule.above is None
        and rule.below is None
    ):
        yield "tag", "the alarm has no limit", "Give it above or below."
    elif missing := [
        key for key in ("message", "cause", "consequence", "response") if not getattr(rule, key)
    ]:
        yield "name", f"the alarm lacks its {', '.join(missing)}", "Tell the operator each of these."


def _changed(alarm: Alarm | None, rule: AlarmRule) -> Alarm:
    changes = rule.model_dump(exclude_none=True, exclude={"name", "above", "below", "priority", "delay"})
    if rule.above is not None or rule.below is not None:
        changes |= {"limit": rule.below if rule.above is None else rule.above, "is_low": rule.above is None}
    if rule.priority:
        changes["priority"] = Priority[rule.priority.upper()]
    if rule.delay is not None:
        changes["on_delay_s"] = rule.delay
    return replace(alarm or Alarm(rule.name, "", Priority.MEDIUM, "", "", "", ""), **changes)
