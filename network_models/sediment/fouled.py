"""A network's deposits after some time, with the water and the tank levels that go with them."""

from dataclasses import dataclass
from functools import cached_property

from network_models.files.problems import bad_input
from network_models.network import Network
from network_models.sediment.parameters import Sediment
from network_models.state import State


@dataclass(frozen=True, eq=False)
class Fouling:
    """`state` is plain data, so `Fouling(other.state)` is a copy."""

    state: State

    @property
    def years(self) -> float:
        return float(self.state["years"])

    @cached_property
    def sediment(self) -> Sediment:
        return Sediment.model_validate(self.state["sediment"])

    def check_fit(self, network: Network, sediment: Sediment, file: str | None = None) -> None:
        """Raises InputError unless a run of this network with this sediment can start from here."""
        if self.state["fingerprint"] != network.fingerprint:
            message = (
                f"the deposits are those of another network, or of other pipes ({self.state['network']})"
            )
            raise bad_input(message, f"Make them again: clearwell network foul {network.name}", file=file)
        if _make_up(sediment) != _make_up(self.sediment):
            message = (
                "the deposits were made with other kinds of sediment, another settling law or another layer"
            )
            raise bad_input(message, "Foul the network again with this sediment.", file=file)


def _make_up(sediment: Sediment) -> tuple[object, ...]:
    return (
        [(kind.name, kind.wall_rate_per_h > 0) for kind in sediment.kinds],
        sediment.settling,
        sediment.layer.model,
    )
