"""The page of a rehearsal: the verdict, the ranges, the reasons, then each plan's maps."""

from functools import cached_property
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from network_models.files.durations import HOUR, format_clock, format_duration
from scenarios.cues import ScenarioEvent
from simulator.rehearsal.comparison import Comparison, Runs
from simulator.rehearsal.draws import FACTORS
from simulator.rehearsal.measures import CONNECTION_COUNTS, MEASURES
from simulator.rehearsal.plans import Plan
from simulator.rehearsal.ranking import FEWEST_DRAWS, PERCENTILES, Difference
from simulator.rehearsal.verdict import verdict
from simulator.reports.maps import Marker, Scale, network_map
from simulator.reports.markup import shown
from simulator.reports.page import Cell, Headline, Page, Tone
from simulator.reports.plots import COLOURS, clock_axis
from simulator.reports.ranges import percent, ranged

DETAILED_PLANS = 6
CHARTED_MAINS = 6
FEWEST_IN_FOCUS = 20  # links; a smaller part gives no bearings

_NOTHING_COLOUR = COLOURS[-1]
_CHANCE = Scale.graded("% of draws", (25, 50, 75, 95), "YlOrRd")


def rehearsal_page(comparison: Comparison) -> Page:
    return _Report(comparison).page


def _gap_cells(gap: Difference) -> tuple[str, str]:
    if not gap.draws:
        return "", "no results"
    call = "clear" if gap.is_clear else "may be chance" if gap.is_large else "too small to call"
    if gap.is_large and gap.draws < FEWEST_DRAWS:
        call = "too few draws"
    return f"{'+' * (gap.mean > 0)}{shown(gap.mean)} ({shown(gap.low)} to {shown(gap.high)})", call


class _Report:
    def __init__(self, comparison: Comparison) -> None:
        self._comparison, self._rehearsal = comparison, comparison.rehearsal
        self.page = Page(self._rehearsal.title, self._rehearsal.setting)
        finished = [runs for _, runs in comparison.ranked if runs.finished]
        # Of many plans, the best few and the worst show the whole choice.
        self._detailed = finished[: DETAILED_PLANS - 1] + finished[DETAILED_PLANS - 1 :][-1:]
        self._drawn = list(zip(self._detailed, cycle(COLOURS[:-1])))
        self._drawn += [(comparison.nothing, _NOTHING_COLOUR)] * bool(comparison.nothing.finished)
        self._verdict()
        self._ranges()
        self._sweeps()
        if self._drawn:
            self._reasons()
            self._trends()
        for runs in self._detailed:
            self._plan(runs)
        self._assumptions()

    def _verdict(self) -> None:
        comparison, page, measure = self._comparison, self.page, self._comparison.measure
        winners = sum(rank == 1 for rank, _ in comparison.ranked)
        page.notice(" ".join(verdict(comparison)), "good" if winners == 1 else "warn")
        for warning in self._rehearsal.warnings + comparison.warnings:
            page.notice(warning, "warn")
        page.heading(measure.heading)
        page.headlines(
            *(
                Headline(
                    f"{rank}. {runs.plan.label}" if rank else runs.plan.label,
                    found.median,
                    f"{shown(found.p05)} to {shown(found.p95)}",
                    "good" if rank == 1 and len(runs.finished) >= FEWEST_DRAWS else "",
                )
                for rank, runs in comparison.rows
                if any(runs is drawn for drawn, _ in self._drawn)
                for found in [runs.spread(measure)]
            )
        )
        rows = [
            (
                rank,
                runs.plan.label,
                ranged(runs, measure),
                *(
                    ("", "")
                    if runs is comparison.best
                    else _gap_cells(comparison.against(runs, comparison.best))
                ),
            )
            for rank, runs in comparison.rows
        ]
        page.table(
            ("Rank", "Plan", "Median (5–95 %)", "Against the best, draw by draw", "Difference"),
            rows,
            caption="Every plan meets the same draws, so two plans can differ clearly although their ranges overlap. "
            "The difference is a mean, with its 95 % interval. Doing nothing is the yardstick and has no rank.",
        )

    def _ranges(self) -> None:
        page, columns = self.page, [runs for runs, _ in self._drawn]
        names = [runs.plan.label for runs in columns]
        page.heading("All measures, and the limits")
        page.table(
            ("", *names),
            (
                (measure.heading, *(ranged(runs, measure) for runs in columns))
                for measure in MEASURES.values()
            ),
            caption="The median over the draws, and the 5–95 % range.",
        )

        def chance(share: float) -> Cell:
            tone: Tone = "bad" if share >= 0.5 else "warn" if share else "good"
            return Cell(percent(share), tone)

        page.table(
            ("Chance of breaking", *names),
            (
                (
                    f"{MEASURES[key].heading} {MEASURES[key].relation} {limit:g}",
                    *(chance(runs.chance_beyond(MEASURES[key], limit)) for runs in columns),
                )
                for key, limit in self._rehearsal.file.all_limits.items()
            ),
            caption="The share of draws in which the limit is broken.",
        )

    def _sweeps(self) -> None:
        measure, by_name = self._comparison.measure, dict[str, list[Runs]]()
        for runs in self._comparison.plans:
            if runs.plan.sweep and runs.finished:
                by_name.setdefault(runs.plan.name, []).append(runs)
        for name, variants in by_name.items():
            self.page.heading(f"Sweep of '{name}'")
            with self.page.plot("The median, and the 5–95 % range.") as axes:
                low, median, high = np.transpose(
                    [np.nanpercentile(runs.values(measure), PERCENTILES) for runs in variants]
                )
                labels = ["\n".join(map(str, runs.plan.sweep.values())) for runs in variants]
                axes.errorbar(
                    range(len(labels)),
                    median,
                    (median - low, high - median),
                    fmt="o",
                    capsize=4,
                    clip_on=False,
                )
                if measure.key in CONNECTION_COUNTS:
                    axes.set_ylim(0, 1.1 * max(high.max(), 1))
                axes.set_xticks(range(len(labels)), labels, rotation=90 if len(labels) > 16 else 0)
                axes.set(
                    title=measure.heading,
                    xlabel=", ".join(variants[0].plan.sweep),
                    xlim=(-0.5, len(labels) - 0.5),
                )

    def _reasons(self) -> None:
        comparison, page, network = self._comparison, self.page, self._rehearsal.network
        sources = [source for runs in self._detailed for source in comparison.sources(runs)]
        links = list(
            dict.fromkeys(source.link for source in sorted(sources, key=lambda source: -source.lifted_g))
        )[:CHARTED_MAINS]
        if not links:
            return
        page.heading("Why: where the sediment comes from")
        page.text("A main gives up its deposit when it runs faster than it is used to.")
        page.bullets(self._reason(runs) for runs in self._detailed)
        with page.plots(
            2, "The mains that give up the most under any plan: medians, and the 5–95 % range."
        ) as (speeds, masses):
            self._bars(speeds, "peak_ms", links, 1.0, "Highest velocity (m/s)")
            self._bars(masses, "lifted_g", links, 1e-3, "Sediment lifted (kg)")
            speeds.set_xticks(
                range(len(links)),
                [
                    f"{network.link_ids[link]}\nØ{1000 * network.diameter_m[link]:.0f} "
                    f"{network.materials[link].replace('_', ' ').removesuffix('unknown')}"
                    for link in links
                ],
            )
            speeds.legend(loc="upper left", bbox_to_anchor=(1, 1))

    def _reason(self, runs: Runs) -> str:
        if not (sources := self._comparison.sources(runs, 1)):
            return f"{runs.plan.label}: no main gives up sediment to speak of."
        worst, all_g = sources[0], self._comparison.lifted_g(runs).sum()
        return (
            f"{runs.plan.label}: {shown(all_g / 1000)} kg is lifted on average, "
            f"the most from {self._rehearsal.network.link_ids[worst.link]}, "
            f"which reaches {worst.peak_ms:.2f} m/s against {worst.usual_peak_ms:.2f} m/s if nothing is done."
        )

    def _bars(self, axes: Axes, key: str, links: list[int], scale: float, title: str) -> None:
        width = 0.8 / len(self._drawn)
        for place, (runs, colour) in enumerate(self._drawn):
            low, median, high = scale * np.percentile(runs.stacked(key)[:, links], PERCENTILES, axis=0)
            middles = np.arange(len(links)) - 0.4 + (place + 0.5) * width
            label = runs.plan.label if key == "peak_ms" else None
            axes.bar(
                middles,
                median,
                width,
                yerr=(median - low, high - median),
                color=colour,
                label=label,
                error_kw={"linewidth": 0.8},
            )
        axes.set_title(title)
        axes.grid(False, axis="x")

    def _trends(self) -> None:
        tags = self._rehearsal.trends
        self.page.heading("In time")
        with self.page.plots(
            len(tags),
            "The median, in a band from 5 to 95 %. These are true values, without the instruments' noise.",
            height_in=1.7,
        ) as plots:
            for runs, colour in self._drawn:
                hours = runs.finished[0]["after_s"] / HOUR
                bands = np.percentile(runs.stacked("trends"), PERCENTILES, axis=0).swapaxes(0, 1)
                for axes, (low, median, high) in zip(plots, bands, strict=True):
                    axes.fill_between(hours, low, high, color=colour, alpha=0.16, linewidth=0)
                    style = "--" if runs is self._comparison.nothing else "-"
                    axes.plot(
                        hours,
                        median,
                        style,
                        color=colour,
                        label=runs.plan.label if axes is plots[0] else None,
                    )
            for axes, tag in zip(plots, tags, strict=True):
                axes.set_title(f"{tag.name}: {tag.description}{f' ({tag.unit})' if tag.unit else ''}")
            plots[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
            clock_axis(plots[-1], self._rehearsal.origin.clock_s)

    @cached_property
    def _focus(self) -> list[int]:
        """The links where any plan acts, lifts sediment or troubles someone. All maps show this part."""
        network = self._rehearsal.network
        is_near = np.zeros(len(network.link_ids), bool)
        for runs in self._detailed:
            is_near |= runs.stacked("troubled")[..., network.ends].any(axis=(0, 1, 3))
            is_near |= self._comparison.lifted_g(runs) >= self._comparison.notable_g
            for marker in self._markers(runs.plan):
                is_near[marker.link if marker.node is None else network.links_at(marker.node)] = True
        return np.flatnonzero(is_near).tolist() if is_near.sum() >= FEWEST_IN_FOCUS else []

    def _plan(self, runs: Runs) -> None:
        page, network, plan = self.page, self._rehearsal.network, runs.plan
        page.heading(plan.label)
        if plan.description:
            page.text(plan.description)
        page.table(("Time", "Action"), (self._line(plan, action) for action in plan.actions))
        markers = self._markers(plan)
        chance = 100 * runs.stacked("troubled").max(axis=1).mean(axis=0)
        lifted_g = self._comparison.lifted_g(runs)
        lifted = np.where(
            lifted_g >= 0.1 * self._comparison.notable_g, lifted_g / np.maximum(network.length_m, 1), np.nan
        )
        with page.columns():
            nodes = np.where((chance > 0) & (network.connections > 0), chance, np.nan)
            page.figure(
                network_map(network, _CHANCE, nodes=nodes, markers=markers, focus=self._focus, small=True),
                "The chance of discoloured water, low pressure or none.",
            )
            scale = Scale.graded("g/m", (0.1, 0.3, 1, 3))
            page.figure(
                network_map(network, scale, links=lifted, markers=markers, focus=self._focus, small=True),
                "Sediment lifted, beyond what lifts anyway (mean).",
            )

    def _line(self, plan: Plan, action: ScenarioEvent) -> tuple[str, str]:
        zero_s = self._rehearsal.origin.clock_s if plan.time is None else plan.time
        ends = (
            f"{format_duration(end)} after {action.after}" if action.after else format_clock(zero_s + end)
            for end in action.at
        )
        when = " to ".join(dict.fromkeys(ends))
        when += f", once {action.when}" if action.when else ""
        when += f", plus {format_duration(action.delay)}" if action.delay else ""
        orders = (
            f"{given['tag']} = {given['value']}"
            if name == "write"
            else f"{name}: {', '.join(f'{key} {value}' for key, value in given.items())}"
            for name, given in action.orders()
        )
        return when, "; ".join(orders)

    def _markers(self, plan: Plan) -> list[Marker]:
        network, markers = self._rehearsal.network, {}
        for _, arguments in (order for action in plan.actions for order in action.orders()):
            link, node = str(arguments.get("link", arguments.get("target"))), str(arguments.get("node"))
            if link in network.link_index:
                markers[link, "link"] = Marker(
                    link, link=network.link_index[link], shape="cross", meaning="worked on"
                )
            if node in network.node_index:
                markers[node, "node"] = Marker(
                    node, network.node_index[node], shape="diamond", meaning="hydrant"
                )
        return list(markers.values())

    def _assumptions(self) -> None:
        draws, page = self._rehearsal.draws, self.page
        page.heading("What was uncertain")
        page.table(
            ("Factor on", "Lowest draw", "Median", "Highest draw"),
            (
                (meaning, *np.percentile([draw[key] for draw in draws], (0, 50, 100)))
                for key, meaning in FACTORS.items()
            ),
            caption=f"{len(draws)} draws from seed {self._rehearsal.file.ensemble.seed}. "
            "The ranges on this page cover these factors and "
            "no others: an error in the network's file is not in them.",
        )
