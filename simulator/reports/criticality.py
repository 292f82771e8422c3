"""The page of a criticality study."""

import numpy as np

from simulator.rehearsal.criticality import Criticality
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

    leaders = {rank: loss.link for rank, loss in reversed(harmful)}  # one main of each rank
    marked = [
        Marker(f"{rank}. {network.link_ids[link]}", link=link, shape="cross")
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
    most = max((loss.counts["affected"] for _, loss in harmful), default=1)
    page.table(
        (
            "Rank",
            "Main",
            "District",
            "Ø (mm)",
            "Any trouble",
            "No water",
            "Discoloured",
            "Low pressure",
            "Water lost (m³)",
        ),
        (
            (
                rank,
                network.link_ids[loss.link],
                network.link_districts[loss.link],
                1000 * network.diameter_m[loss.link],
                Cell(loss.counts["affected"], bar=loss.counts["affected"] / most),
                *(loss.counts[key] for key in ("no_water", "discoloured", "low_pressure")),
                round(loss.water_lost_m3),
            )
            for rank, loss in harmful
        ),
        caption="Connections, each counted once under 'any trouble'.",
        limit=LISTED,
    )
    if study.failures:
        page.heading("Failed runs")
        page.table(
            ("Main", "Reason"), ((network.link_ids[link], why) for link, why in study.failures.items())
        )
    return page
