"""From a plans file to a rehearsal that is ready to run, with every problem in the file found first."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from network_models.files.definitions import LIMIT_MB, parse_definition, problem_at
from network_models.files.durations import HOUR, format_clock, format_duration
from network_models.files.problems import InputError, bad_input, suggest
from network_models.files.text import read_text
from network_models.files.toml_text import KeyPath
from network_models.network import Network
from simulator.calibration.flush_file import read_flush_fit
from simulator.engine.commands import Role
from simulator.engine.core import Engine
from simulator.engine.tags import Tag, TagType
from simulator.rehearsal.draws import draw_factors
from simulator.rehearsal.origin import Origin, beside, find_origin
from simulator.rehearsal.plans import LIBRARY, NOTHING, Actions, Plan, PlansFile
from simulator.rehearsal.trial import TRENDS
from simulator.site import town_of
from simulator.training.checking import Check, cue_checks, failed_checks
from simulator.training.signals import true_signals

MOST_RUNS = 20_000
SETTLING_S = HOUR  # stirred water takes about this long to reach the taps

Flaw = tuple[KeyPath, str, str]


@dataclass(frozen=True)
class Rehearsal:
    title: str
    file: PlansFile
    origin: Origin
    network: Network
    trends: list[Tag]
    draws: list[dict[str, float]]
    warnings: list[str]
    inputs: list[Path]  # the files that the plans file names

    @property
    def setting(self) -> str:
        """One line on where and when."""
        place = Path(self.network.name).name
        return f"{place}, {format_duration(self.file.duration)} from {format_clock(self.origin.clock_s)}"


def plans_path(name: str) -> Path:
    """A file, or one of the built-in examples by its name."""
    path, examples = Path(name), {file.stem: file for file in sorted(LIBRARY.glob("*.toml"))}
    if path.is_file() or path.suffix or len(path.parts) != 1:
        return path
    if name.lower() not in examples:
        raise bad_input("no such file or example", suggest(name, examples), file=name)
    return examples[name.lower()]


def prepare(
    path: Path, *, site: dict[str, object] | None = None, ensemble: dict[str, int] | None = None
) -> Rehearsal:
    """`site` and `ensemble` take the place of those keys in the file's tables. Raises InputError with every problem."""
    text = read_text(path, limit_mb=LIMIT_MB)
    file = parse_definition(PlansFile, text, path)
    if file.criticality and ensemble:
        raise bad_input("a criticality study runs each main once", "Leave out --draws and --seed.", file=path)
    changed = {
        "site": file.site.model_copy(update=site),
        "ensemble": file.ensemble.model_copy(update=ensemble),
    }
    file = file.model_copy(update=changed)
    origin = find_origin(file, path)
    engine = origin.engine()
    flaws = [*_trend_flaws(file, engine), *_plan_flaws(file, origin)]
    model = town_of(engine).model
    network = model.network
    flaws += _criticality_flaws(file, network)
    problems = [problem_at(text, path, *flaw) for flaw in flaws] + failed_checks(
        _action_checks(file, engine), text, path
    )
    if problems:
        raise InputError(*sorted(dict.fromkeys(problems), key=lambda problem: problem.line or 0))
    fit = read_flush_fit(beside(path.parent, file.ensemble.flush_fit)) if file.ensemble.flush_fit else None
    trends = [engine.image.tags[engine.image.index(name)] for name in dict.fromkeys((*file.trends, *TRENDS))]
    warnings = [*network.warnings] + [
        f"'{plan.label}' acts less than {format_duration(SETTLING_S)} before the end, so its effect may be cut short."
        for plan in file.all_plans
        if _last_s(plan, origin) > max(file.duration - SETTLING_S, file.duration / 2)
    ]
    return Rehearsal(
        file.title or path.stem,
        file,
        origin,
        network,
        trends,
        draw_factors(file.ensemble, fit, model.sediment),
        warnings,
        [beside(path.parent, name) for name in file.named_files],
    )


def _last_s(plan: Plan, origin: Origin) -> float:
    return plan.begins_after_s(origin.clock_s) + max(action.at[1] + action.delay for action in plan.actions)


def _trend_flaws(file: PlansFile, engine: Engine) -> Iterator[Flaw]:
    image = engine.image
    for name in file.trends:
        if name not in image.indices:
            hint = " A node or link gets tags through 'watch' in [site]." * name.startswith("Network.")
            yield ("trends",), f"there is no tag '{name}'", suggest(name, image.indices) + hint
        elif image.tags[image.indices[name]].type is TagType.TEXT:
            yield ("trends",), f"{name} is text, which has no trend", "Take it out."


def _action_checks(file: PlansFile, engine: Engine) -> Iterator[Check]:
    lists: list[tuple[KeyPath, Actions]] = [(("events",), file.events)]
    lists += [
        (("plans", place, "actions"), plan.actions)
        for place, plans in enumerate(file.plans)
        for plan in plans
    ]
    for path, actions in lists:
        for place, action in enumerate(actions):
            yield from cue_checks((*path, place), action, engine, true_signals(engine), Role.INSTRUCTOR)
            yield (*path, place, "after"), partial(_check_after, action.after, actions[:place])


def _check_after(name: str, earlier: Actions) -> None:
    names = [action.name for action in earlier if action.name]
    if name and name not in names:
        raise ValueError(f"no earlier action is named '{name}'. {suggest(name, names)}")


def _plan_flaws(file: PlansFile, origin: Origin) -> Iterator[Flaw]:
    labels = {NOTHING}
    for place, variants in enumerate(file.plans):
        for plan in variants:
            if plan.label.casefold() in labels:
                cure = "Doing nothing is always tried." if plan.label.casefold() == NOTHING else "Rename one."
                yield ("plans", place, "name"), f"two plans are called '{plan.label}'", cure
            labels.add(plan.label.casefold())
            if _last_s(plan, origin) >= file.duration:
                span = f"{format_clock(origin.clock_s)} for {format_duration(file.duration)}"
                cure = (
                    f"The rehearsal runs from {span}, and 'at' counts from the plan's 'time'. Make it longer."
                )
                yield ("plans", place), f"'{plan.label}' acts after the end", cure
    if (runs := (len(file.all_plans) + 1) * file.ensemble.draws) > MOST_RUNS:
        yield (
            ("ensemble", "draws"),
            f"{runs} runs are more than the limit of {MOST_RUNS}",
            "Take fewer draws.",
        )


def _criticality_flaws(file: PlansFile, network: Network) -> Iterator[Flaw]:
    if not (study := file.criticality):
        return
    pipes = dict.fromkeys(
        name for name, is_pipe in zip(network.link_ids, network.is_pipe, strict=True) if is_pipe
    )
    unknown = [name for name in study.mains if name not in pipes]
    for name in unknown:
        yield ("criticality", "mains"), f"there is no pipe '{name}'", suggest(name, pipes)
    if not (unknown or study.links(network)):
        yield ("criticality", "min_diameter_mm"), "no pipe is this wide", "Give a smaller diameter."
