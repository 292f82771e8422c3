"""What is known or assumed about the sediment. docs/network-models.md gives the basis of each value."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from network_models.files.definitions import Definition
from network_models.files.durations import YEAR, Duration
from network_models.files.problems import suggest
from network_models.materials import MATERIALS, material_named
from network_models.sediment.particles import Threshold, critical_shears, stokes_velocity, velocity_at_shear

USUAL_SOLIDS_MG_L = (
    0.058  # published: 18 µg/L of iron, 11 of manganese and 2 of aluminium, as oxides (Vos 2005)
)
DE_LAAK_MS = 5.5e-6, 0.15, 0.25  # published (Vos 2005): the three velocities of a kind
MAX_KINDS = 8

Concentration = Annotated[float, Field(ge=0, le=1e4)]
Velocity = Annotated[float, Field(ge=0, le=10)]
Refill = Annotated[Duration, Field(ge=3600)]


class Kind(Definition):
    """Given by its three velocities, which are De Laak's where left out, or by its size and density."""

    name: str = Field("floc", min_length=1, max_length=40)
    share: float = Field(1.0, ge=0, le=1e6)  # its weight in the solids that the sources send
    settling_ms: Velocity | None = None
    settles_below_ms: Velocity | None = None
    lifts_above_ms: Annotated[Velocity, Field(gt=0)] | None = None  # in a smooth pipe of 100 mm
    size_um: Annotated[float, Field(ge=0.01, le=1000)] | None = None
    density_kg_m3: float = Field(1280.0, gt=1000, le=20000)  # published (Vos 2005)
    threshold: Threshold = "berlamont"
    wall_rate_per_h: float = Field(0.0, ge=0, le=3600)  # α of wall attraction
    wall_ratio: float = Field(3.0, ge=0.01, le=1000)  # its β; published from 0.72 to 13.28

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.size_um is None:
            _, settles_below, lifts_above = self.velocities_ms(10.0)
            if lifts_above < settles_below:
                raise ValueError(
                    "it would lift and settle at once. Make lifts_above_ms at least settles_below_ms"
                )
        elif (self.settling_ms, self.settles_below_ms, self.lifts_above_ms) != (None, None, None):
            raise ValueError("it has both a size and velocities. Give one or the other")
        return self

    def velocities_ms(self, temperature_c: float) -> tuple[float, float, float]:
        """At which it sinks, below which it settles, and above which it lifts."""
        if self.size_um is None:
            given = self.settling_ms, self.settles_below_ms, self.lifts_above_ms
            sinks, settles, lifts = (
                usual if own is None else own for own, usual in zip(given, DE_LAAK_MS, strict=True)
            )
            return sinks, settles, lifts
        particle = self.size_um * 1e-6, self.density_kg_m3, temperature_c
        settles, lifts = (
            velocity_at_shear(shear, temperature_c) for shear in critical_shears(*particle, self.threshold)
        )
        return stokes_velocity(*particle), settles, lifts


class Vcdm(Definition):
    """A layer with material of every strength at once. Second-hand values, after Furnass et al."""

    model: Literal["vcdm"] = "vcdm"
    erosion_per_pa_s: float = Field(5e-4, gt=0, le=10)  # β_e
    release_ftu_m_pa: float = Field(0.8, gt=0, le=1e4)  # α
    refill: Refill = 1.5 * YEAR  # 1/β_r, on water with the usual solids


class Podds(Definition):
    """A layer with one strength, which rises as it erodes. Second-hand values, after Furnass (2015)."""

    model: Literal["podds"] = "podds"
    gradient: float = Field(-0.5, lt=0, ge=-1e4)  # k
    erosion_rate: float = Field(2e-4, gt=0, le=100)  # P
    erosion_exponent: float = Field(2.5, ge=0.5, le=6)  # n
    potential_exponent: float = Field(1.0, ge=0.25, le=4)  # b
    refill: Refill = 1.5 * YEAR  # assumed: sets P′, at 10 °C and 1 Pa on water with the usual solids
    refill_exponent: float = Field(0.0, ge=0, le=4)  # m


class NoLayer(Definition):
    model: Literal["none"] = "none"


class Source(Definition):
    solids_mg_l: Concentration | None = None
    release_factor: float = Field(1.0, ge=0, le=1000)  # how much more the pipes release into this water


class Sediment(Definition):
    temperature_c: float = Field(11.0, ge=0, le=40)
    solids_mg_l: Concentration = USUAL_SOLIDS_MG_L
    ftu_per_mg_l: float = Field(1.0, ge=0.001, le=1000)  # assumed; it varies tenfold in the field
    settling: Literal["mixed", "cloud"] = "mixed"
    lift_time: Duration = 60.0  # assumed: how fast a bed goes at twice the shear that lifts it; 0 is at once
    acceleration: bool = True
    kinds: tuple[Kind, ...] = Field(default_factory=lambda: (Kind(),), min_length=1, max_length=MAX_KINDS)
    layer: Vcdm | Podds | NoLayer = Field(default_factory=Vcdm, discriminator="model")
    release_ftu_h: dict[str, Annotated[float, Field(ge=0, le=1000)]] = Field(default_factory=dict)
    sources: dict[str, Source] = Field(default_factory=dict)

    @field_validator("kinds")
    @classmethod
    def _check_kinds(cls, kinds: tuple[Kind, ...]) -> tuple[Kind, ...]:
        if len({kind.name for kind in kinds}) < len(kinds):
            raise ValueError("two kinds have the same name. Give each a name of its own")
        if not any(kind.share for kind in kinds):
            raise ValueError("no kind has a share. Give at least one a share above 0")
        return kinds

    @field_validator("release_ftu_h")
    @classmethod
    def _check_materials(cls, rates: dict[str, float]) -> dict[str, float]:
        for name in rates:
            if not material_named(name):
                raise ValueError(f"unknown material '{name}'. {suggest(name, MATERIALS)}")
        return {material_named(name) or name: rate for name, rate in rates.items()}

    def release_of(self, material: str) -> float:
        """FTU an hour, in a pipe of 100 mm."""
        return self.release_ftu_h.get(material, MATERIALS[material].release_ftu_h)
