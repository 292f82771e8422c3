"""The report of `network foul`."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from network_models.compiled import Bools
from network_models.fouling import Fouling
from network_models.model import NetworkModel
from network_models.network import Network
from network_models.state import State
from simulator.reports.studies.listings import Listing, Report, listing, named, subtitle

if TYPE_CHECKING:
    from simulator.reports.page import Page

OWN_MATERIAL = "pipe material"
_GROUP_COLUMNS = {
    "length_km": "length (km)",
    "deposit_g_m": "deposit (g/m)",
    "bed_g_m": "bed (g/m)",
    "layer_g_m": "layer (g/m)",
    "deposit_kg": "in all (kg)",
}
_PIPE_COLUMNS = {
    "pipe": "pipe",
    "district": "district",
    "material": "material",
    "diameter_mm": "Ø (mm)",
    "length_m": "length (m)",
    "deposit_g_m": "deposit (g/m)",
    "bed_g_m": "bed (g/m)",
    "layer_g_m": "layer (g/m)",
}


class FoulingReport(Report):
    def __init__(self, network: Network, fouling: Fouling, file: Path) -> None:
        self._network = network
        with NetworkModel(network, fouling=fouling) as model:
            self._g_m = {
                "deposit_g_m": model.deposit_g_m,
                "bed_g_m": model.bed_g_m,
                "layer_g_m": model.layer_g_m,
            }
            self._is_still, self._no_water = not model.peak_shear_pa.any(), model.affected().no_water
            parts, in_tanks_g = model.deposit_parts_g_m, model.tank_deposit_g
            kinds, origins = [kind.name for kind in model.sediment.kinds], [*model.origins, OWN_MATERIAL]
        links = {
            network.link_ids[link]: {
                "district": network.link_districts[link],
                "material": network.materials[link],
                "diameter_mm": round(float(network.diameter_m[link]) * 1000, 3),
                "length_m": round(float(network.length_m[link]), 3),
                **{key: float(values[link]) for key, values in self._g_m.items()},
                "kinds_g_m": dict(zip(kinds, parts[link].sum(axis=1).tolist(), strict=True)),
                "origins_g_m": dict(zip(origins, parts[link].sum(axis=0).tolist(), strict=True)),
            }
            for link in np.flatnonzero(network.is_pipe).tolist()
        }
        kilograms = np.einsum("lko,l->ko", parts, network.length_m) / 1000
        self.summary = {
            "file": str(file),
            "years": fouling.years,
            **self._group(network.is_pipe),
            "kinds_kg": dict(zip(kinds, kilograms.sum(axis=1).tolist(), strict=True)),
            "origins_kg": dict(zip(origins, kilograms.sum(axis=0).tolist(), strict=True)),
            "tanks_kg": {
                network.node_ids[tank.node]: grams / 1000
                for tank, grams in zip(network.tanks, in_tanks_g.tolist(), strict=True)
            },
            "districts": self._groups(network.link_districts),
            "materials": self._groups(network.materials),
            "links": links,
        }
        self.keys = [
            *_PIPE_COLUMNS,
            *(f"kind.{name}_g_m" for name in kinds),
            *(f"origin.{name}_g_m" for name in origins),
        ]
        self.records = [
            record
            | {f"kind.{name}_g_m": value for name, value in record["kinds_g_m"].items()}
            | {f"origin.{name}_g_m": value for name, value in record["origins_g_m"].items()}
            for record in named("pipe", links)
        ]

    def _group(self, members: Bools) -> State:
        lengths = self._network.length_m * members
        means = {key: float(values @ lengths / (lengths.sum() or 1.0)) for key, values in self._g_m.items()}
        length_km = float(lengths.sum()) / 1000
        return {"length_km": length_km, **means, "deposit_kg": means["deposit_g_m"] * length_km}

    def _groups(self, labels: tuple[str, ...]) -> dict[str, State]:
        of_links = np.where(self._network.is_pipe, labels, "")
        return {name: self._group(of_links == name) for name in sorted(set(of_links.tolist()) - {""})}

    def warnings(self) -> list[str]:
        advice = "Check its pumps, tanks and demands with 'clearwell network simulate'."
        if self._is_still and self.summary["years"]:
            return [f"no water flows on the file's usual days, so nothing comes in to settle. {advice}"]
        if self._no_water:
            return [f"{self._no_water:,} connections have no water as the file's usual days end. {advice}"]
        return []

    def listings(self) -> list[Listing]:
        summary = self.summary
        worst = sorted(self.records, key=lambda record: -record["deposit_g_m"])
        shares = [
            {"what": f"{label} {name}", "kg": kg}
            for label, key in (("kind:", "kinds_kg"), ("from", "origins_kg"), ("and in tank", "tanks_kg"))
            for name, kg in summary[key].items()
        ]
        return [
            listing(
                "By district", {"name": "district", **_GROUP_COLUMNS}, named("name", summary["districts"])
            ),
            listing(
                "By material", {"name": "material", **_GROUP_COLUMNS}, named("name", summary["materials"])
            ),
            listing("By kind and origin", {"what": "deposit", "kg": "kg"}, shares),
            listing("The dirtiest pipes", _PIPE_COLUMNS, worst),
        ]

    def sentences(self) -> list[str]:
        summary = self.summary
        return [
            f"After {summary['years']:.3g} years, {summary['length_km']:.1f} km of pipe holds "
            f"{summary['deposit_kg']:,.1f} kg, or {summary['deposit_g_m']:.3g} g/m.",
            f"Saved as {summary['file']}. Start a run or a study from it with --fouled.",
        ]

    def page(self) -> "Page":
        from simulator.reports.maps import Scale, network_map
        from simulator.reports.page import Headline, Page

        network, summary = self._network, self.summary
        page = Page("Deposits", subtitle(network, summary["years"]))
        page.headlines(
            Headline("In the pipes", f"{summary['deposit_kg']:,.0f} kg", f"in {summary['length_km']:.1f} km"),
            Headline("Loose bed", f"{summary['bed_g_m']:.2f} g/m", "lifts within minutes"),
            Headline(
                "Cohesive layer", f"{summary['layer_g_m']:.2f} g/m", "erodes above the daily peak shear"
            ),
        )
        for warning in self.warnings():
            page.notice(warning[0].upper() + warning[1:], "warn")
        scale = Scale.graded("deposit (g/m)", (0.1, 0.3, 1, 3, 10))
        page.figure(
            network_map(network, scale, links=np.where(network.is_pipe, self._g_m["deposit_g_m"], np.nan))
        )
        for part in self.listings():
            part.add_to(page, 25)
        page.text(
            "The sediment's parameters are uncertain, so trust the order of the pipes more than their grams."
        )
        return page
