"""Whether a scenario fits its site: every tag, alarm, fault and action that it names."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from os import PathLike

from network_models.files.definitions import problem_at
from network_models.files.problems import Problem, suggest
from network_models.files.toml_text import KeyPath
from scenarios.conditions import Condition, Signals, comparisons, matcher, parse_condition
from scenarios.cues import Cue, Order
from scenarios.definition import Scenario, parse_scenario
from scenarios.objectives import Needless, Total, Unsafe
from simulator.engine.commands import Reason, Refused, Role, as_number, require_role
from simulator.engine.core import Engine
from simulator.site import town_of
from simulator.training.crews import Crews
from simulator.training.definition import RunDefinition
from simulator.training.signals import shown_signals, true_signals
from simulator.training.subjects import network_path

Check = tuple[KeyPath, Callable[[], object]]

_KEYS = {"write": "set", "inject_fault": "fault", "clear_fault": "repair", "message": "message"}


def start_problems(definition: RunDefinition) -> list[Problem]:
    flaws = definition.site.plant_start.flaws(definition.site.plant_definition())
    return [
        problem_at(definition.text, definition.file, ("start", "plant", *path), message, cure)
        for path, message, cure in flaws
    ]


def scenario_problems(definition: RunDefinition, engine: Engine) -> list[Problem]:
    """For each of the scenario's choices, so that no seed can bring a surprise."""
    text, file = definition.text, definition.file
    picks = [{name: choice} for name, among in definition.scenario.choices.items() for choice in among]
    variants = definition.scenario, *(parse_scenario(text, file, pick) for pick in picks)
    return failed_checks((check for scenario in variants for check in _checks(scenario, engine)), text, file)


def failed_checks(checks: Iterable[Check], text: str, file: str | PathLike[str]) -> list[Problem]:
    """Each with its line in the file's text."""
    problems = []
    for path, check in checks:
        try:
            check()
        except (Refused, ValueError) as error:
            message, _, cure = str(error).partition(". ")
            problems.append(problem_at(text, file, path, message, cure if cure[-1:] in ".?…" else f"{cure}."))
    return sorted(dict.fromkeys(problems), key=lambda problem: problem.line or 0)


def _checks(scenario: Scenario, engine: Engine) -> Iterator[Check]:
    truth = true_signals(engine)
    yield from _condition(("end_when",), scenario.end_when, truth)
    for name in scenario.trends:
        yield ("trends",), partial(_check_trend, engine, name)
    for place, event in enumerate(scenario.events):
        yield from cue_checks(("events", place), event, engine, truth, Role.INSTRUCTOR)
    for place, step in enumerate(scenario.reference):
        yield from cue_checks(("reference", place), step, engine, shown_signals(engine), Role.OPERATOR)
    for place, objective in enumerate(scenario.objectives):
        yield from _condition(
            ("objectives", place, "condition"), getattr(objective, "condition", None), truth
        )
        if isinstance(objective, Total):
            yield ("objectives", place, "tag"), partial(truth, objective.tag)
        elif isinstance(objective, Needless | Unsafe):
            key = "allowed" if isinstance(objective, Needless) else "targets"
            for pattern in getattr(objective, key):
                yield ("objectives", place, key), partial(_check_subject, engine, pattern)


def _condition(path: KeyPath, text: str | None, signals: Signals) -> Iterator[Check]:
    """Each part, so that all mistakes are found at once, and then the whole."""
    if text:
        tree = parse_condition(text)
        for part in (*comparisons(tree), tree):
            yield path, partial(Condition, part, signals)


def cue_checks(path: KeyPath, cue: Cue, engine: Engine, signals: Signals, role: Role) -> Iterator[Check]:
    yield from _condition((*path, "when"), cue.when, signals)
    for order in cue.orders():
        key = "action" if order[0] == cue.action else _KEYS[order[0]]
        yield (*path, key), partial(_check_order, engine, order, role)


def _check_order(engine: Engine, order: Order, role: Role) -> None:
    action = engine.actions[order[0]]
    require_role(role, action.role, action.name)
    arguments = action.arguments(order[1])
    texts = {name: str(value) for name, value in arguments.items()}
    network, crews = town_of(engine).model.network, engine.components.get("crews")
    if action.name == "write":
        if texts["tag"] in ("Sim.Speed", "Sim.Running"):
            raise Refused(
                Reason.NOT_ALLOWED, "A scenario can't pace the run. Suggest a pace with the key 'speed'."
            )
        engine.image.checked(texts["tag"], arguments["value"], role)
    elif action.name in ("inject_fault", "clear_fault"):
        fault, _ = engine.faults.find(texts["kind"], texts["target"])
        as_number(arguments.get("severity", 1), "severity", -1 if fault.is_signed else 0, 1)
    elif action.name == "send_crew" and isinstance(crews, Crews):
        crews.check(texts["task"], texts["target"])
    elif "tag" in texts:
        engine.image.index(texts["tag"])
    elif "alarm" in texts:
        engine.alarms.row(texts["alarm"])
    for key, known in (("link", network.link_index), ("node", network.node_index)):
        if key in texts and texts[key] not in known:
            raise ValueError(f"there is no {key} '{texts[key]}'. {suggest(texts[key], known)}")


def _check_trend(engine: Engine, name: str) -> None:
    engine.image.index(name)
    true_signals(engine)(name)


def _check_subject(engine: Engine, pattern: str) -> None:
    network = town_of(engine).model.network
    paths = {name.rsplit(".", cut)[0] for name in engine.image.indices for cut in range(name.count(".") + 1)}
    paths |= {network_path("Valves", link) for link in network.link_ids}
    paths |= {network_path("Hydrants", node) for node in network.node_ids}
    if pattern not in paths and not any(map(matcher([pattern]), paths)):
        raise ValueError(f"there is no tag or equipment '{pattern}'. {suggest(pattern, sorted(paths))}")
