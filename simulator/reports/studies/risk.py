"""The risk study for its reader."""

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from network_models.compiled import Bools, Ints
from network_models.network import Network
from network_models.readings import DISCOLOURED_FTU
from network_models.state import State
from network_models.studies.risk import MIXING_SHARE, SELF_CLEANING_MS, Risk
from simulator.reports.studies.listings import Listing, Report, listing, named, subtitle

if TYPE_CHECKING:
    from simulator.reports.page import Page

_KINDS = ("self_cleaning", "stagnant", "shuttling", "mixing")
_PIPES = {
    "pipe": "pipe",
    "district": "district",
    "diameter_mm": "Ø (mm)",
    "peak_velocity_ms": "peak (m/s)",
    "peak_shear_pa": "peak (Pa)",
    "deposit_g_m": "g/m",
    "connections_at_risk": "at risk",
    "remarks": "remarks",
}
_DISTRICTS = {
    "district": "district",
    "length_km": "km",
    **{f"{kind}_fraction": f"{kind.replace('_', '-')} (%)" for kind in _KINDS},
    "deposit_g_m": "g/m",
}


class RiskReport(Report):
    def __init__(self, network: Network, risk: Risk, area: Bools, years: float) -> None:
        self._network, self._risk, self._area, self._years = network, risk, area, years
        self._kinds: dict[str, Bools] = {kind: getattr(risk, kind) for kind in _KINDS}
        pipes = {network.link_ids[pipe]: self._pipe(pipe) for pipe in risk.ranking(network) if area[pipe]}
        districts = np.array(network.link_districts)
        self.summary = {
            "years": years,
            **self._totals(area),
            "districts": {
                str(name): self._totals(area & (districts == name))
                for name in np.unique(districts[area])
                if name
            },
            "mixing_zones": [self._zone(links) for links in risk.mixing_zones(network) if area[links].any()],
            "pipes": pipes,
        }
        self.records = named("pipe", pipes)
        self.keys = list(self.records[0])

    def _pipe(self, pipe: int) -> State:
        network, risk = self._network, self._risk
        origin = risk.origin[pipe]
        return {
            "district": network.link_districts[pipe],
            "material": network.materials[pipe],
            "diameter_mm": float(network.diameter_m[pipe] * 1000),
            "length_m": float(network.length_m[pipe]),
            "peak_velocity_ms": float(risk.peak_velocity_ms[pipe]),
            "peak_shear_pa": float(risk.peak_shear_pa[pipe]),
            **{kind: bool(is_so[pipe]) for kind, is_so in self._kinds.items()},
            "reversals_per_day": float(risk.reversals_per_day[pipe]),
            "age_h": float(risk.age_h[pipe]),
            "main_source": risk.sources[origin.argmax()] if origin.any() else None,
            "main_source_fraction": float(origin.max()) if origin.any() else None,
            "deposit_g_m": float(risk.deposit_g_m[pipe]),
            "potential_ftu": float(risk.potential_ftu[pipe]),
            "connections_at_risk": int(risk.connections_at_risk[pipe]),
        }

    def _totals(self, pipes: Bools) -> State:
        metres = self._network.length_m * pipes
        return {
            "length_km": float(metres.sum() / 1000),
            **{
                f"{kind}_fraction": float(metres @ is_so / metres.sum())
                for kind, is_so in self._kinds.items()
            },
            "deposit_g_m": float(metres @ self._risk.deposit_g_m / metres.sum()),
        }

    def _zone(self, links: Ints) -> State:
        network, shares = self._network, self._risk.origin[links].max(axis=0)
        return {
            "sources": [
                name
                for name, share in zip(self._risk.sources, shares, strict=True)
                if share >= MIXING_SHARE / 2
            ],
            "length_km": float(network.length_m[links].sum() / 1000),
            "connections": int(network.connections[np.unique(network.ends[links])].sum()),
            "links": [network.link_ids[link] for link in links],
        }

    def listings(self) -> list[Listing]:
        pipes = [
            pipe | {"remarks": [kind.replace("_", "-") for kind in _KINDS if pipe[kind]]}
            for pipe in self.records
        ]
        columns = {
            key: name for key, name in _PIPES.items() if key != "district" or self.summary["districts"]
        }
        zones = [
            zone | {"links": len(zone["links"]), "one": zone["links"][0]}
            for zone in self.summary["mixing_zones"]
        ]
        zone_columns = {
            "sources": "sources",
            "length_km": "km",
            "connections": "connections",
            "links": "links",
            "one": "such as",
        }
        return [
            listing(
                "Districts, with shares of their length",
                _DISTRICTS,
                named("district", self.summary["districts"]),
            ),
            listing("Mixing zones", zone_columns, zones),
            listing("Pipes, by connections at risk", columns, pipes),
        ]

    def sentences(self) -> list[str]:
        summary, worst = self.summary, self.records[0]
        surprise = (
            "A self-cleaning main can rank high: its wall holds a layer that a higher flow than usual strips."
        )
        return [
            f"Of {summary['length_km']:.3g} km of main, {summary['self_cleaning_fraction']:.0%} reaches "
            f"{SELF_CLEANING_MS} m/s daily, {summary['stagnant_fraction']:.0%} is stagnant and "
            f"{summary['shuttling_fraction']:.0%} shuttles.",
            f"After {self._years:.3g} years it holds {summary['deposit_g_m']:.3g} g/m.",
            f"A connection is at risk if it would get over {DISCOLOURED_FTU:g} FTU when the pipe's deposit lifts.",
            *[surprise] * bool(worst["self_cleaning"] and worst["connections_at_risk"]),
        ]

    def page(self) -> "Page":
        from simulator.reports.maps import Marker, Scale, network_map
        from simulator.reports.page import Headline, Page

        network, risk, summary = self._network, self._risk, self.summary
        page = Page("Mains at risk", subtitle(network, self._years))
        page.headlines(
            *(
                Headline(kind.replace("_", "-"), f"{summary[f'{kind}_fraction']:.0%}", "of the length")
                for kind in _KINDS
            ),
            Headline("deposit", summary["deposit_g_m"], "g/m"),
        )
        page.text(" ".join(self.sentences()))
        focus = [] if self._area[network.is_pipe].all() else np.flatnonzero(self._area).tolist()
        shown = np.where(self._area, 1.0, np.nan)
        worst = [
            Marker(pipe["pipe"], link=network.link(pipe["pipe"]), shape="diamond", meaning="highest risk")
            for pipe in self.records[:3]
            if pipe["connections_at_risk"]
        ]
        scale = Scale.graded("connections at risk", (1, 30, 100, 300, 1000, 3000), "YlOrRd")
        page.figure(
            network_map(network, scale, links=shown * risk.connections_at_risk, markers=worst, focus=focus)
        )
        behaviours = {
            "other": "#c9d0d9",
            "self-cleaning": "#009e73",
            "shuttling": "#e69f00",
            "stagnant": "#b42318",
        }
        maps = [
            (
                Scale.graded("daily peak (m/s)", (0.02, 0.1, 0.25, SELF_CLEANING_MS), "Blues"),
                risk.peak_velocity_ms,
            ),
            (
                Scale.named("flow", behaviours),
                np.select((risk.stagnant, risk.shuttling, risk.self_cleaning), (3, 2, 1)),
            ),
            (Scale.graded("deposit (g/m)", (0.1, 0.3, 1, 3, 10)), risk.deposit_g_m),
            (Scale.graded("age of the water (h)", (6, 12, 24, 48, 96), "viridis"), risk.age_h),
        ]
        if len(risk.sources) > 1:
            colours = ("#0072b2", "#009e73", "#cc79a7", "#56b4e9", "#6b7280", "#e69f00", "#332288", "#999933")
            scale = Scale.named(
                "water from", dict(zip(risk.sources, cycle(colours))) | {"a mixture": "#d55e00"}
            )
            main = np.where(risk.origin.any(axis=1), risk.origin.argmax(axis=1), np.nan)
            maps.append((scale, np.where(risk.mixing, len(risk.sources), main)))
        with page.columns():
            for scale, values in maps:
                page.figure(network_map(network, scale, links=shown * values, focus=focus, small=True))
        for table in self.listings():
            table.add_to(page, 50)
        return page
