"""`clearwell design`: the sums for a pipe, a pump, a diameter, a reservoir, a particle and a load."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from network_models.files.problems import bad_input
from tui.commands.options import Csv, Html, Json
from tui.commands.output import print_json, print_table, warn
from tui.commands.overwriting import check_outputs
from tui.commands.study_options import number, read_number

if TYPE_CHECKING:
    from simulator.reports.design import Answer

command = typer.Typer(
    help="Design sums: pipes, pumps, diameters, storage, particles, loads.", no_args_is_help=True
)

Flow = Annotated[float, number("--flow", "M3H", 0, 1e7, "The flow.")]
MeanFlow = Annotated[float, number("--flow", "M3H", 0.01, 1e7, "The mean flow.")]
Length = Annotated[float, number("--length", "M", 0, 1e7, "The pipe's length.")]
Diameter = Annotated[float, number("--diameter", "MM", 5, 20_000, "The pipe's inner diameter.")]
Roughness = Annotated[float, number("--roughness", "MM", 0, 50, "The wall's roughness, k.")]
Minor = Annotated[
    float, number("--minor-losses", "SUM", 0, 1e6, "The sum of the fittings' loss coefficients.")
]
Temperature = Annotated[float, number("--temperature", "C", 0, 100, "The water's temperature.")]
Efficiency = Annotated[float, number("--efficiency", "PERCENT", 5, 100, "Of pump and motor together.")]
EnergyPrice = Annotated[float, number("--energy-price", "PER_KWH", 1e-4, 1e6, "In any one currency.")]
Interest = Annotated[float, number("--interest", "PERCENT", 0, 100, "The real discount rate.")]
Years = Annotated[float, number("--years", "N", 1, 500, "The time to write the main off.")]
LayingFixed = Annotated[float, number("--laying-fixed", "PER_M", 0, 1e9, "Laying a metre costs this, plus:")]
LayingGrowth = Annotated[
    float, number("--laying-per-diameter", "PER_M2", 1, 1e9, "This for each metre of diameter.")
]
Peak = Annotated[float, number("--peak", "FACTOR", 1, 24, "High demand, as a multiple of the mean.")]
Low = Annotated[float, number("--low", "FACTOR", 0, 1, "Low demand, as a multiple of the mean.")]


def _deliver(answer: "Answer", as_json: bool, csv: Path | None, html: Path | None) -> None:
    from network_models.files.tables import write_csv

    check_outputs((), (csv, html))
    values = {line.key: line.value for line in answer.lines}
    if csv:
        write_csv(csv, list(values), [values.values()])
    if html:
        answer.page().write(html)
    for caution in answer.cautions:
        warn(caution)
    if as_json:
        print_json(values)
    else:
        print_table(("quantity", "value", "unit"), [line[1:] for line in answer.lines], title=answer.title)


def _check_roughness(roughness: float, diameter: float) -> None:
    if roughness > diameter / 2:
        raise bad_input("is more than the pipe's radius", "Give both in mm.", key="--roughness")


@command.command()
def pipe(
    flow: Flow,
    length: Length,
    diameter: Diameter,
    roughness: Roughness = 0.1,
    temperature: Temperature = 10.0,
    minor_losses: Minor = 0.0,
    as_json: Json = False,
    csv: Csv = None,
    html: Html = None,
) -> None:
    """Head loss, velocity and shear in one pipe."""
    from network_models.design.pipes import Pipeline
    from simulator.reports.design import pipe_answer

    _check_roughness(roughness, diameter)
    line = Pipeline(length, diameter / 1000, roughness / 1000, minor_losses, temperature)
    _deliver(pipe_answer(line, flow / 3600), as_json, csv, html)


@command.command()
def pump(
    point: Annotated[list[str], typer.Option(metavar="M3H:M", help="A point of the pump's curve. Repeats.")],
    static_head: Annotated[float, number("--static-head", "M", -5000, 5000, "The lift at no flow.")],
    length: Length,
    diameter: Diameter,
    roughness: Roughness = 0.1,
    temperature: Temperature = 10.0,
    minor_losses: Minor = 0.0,
    speed: Annotated[float, number("--speed", "PERCENT", 1, 200, "Of the curve's speed.")] = 100.0,
    pumps: Annotated[int, typer.Option(min=1, max=100, help="Equal pumps side by side.")] = 1,
    efficiency: Efficiency = 70.0,
    hours: Annotated[float, number("--hours", "N", 0, 8784, "Running hours a year.")] = 8760.0,
    as_json: Json = False,
    csv: Csv = None,
    html: Html = None,
) -> None:
    """A pump's duty point and energy against a pipeline."""
    from network_models.design.pipes import Pipeline
    from network_models.design.pumps import PumpSet
    from simulator.reports.design import pump_answer

    _check_roughness(roughness, diameter)
    if any(text.count(":") != 1 for text in point):
        raise bad_input("a point is a flow and a head", "Write it like 250:32.", key="--point")
    pairs = [[read_number(part, "--point", 0, 1e7) for part in text.split(":")] for text in point]
    station = PumpSet(sorted((flow / 3600, head) for flow, head in pairs), speed / 100, pumps)
    line = Pipeline(length, diameter / 1000, roughness / 1000, minor_losses, temperature)
    _deliver(pump_answer(station, line, static_head, efficiency / 100, hours), as_json, csv, html)


@command.command()
def diameter(
    flow: MeanFlow,
    peak: Peak = 1.0,
    low: Low = 0.5,
    energy_price: EnergyPrice = 0.2,
    interest: Interest = 4.0,
    years: Years = 40.0,
    laying_fixed: LayingFixed = 100.0,
    laying_per_diameter: LayingGrowth = 750.0,
    efficiency: Efficiency = 70.0,
    roughness: Annotated[float, number("--roughness", "MM", 1e-3, 50, "The wall's roughness, k.")] = 1.0,
    as_json: Json = False,
    csv: Csv = None,
    html: Html = None,
) -> None:
    """The economic diameter of a transport main, by van Dijk's rule and by Amesz's method."""
    from network_models.design.economics import DayPattern, Prices
    from simulator.reports.design import diameter_answer

    prices = Prices(
        energy_price,
        interest / 100,
        years,
        laying_fixed,
        laying_per_diameter,
        efficiency / 100,
        roughness / 1000,
    )
    _deliver(diameter_answer(flow / 3600, DayPattern.two_levels(peak, low), prices), as_json, csv, html)


@command.command()
def storage(
    flow: MeanFlow,
    peak: Peak = 2.0,
    low: Low = 0.5,
    pattern: Annotated[
        str | None,
        typer.Option(
            metavar="'F F …'", help="Demands in equal steps through a day, in place of peak and low."
        ),
    ] = None,
    storage_price: Annotated[float, number("--storage-price", "PER_M3", 0, 1e9, "Of the reservoir.")] = 150.0,
    energy_price: EnergyPrice = 0.2,
    interest: Interest = 4.0,
    years: Years = 40.0,
    laying_fixed: LayingFixed = 100.0,
    laying_per_diameter: LayingGrowth = 750.0,
    efficiency: Efficiency = 70.0,
    roughness: Annotated[float, number("--roughness", "MM", 1e-3, 50, "The wall's roughness, k.")] = 1.0,
    as_json: Json = False,
    csv: Csv = None,
    html: Html = None,
) -> None:
    """The volume that evens out a day, and the length of main beyond which it pays (Amesz)."""
    from network_models.design.economics import DayPattern, Prices
    from simulator.reports.design import storage_answer

    day = DayPattern.two_levels(peak, low) if pattern is None else DayPattern.equal_steps(_demands(pattern))
    prices = Prices(
        energy_price,
        interest / 100,
        years,
        laying_fixed,
        laying_per_diameter,
        efficiency / 100,
        roughness / 1000,
    )
    _deliver(storage_answer(flow / 3600, day, prices, storage_price), as_json, csv, html)


def _demands(pattern: str) -> list[float]:
    words = pattern.replace(";", " ").replace(", ", " ").split()
    if len(words) == 1:
        words = words[0].split(",")
    demands = [read_number(word, "--pattern", 0, 1e9) for word in words]
    if len(demands) < 2 or not any(demands):
        raise bad_input(
            "needs two or more demands, not all zero", "Write it like '0.5 1.5 1'.", key="--pattern"
        )
    return demands


@command.command()
def particle(
    size: Annotated[float, number("--size", "UM", 0.01, 2000, "The particle's diameter, in µm.")],
    density: Annotated[
        float, number("--density", "KG_M3", 1000.1, 25_000, "The particle's density.")
    ] = 1280.0,
    diameter: Diameter = 100.0,
    roughness: Roughness = 0.1,
    temperature: Temperature = 10.0,
    as_json: Json = False,
    csv: Csv = None,
    html: Html = None,
) -> None:
    """How fast a particle settles, and the velocities that keep it moving and lift it."""
    from network_models.design.pipes import Pipeline
    from simulator.reports.design import particle_answer

    _check_roughness(roughness, diameter)
    line = Pipeline(1.0, diameter / 1000, roughness / 1000, temperature_c=temperature)
    _deliver(particle_answer(size * 1e-6, density, line), as_json, csv, html)


@command.command()
def load(
    iron: Annotated[float, number("--iron", "UG_L", 0, 1e6, "In µg/L.")] = 0.0,
    manganese: Annotated[float, number("--manganese", "UG_L", 0, 1e6, "In µg/L.")] = 0.0,
    aluminium: Annotated[float, number("--aluminium", "UG_L", 0, 1e6, "In µg/L.")] = 0.0,
    flow: Annotated[
        float | None, number("--flow", "M3H", 0, 1e7, "The mean flow, for the mass a day.")
    ] = None,
    as_json: Json = False,
    csv: Csv = None,
    html: Html = None,
) -> None:
    """The solids that iron, manganese and aluminium bring into a network."""
    from simulator.reports.design import load_answer

    if not (iron or manganese or aluminium):
        raise bad_input("no metal is given", "Give --iron, --manganese or --aluminium, in µg/L.")
    _deliver(load_answer(iron, manganese, aluminium, flow), as_json, csv, html)
