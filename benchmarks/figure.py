"""One measured figure, with its target where it has one."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    note: str = ""

    @property
    def target(self) -> str:
        bounds = (("≥", self.at_least), ("≤", self.at_most))
        return ", ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)

    @property
    def missed(self) -> bool:
        too_low = self.at_least is not None and not self.value >= self.at_least
        return too_low or (self.at_most is not None and not self.value <= self.at_most)


def report(subject: str, figures: Iterable[Figure]) -> bool:
    """Print a Markdown table, and say whether all targets are met."""
    print(f"\n### {subject}\n\n| figure | measured | target | note |\n|---|---|---|---|")
    all_met = True
    for figure in figures:
        value = f"{figure.value:,.0f}" if abs(figure.value) >= 100 else f"{figure.value:.3g}"
        target = f"{figure.target} **missed**" if figure.missed else figure.target
        print(f"| {figure.name} | {value} {figure.unit} | {target} | {figure.note} |", flush=True)
        all_met &= not figure.missed
    return all_met
