"""One figure of ours against a reference."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Check:
    """`tolerance` is in the figure's unit, or a factor either way with `rule="factor"`."""

    name: str
    source: str
    reference: float
    ours: float
    tolerance: float = 0.0
    unit: str = ""
    basis: Literal["published", "recomputed", "second-hand", "closed form", "EPANET", "calibration"] = (
        "published"
    )
    rule: Literal["within", "factor", "at least", "at most"] = "within"

    @property
    def passed(self) -> bool:
        match self.rule:
            case "within":
                return bool(abs(self.ours - self.reference) <= self.tolerance)
            case "factor":
                return bool(self.reference / self.tolerance <= self.ours <= self.reference * self.tolerance)
            case "at least":
                return bool(self.ours >= self.reference)
            case "at most":
                return bool(self.ours <= self.reference)

    @property
    def allowed(self) -> str:
        return {"within": f"± {self.tolerance:.3g}", "factor": f"×/÷ {self.tolerance:g}"}.get(
            self.rule, self.rule
        )
