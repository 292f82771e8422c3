"""The page of a criticality study."""

from collections.abc import Sequence

import numpy as np

from simulator.rehearsal.criticality import Criticality, Loss
from simulator.reports.maps import Marker, Scale, network_map
from simulator.reports.page import Cell, Headline, Page

LISTED = 50
MARKED = 8


def criticality_page(study: Criticality) -> Page:
    rehearsal, network = study.rehearsal, study.rehearsal.network
    page = Page(rehearsal.title, rehearsal.setting)
    verb = "burst" if study.event == "burst" else "shut"
    harmful = [(rank, loss) for rank, loss in study.ranked if loss.counts["affected"]]
    page.headlines(
        Headline(f"Mains {verb} in turn", len(study.losses)),
        Headline("Leave someone without water", sum(loss.counts["no_water"] > 0 for loss in study.losses)),
        Headline("Brown someone's water", sum(loss.counts["discoloured"] > 0 for loss in study.losses)),
        Headline("Trouble nobody", len(study.losses) - len(harmful), tone="good"),
    )
    page.text(
        f"Each main is {verb} at once, and stays so. The plant holds its pressure, and demand and sediment have "
        "their usual values, so read the counts of discoloured water as an order and not as a forecast."
    )
    if study.troubled_anyway:
        page.notice(
            f"{study.troubled_anyway:,} connections have trouble with every main in service. That is not counted."
        )
    if study.failures:
        page.notice(
            f"{len(study.failures)} runs failed. Their mains are grey on the maps, and have no rank.", "warn"
        )
    for caution in study.cautions:
        page.notice(caution, "warn")

    leaders = {rank: loss.link for rank, loss in reversed(harmful)}  # one main of each rank
    marked = [
        Marker(f"{network.link_ids[link]} (#{rank})", link=link, shape="cross")
        for rank, link in sorted(leaders.items())[:MARKED]
    ]

    def mapped(key: str, title: str, colours: str, caption: str, *, is_main: bool = False) -> None:
        values = np.full(len(network.link_ids), np.nan)
        values[[loss.link for loss in study.losses]] = [loss.counts[key] or np.nan for loss in study.losses]
        most = max(np.fmax.reduce(values, initial=0.0), 100.0)
        scale = Scale.graded(title, [float(f"{most / parts:.1g}") for parts in (100, 30, 10, 3)], colours)
        markers = marked if is_main else []
        page.figure(network_map(network, scale, links=values, markers=markers, small=not is_main), caption)

    page.heading("Which mains matter")
    mapped(
        "affected",
        "connections",
        "YlOrRd",
        "Each main by the connections that its loss troubles. Grey: none, or not tried.",
        is_main=True,
    )
    with page.columns():
        mapped("no_water", "without water", "Blues", "Mains that are the only way to their customers.")
        mapped("discoloured", "discoloured", "YlOrBr", "Mains whose loss stirs up sediment elsewhere.")
    page.heading("Ranking")
    _add_ranking(page, study, harmful)
    if study.failures:
        page.heading("Failed runs")
        page.table(
            ("Main", "Reason"), ((network.link_ids[link], why) for link, why in study.failures.items())
        )
    return page


def _add_ranking(page: Page, study: Criticality, harmful: list[tuple[int, Loss]]) -> None:
    network, losses = study.rehearsal.network, [loss for _, loss in harmful]
    most = max((loss.counts["affected"] for loss in losses), default=1)
    columns: dict[str, Sequence[object]] = {
        "Rank": [rank for rank, _ in harmful],
        "Main": [network.link_ids[loss.link] for loss in losses],
        "District": [network.link_districts[loss.link] for loss in losses],
        "Ø (mm)": [1000 * network.diameter_m[loss.link] for loss in losses],
        "Any trouble": [Cell(loss.counts["affected"], bar=loss.counts["affected"] / most) for loss in losses],
        "No water": [loss.counts["no_water"] for loss in losses],
        "Discoloured": [loss.counts["discoloured"] for loss in losses],
        "Low pressure": [loss.counts["low_pressure"] for loss in losses],
        "Water lost (m³)": [round(loss.water_lost_m3) for loss in losses],
    }
    for heading in ("District", "Water lost (m³)"):
        if not any(columns[heading]):
            del columns[heading]
    caption = "Connections, each counted once under 'any trouble'."
    page.table(list(columns), zip(*columns.values(), strict=True), caption=caption, limit=LISTED)
