"""`clearwell network risk`: which mains gather deposits, and whom they could discolour."""

from typing import Annotated

import typer

from tui.commands.options import Csv, Fouled, Html, Json
from tui.commands.overwriting import check_outputs
from tui.commands.study_area import Around, Districts, Radius, chosen_area
from tui.commands.study_options import Inp, SedimentFile, Years, deliver, deposits, open_network


def command(
    file: Inp,
    district: Districts = None,
    around: Around = None,
    radius: Radius = 500.0,
    top: Annotated[int, typer.Option(min=1, help="How many rows of each table to print.")] = 20,
    years: Years = None,
    fouled: Fouled = None,
    sediment: SedimentFile = None,
    as_json: Json = False,
    csv: Csv = None,
    html: Html = None,
) -> None:
    """Each pipe's daily peak, stagnation, mixing and deposit, ranked by the connections that it puts at risk."""
    from network_models.studies.risk import assess
    from simulator.reports.studies.risk import RiskReport

    check_outputs((file, fouled, sediment), (csv, html))
    network = open_network(file)
    area = chosen_area(network, district, around, radius)
    fouling = deposits(network, fouled, years, sediment)
    deliver(RiskReport(network, assess(network, fouling), area, fouling.years), as_json, csv, html, top)
