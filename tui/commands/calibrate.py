"""clearwell calibrate plant|flush"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from network_models.files.problems import bad_input, suggest
from tui.commands.options import Html, Json, PlantFile
from tui.commands.output import print_json, print_table, progress, say, warn
from tui.commands.overwriting import check_outputs
from tui.commands.study_options import number

command = typer.Typer(help="Fit the models to your own measurements.", no_args_is_help=True)

Log = Annotated[Path, typer.Argument(metavar="FILE.csv", help="The logged values.")]


class LayerModel(StrEnum):
    VCDM = "vcdm"
    PODDS = "podds"


@command.command()
def plant(
    log: Log,
    plant: PlantFile = None,
    names: Annotated[
        Path | None, typer.Option("--names", metavar="FILE.csv", help="The historian's name for each tag.")
    ] = None,
    moments: Annotated[int, typer.Option("--moments", min=1, max=1000, help="How many to fit on.")] = 16,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE.toml", help="Write the fitted plant.")
    ] = None,
    as_json: Json = False,
    html: Html = None,
) -> None:
    """Fit a plant's loss coefficients to a historian's export, and check them on other moments."""
    from plant_models.definition import DEFAULT_PLANT, read_plant
    from plant_models.losses import write_plant
    from simulator.calibration.plant import calibrate_plant

    check_outputs((log, plant, names), (out, html))
    with progress("Fitting") as advance:
        found = calibrate_plant(
            read_plant(plant or DEFAULT_PLANT), log, names, moments=moments, progress=advance
        )
    for warning in found.warnings:
        warn(warning)
    if as_json:
        print_json(found.summary())
    else:
        print_table(
            ("kind of unit", "points", "before (%)", "fitted (%)", "fitted (m³/h)"),
            (
                (kind, *(round(value, 2) for value in agreement.summary().values()))
                for kind, agreement in found.agreements.items()
            ),
            title=f"Mean absolute error at {found.checked_moments} moments, fitted on {found.fitted_moments} others",
        )
        changed = {
            path: loss
            for path, loss in found.coefficients.items()
            if not loss.low <= loss.before <= loss.high
        }
        if changed:
            print_table(
                ("loss coefficient", "before", "fitted", "95 % from", "to"),
                ((path, loss.before, loss.value, loss.low, loss.high) for path, loss in changed.items()),
            )
        say(
            f"{len(changed)} of the {len(found.coefficients)} fitted coefficients differ clearly from the plant file's."
        )
    if out:
        write_plant(
            found.plant, out, "The loss coefficients are a calibration, by 'clearwell calibrate plant'."
        )
    if html:
        from simulator.reports.calibration import plant_page

        plant_page(found).write(html)


@command.command()
def flush(
    log: Log,
    length: Annotated[float, number("--length", "M", 1, 1e5, "Of the main, up to the turbidity meter.")],
    diameter: Annotated[float, number("--diameter", "MM", 20, 5000, "Its inner diameter.")],
    model: Annotated[
        LayerModel, typer.Option("--model", case_sensitive=False, help="What to fit.")
    ] = LayerModel.VCDM,
    usual_flow: Annotated[
        float | None, number("--usual-flow", "M3H", 0, 1e6, "The main's daily peak; else it is fitted.")
    ] = None,
    material: Annotated[
        str | None,
        typer.Option("--material", metavar="NAME", help="Sets the shear that leaves the wall clean."),
    ] = None,
    roughness: Annotated[float, number("--roughness", "MM", 0, 20, "Of the wall.")] = 0.1,
    temperature: Annotated[float, number("--temperature", "C", 0, 40, "Of the water.")] = 11.0,
    flow_column: Annotated[
        str | None, typer.Option("--flow-column", metavar="NAME", help="If it is not called flow.")
    ] = None,
    turbidity_column: Annotated[
        str | None, typer.Option("--turbidity-column", metavar="NAME", help="If it is not called turbidity.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE.toml", help="Write the fit, for rehearsals to draw from."),
    ] = None,
    as_json: Json = False,
    html: Html = None,
) -> None:
    """Fit VCDM or PODDS to the flow and turbidity logged while one main was flushed."""
    from network_models.files.durations import HOUR
    from network_models.materials import MATERIALS, material_named
    from simulator.calibration.flush import Main, calibrate_flush
    from simulator.calibration.flush_file import write_flush_fit
    from simulator.calibration.flush_log import read_flush_log

    check_outputs((log,), (out, html))
    known = material_named(material or "")
    if material and not known:
        raise bad_input(
            f"'{material[:40]}' is not a material", suggest(material, MATERIALS), key="--material"
        )
    clean_pa = MATERIALS[known].clean_shear_pa if known else None
    main = Main(
        length,
        diameter / 1000,
        roughness / 1000,
        temperature,
        clean_pa,
        None if usual_flow is None else usual_flow / HOUR,
    )
    found = calibrate_flush(
        read_flush_log(log, flow_column, turbidity_column),
        main,
        "podds" if model is LayerModel.PODDS else "vcdm",
    )
    for warning in found.warnings:
        warn(warning)
    if as_json:
        print_json(found.summary())
    else:
        print_table(
            ("parameter", "fitted", "95 % from", "to"),
            ((name, each.value, each.low, each.high) for name, each in found.result.parameters.items()),
            title=f"{model.name} on {log.name}",
        )
        say(f"Mean absolute error {found.mean_error_ftu:.3g} FTU; R² {found.explained:.3f}.")
    if out:
        write_flush_fit(out, found.result)
    if html:
        from simulator.reports.calibration import flush_page

        flush_page(found).write(html)
