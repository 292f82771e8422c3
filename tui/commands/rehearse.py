"""clearwell rehearse"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tui.commands.options import Csv, Fouled, Html, Json, NetworkFile, PlantFile, Source
from tui.commands.output import cell_text, note, print_json, print_table, progress, say, warn
from tui.commands.overwriting import check_outputs

if TYPE_CHECKING:
    from simulator.rehearsal.comparison import Comparison
    from simulator.rehearsal.criticality import Criticality

LISTED_MAINS = 20
COLUMNS = 4


def command(
    plans: Annotated[
        str,
        typer.Argument(
            metavar="PLANS.toml",
            help="A plans file, or an example: isolate-main, shut-each-main, burst-each-main.",
        ),
    ],
    plant: PlantFile = None,
    network: NetworkFile = None,
    source: Source = None,
    fouled: Fouled = None,
    draws: Annotated[int | None, typer.Option("--draws", min=1, max=1000, help="Runs of each plan.")] = None,
    seed: Annotated[int | None, typer.Option("--seed", min=0, max=2**32 - 1, help="Seeds the draws.")] = None,
    workers: Annotated[
        int | None, typer.Option("--workers", min=1, max=1024, help="Processes to use; else one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Repeat the runs that have finished before.")
    ] = False,
    as_json: Json = False,
    csv: Csv = None,
    html: Html = None,
) -> None:
    """Try several plans under uncertain demand and sediment, or rank the mains by what their loss does."""
    from network_models.files.tables import write_csv
    from simulator.rehearsal.comparison import Comparison, compare
    from simulator.rehearsal.criticality import rank_mains
    from simulator.rehearsal.prepare import plans_path, prepare
    from simulator.rehearsal.runner.batch import Runner
    from simulator.rehearsal.runner.pool import core_count

    check_outputs((plans, plant, network, fouled), (csv, html))
    # The file's own paths start from its folder; these start from here.
    site = {
        key: str(path.absolute()) if path.exists() or path.suffix else str(path)
        for key, name in (("plant", plant), ("network", network), ("fouled", fouled))
        if name and (path := Path(name))
    }
    ensemble = {key: value for key, value in (("draws", draws), ("seed", seed)) if value is not None}
    rehearsal = prepare(
        plans_path(plans), site=site | ({"source": source} if source else {}), ensemble=ensemble
    )
    check_outputs(rehearsal.inputs, (csv, html))
    for warning in rehearsal.warnings:
        warn(warning)
    try:
        with progress("Rehearsing") as advance:
            runner = Runner(workers or core_count(), scheduler, reuse=not fresh, progress=advance)
            result = (rank_mains if rehearsal.file.criticality else compare)(rehearsal, runner)
    except KeyboardInterrupt:
        note("Stopped. The finished runs are kept, and the same command goes on from there.")
        raise typer.Exit(1) from None
    if result.reused:
        note(f"{result.reused} runs had finished before, and were not repeated.")
    for warning in result.warnings:
        warn(warning)
    if as_json:
        print_json(result.summary())
    elif isinstance(result, Comparison):
        _print_comparison(result)
    else:
        _print_criticality(result)
    if csv:
        write_csv(csv, *result.table())
    if html:
        from simulator.reports.criticality import criticality_page
        from simulator.reports.rehearsal import rehearsal_page

        (rehearsal_page(result) if isinstance(result, Comparison) else criticality_page(result)).write(html)
    if not result.ranked or result.ranked[0][0] is None:
        raise typer.Exit(1)


def _print_comparison(comparison: "Comparison") -> None:
    from simulator.rehearsal.measures import MEASURES
    from simulator.rehearsal.verdict import verdict
    from simulator.reports.ranges import percent, ranged

    rehearsal, rows = comparison.rehearsal, comparison.rows
    print_table(
        ("rank", "plan", f"{comparison.measure.key}: median (5–95 %)", "runs"),
        (
            (rank, runs.plan.label, ranged(runs, comparison.measure), len(runs.finished))
            for rank, runs in rows
        ),
        title=f"{rehearsal.title} ({rehearsal.setting})",
    )
    columns = [runs for _, runs in rows[:-1][: COLUMNS - 1]] + [comparison.nothing]
    names = [runs.plan.label for runs in columns]
    print_table(
        ("median (5–95 %)", *names),
        ((key, *(ranged(runs, measure) for runs in columns)) for key, measure in MEASURES.items()),
    )
    print_table(
        ("chance of breaking", *names),
        (
            (
                f"{key} {measure.relation} {cell_text(limit)}",
                *(percent(runs.chance_beyond(measure, limit)) for runs in columns),
            )
            for key, limit in rehearsal.file.all_limits.items()
            for measure in [MEASURES[key]]
        ),
    )
    for line in verdict(comparison):
        say(line)


def _print_criticality(study: "Criticality") -> None:
    header, rows = study.table()
    title = f"{study.rehearsal.title} ({study.rehearsal.setting})"
    print_table(header, rows[:LISTED_MAINS], title=title)
    if len(rows) > LISTED_MAINS:
        say(f"These are the first {LISTED_MAINS} of {len(rows)} mains. --csv and --json give them all.")
    if study.troubled_anyway:
        say(
            f"{study.troubled_anyway} connections have trouble with every main in service. That is not counted."
        )
