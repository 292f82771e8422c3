"""How the plant is joined to a network of any size."""

from dataclasses import dataclass

from network_models.files.problems import bad_input, suggest
from network_models.network import Network
from simulator.town.survey import survey

MAX_SWING = 0.75  # how far the draw may rise above the plant's average, as a fraction of it
CLOSE_ENOUGH = 0.05
HEAD_MATCH_M = 5.0


@dataclass(frozen=True)
class Feed:
    """The plant gives `share` of what the source supplies, as one of several works that behave alike, and a steady
    `export_m3s` to a neighbour.

    Where the source has the size and the pressure of the plant's pumps, it `is_direct`: the pumps set its head.
    Otherwise it keeps the file's head for as long as the plant delivers.
    """

    node: int
    name: str
    share: float
    export_m3s: float
    is_direct: bool

    def __str__(self) -> str:
        share = f"{self.share:.1%} of " if self.share < 1 else ""
        export = f", and exports {self.export_m3s * 3600:.0f} m³/h" if self.export_m3s else ""
        return f"The plant feeds {share}the source '{self.name}'{export}."


def choose_feed(network: Network, source: str, average_m3s: float, nominal_head_m: float) -> Feed:
    """`source` is a source's id, or empty for the largest."""
    names = [network.node_ids[node] for node in network.sources]
    if not names:
        cure = "Add a reservoir, or a junction with a negative demand."
        raise bad_input("no source for the plant to feed", cure, file=network.name)
    if source and source not in names:
        raise bad_input(f"'{source}' is not a source", suggest(source, names), file=network.name)
    supplies = survey(network).supply_m3s
    column = names.index(source) if source else int(supplies.mean(axis=0).argmax())
    mean, peak = float(supplies[:, column].mean()), float(supplies[:, column].max())
    share = 1 / max(1.0, mean / average_m3s, (peak - mean) / (MAX_SWING * average_m3s))
    share = 1.0 if share > 1 - CLOSE_ENOUGH else share
    export_m3s = average_m3s - share * mean
    export_m3s = export_m3s if export_m3s > CLOSE_ENOUGH * average_m3s else 0.0
    node = network.sources[column]
    ground_m = min(network.elevation_m[network.ends[link]].min() for link in network.links_at(node))
    has_its_pressure = abs(network.elevation_m[node] - ground_m - nominal_head_m) <= HEAD_MATCH_M
    is_direct = share == 1 and not export_m3s and has_its_pressure and not network.is_junction[node]
    return Feed(node, names[column], share, export_m3s, bool(is_direct))
