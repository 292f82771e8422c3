"""The one lifecycle of everything that the engine runs."""

from collections.abc import Mapping
from dataclasses import dataclass

from network_models.state import State


@dataclass(frozen=True)
class Balance:
    """Totals since the start. `stored` is the gain in what is held, and `held` is what was held at the start."""

    inflow: float
    outflow: float
    stored: float
    held: float = 0.0

    @property
    def residual(self) -> float:
        return self.inflow - self.outflow - self.stored

    @property
    def error(self) -> float:
        """As a fraction of the throughput. Where next to nothing has passed, rounding in the store is no error."""
        throughput = max(abs(self.inflow), abs(self.outflow), 1e-6 * self.held)
        return abs(self.residual) / throughput if throughput else abs(self.residual)


@dataclass(frozen=True)
class Balances:
    water_m3: Balance
    solids_kg: Balance


class Component:
    """Its constructor declares tags, alarms, faults, actions and tasks; the engine calls the rest."""

    def start(self) -> None:
        """Take up the starting state and write first values to the process image."""

    def make_cold(self) -> None:
        """Forget whatever `save` can't hold, such as a solver's last guess, so that a restore continues alike."""

    def save(self) -> State:
        """A copy of all state, sharing nothing with the running component."""
        return {}

    def load(self, state: State) -> None:
        """The reverse of `save`. The same state may be loaded again, so copy from it."""

    def narrowed(self, state: State) -> State:
        """A saved state without what belongs to components that this engine lacks."""
        return state

    def balances(self) -> Balances | None:
        return None


def saved_names(rows: Mapping[str, int]) -> str:
    """Saved beside a table, so that a later release with more rows can still load it."""
    return "\n".join(rows)


def saved_rows(names: str, rows: Mapping[str, int]) -> list[int]:
    """Today's row for each of `saved_names`."""
    try:
        return [rows[name] for name in names.split("\n") if name]
    except KeyError as error:
        raise ValueError(f"the snapshot is of another site, which has {error}") from None


def known_rows(state: State, rows: Mapping[str, int], *tables: str) -> State:
    """A state with `saved_names` and these tables, cut down to the rows that exist today."""
    names = [name for name in state["names"].split("\n") if name]
    kept = [place for place, name in enumerate(names) if name in rows]
    return (
        state
        | {"names": "\n".join(names[place] for place in kept)}
        | {name: state[name][kept] for name in tables}
    )
