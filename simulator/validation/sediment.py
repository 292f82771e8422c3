"""Shear, settling, layers and fouling against closed forms and published figures."""

import math
from collections.abc import Iterator

import numpy as np

from network_models.compiled import Floats
from network_models.files.durations import HOUR, YEAR
from network_models.fouling import foul
from network_models.inp import parse_network, read_network
from network_models.model import NetworkModel
from network_models.network import DAY_S, Network
from network_models.sediment.parameters import Kind, NoLayer, Podds, Sediment, Vcdm
from network_models.sediment.particles import stokes_velocity, velocity_at_shear
from network_models.sediment.shear import Friction
from network_models.town import TOWN_FILE
from network_models.water import wall_shear
from simulator.validation.check import Check

VOS = "Vos 2005"
DE_LAAK_MG_L = 0.15
PARTICLE_FREE_SHARE = 0.55 / 9.85  # the particle volumes that Vreeburg measured at the two inlets


def one_main(
    length_m: float, diameter_mm: float, velocity_ms: float, material: str = "pvc", roughness_mm: float = 0.1
) -> Network:
    flow_m3h = velocity_ms * math.pi / 4 * (diameter_mm / 1000) ** 2 * HOUR
    text = (
        f"[JUNCTIONS]\ntap 0 {flow_m3h}\n[RESERVOIRS]\nworks 60\n"
        f"[PIPES]\nmain works tap {length_m} {diameter_mm} {roughness_mm}\n"
        f"[TAGS]\nLINK main {material}\n[OPTIONS]\nUnits CMH\nHeadloss D-W\n"
    )
    return parse_network(text, "one main")


def checks() -> Iterator[Check]:
    yield from _shear_and_particles()
    yield from _settling()
    yield from _gorinchem()
    yield from _fouling()


def _shear_and_particles() -> Iterator[Check]:
    main = one_main(1, 100, 0, roughness_mm=0.05)
    for velocity, by_chezy, by_colebrook in (
        (0.06, 0.015, 0.0155),
        (0.14, 0.066, 0.0687),
        (0.25, 0.184, 0.194),
    ):
        ours = float(Friction(main, 28.0).shear_pa(velocity * main.area_m2)[0])
        yield Check(f"shear in Ø100 at {velocity} m/s, by Chézy", VOS, by_chezy, ours, 0.06 * by_chezy, "Pa")
        yield Check("and by Colebrook", VOS, by_colebrook, ours, 0.006 * by_colebrook, "Pa", "recomputed")
    for size, sinks in ((1, 1.16e-7), (10, 1.16e-5), (50, 2.91e-4), (100, 1.16e-3)):
        ours = stokes_velocity(size * 1e-6, 1280, 10)
        yield Check(f"Stokes' velocity of {size} µm", VOS, sinks, ours, 0.01 * sinks, "m/s", "recomputed")
    for diameter, lifts in ((87, 0.196), (151, 0.211), (387, 0.237), (626, 0.256)):
        ours = velocity_at_shear(wall_shear(0.2, 0.1, 1e-4, 20), 20, diameter / 1000)
        yield Check(f"lifting velocity in Ø{diameter}, from 0.20 in Ø100", VOS, lifts, ours, 0.004, "m/s")


def _steady_tap_mg_l(main: Network, sediment: Sediment, duration_s: int = 8 * 3600) -> float:
    with NetworkModel(main, sediment) as model:
        model.advance(duration_s)
        return float(model.solids_mg_l[main.node("tap")])


def _settling() -> Iterator[Check]:
    plain, dose = Sediment(solids_mg_l=1, layer=NoLayer()), 5.5e-6 * 500 / (0.05 * 0.1)
    for law, kept in (("mixed", 1 - math.exp(-dose)), ("cloud", dose)):
        ours = 1 - _steady_tap_mg_l(one_main(500, 100, 0.05), plain.model_copy(update={"settling": law}))
        yield Check(
            f"share that 500 m of Ø100 keeps at 0.05 m/s, {law} law",
            VOS,
            kept,
            ours,
            0.005,
            basis="closed form",
        )
    ours = _steady_tap_mg_l(one_main(3600, 100, 0.2, "cast_iron"), Sediment(solids_mg_l=0, layer=NoLayer()))
    yield Check(
        "release in 5 h of cast iron at 0.05 FTU/h", "QUALI 1989", 0.25, ours, 0.003, "FTU", "closed form"
    )
    main, sticky = one_main(50, 100, 0.2), (Kind(wall_rate_per_h=2, wall_ratio=13.28),)
    with NetworkModel(main, plain.model_copy(update={"kinds": sticky}), max_step_s=300) as model:
        model.advance(5 * DAY_S)
        ours = float(model.layer_g_m[0] / main.area_m2[0])
    yield Check("wall attraction at rest: wall over water", VOS, 13.28, ours, 0.05, basis="closed form")


def _flush(model: NetworkModel, flow_m3s: float) -> Floats:
    """Turbidity every 10 s, for three turnovers."""
    tap, curve = model.network.node("tap"), []
    model.set_draw(tap, flow_m3s - model.demand_m3s[tap])
    for _ in range(330):
        model.advance(10)
        curve.append(model.turbidity_ftu[tap])
    model.set_draw(tap, 0.0)
    model.advance(DAY_S)
    return np.array(curve)


def _gorinchem() -> Iterator[Check]:
    """The source gives neither the main's material nor its usual flow: ductile iron and 0.3 m/s are assumed.

    The layers are taken as published, on steady shear. A hydrant opened within 10 s would strip PODDS' at once.
    """
    main, flow_m3s = one_main(1500, 375, 0.3, "ductile_iron"), 542 / HOUR
    yield Check("Gorinchem: velocity", VOS, 1.36, flow_m3s / main.area_m2[0], 0.005, "m/s")
    yield Check("one turnover", VOS, 1100, main.volume_m3[0] / flow_m3s, 5, "s", "recomputed")
    for layer in (Vcdm(), Podds()):
        name = layer.model.upper()
        with NetworkModel(main, Sediment(solids_mg_l=0, layer=layer, acceleration=False)) as model:
            model.advance(60)
            model.condition_layers(model.peak_shear_pa)
            first, second = _flush(model, flow_m3s), _flush(model, flow_m3s)
        peak = float(first.max())
        yield Check(f"{name}: turnovers to the peak", VOS, 1, (int(first.argmax()) + 1) / 110, 0.1)
        for what, share, most in (
            ("after a tenth of a turnover", first[10] / peak, 0.4),
            ("after three turnovers", first[-1] / peak, 0.3),
            ("peak of a second flush", second.max() / peak, 0.25),
        ):
            yield Check(
                f"{name}: {what}, over the peak",
                f"{VOS}, the shape; the bound is ours",
                most,
                float(share),
                rule="at most",
            )


def _fouling() -> Iterator[Check]:
    town = read_network(TOWN_FILE)
    lengths = town.length_m * (np.array(town.link_districts) == "Looped")
    for water, solids_mg_l, flushed in (
        ("usual", DE_LAAK_MG_L, 1071),
        ("particle-free", DE_LAAK_MG_L * PARTICLE_FREE_SHARE, 90),
    ):
        with NetworkModel(town, fouling=foul(town, 16 / 12, Sediment(solids_mg_l=solids_mg_l))) as model:
            ours = float(1000 * model.deposit_g_m @ lengths / lengths.sum())
        what = f"a looped district after 16 months on {water} water"
        yield Check(what, "Vreeburg 2007", flushed, ours, 2, "mg/m", "calibration", "factor")
    days = 42
    with (
        NetworkModel(town, fouling=foul(town, days * DAY_S / YEAR)) as quick,
        NetworkModel(town, max_step_s=900) as slow,
    ):
        slow.advance(days * DAY_S)
        apart = (
            np.abs(quick.deposit_g_m - slow.deposit_g_m) @ town.length_m / (slow.deposit_g_m @ town.length_m)
        )
        error = slow.solids_balance().error
    yield Check(
        "six weeks of fouling against stepping, pipe by pipe",
        "stepping",
        0,
        100 * float(apart),
        5,
        "%",
        "recomputed",
    )
    yield Check("the solids balance of those weeks", "conservation", 0, error, 1e-9, basis="closed form")
