"""Synthetic logs with known parameters and seeded noise, for the calibrations to recover."""

import numpy as np

from network_models.sediment.flush import flush_turbidity, pipe_shear_pa
from plant_models.definition import read_plant
from plant_models.losses import with_losses
from plant_models.static import StaticPlant
from simulator.plant.alone import plant_alone

MAIN = {"length_m": 400.0, "diameter_m": 0.15}
USUAL_M3H = 12.0
BACKGROUND_FTU = 0.2
STEPS_M3H = (30.0, 50.0, 75.0)


def shear_pa(flow_m3s):
    return pipe_shear_pa(np.atleast_1d(flow_m3s), MAIN["diameter_m"], 1e-4, 11.0)


def true_turbidity(time_s, flow_m3s, layer):
    """VCDM is stepped through in 500 bands, as its equations stand; PODDS is the network's own."""
    conditioned_pa = shear_pa(USUAL_M3H / 3600)[0]
    if layer.model == "podds":
        return flush_turbidity(time_s, flow_m3s, layer, conditioned_pa=conditioned_pa, **MAIN)
    strengths, width = np.linspace(conditioned_pa, 4.0, 500, endpoint=False, retstep=True)
    fullness, released = np.ones(500), [0.0]
    for shear, seconds in zip(shear_pa(flow_m3s), np.diff(time_s), strict=False):
        fullness -= np.clip(layer.erosion_per_pa_s * (shear - strengths - width / 2) * seconds, 0, fullness)
        released.append(layer.release_ftu_m_pa * width * (1 - fullness).sum())
    metres = np.append(0, np.cumsum(flow_m3s[:-1] * np.diff(time_s))) / (np.pi / 4 * MAIN["diameter_m"] ** 2)
    return 4 / MAIN["diameter_m"] * (released - np.interp(metres - MAIN["length_m"], metres, released))


def flush_rows(layer, steps_m3h=STEPS_M3H, *, every_s=60, seed=0):
    """(seconds, m³/h, FTU) for 40 minutes at each step. The turbidity errs by 5 % and 0.05 FTU, the flow by 1 %."""
    time_s = np.arange(0.0, 300 + 2400 * len(steps_m3h), 5)
    flow_m3h = np.array([USUAL_M3H / 2, *steps_m3h])[np.ceil((time_s - 299) / 2400).astype(int)]
    ftu = BACKGROUND_FTU + true_turbidity(time_s, flow_m3h / 3600, layer)
    noise = np.random.default_rng(seed).standard_normal((3, len(time_s)))
    rows = np.column_stack(
        (time_s, flow_m3h * (1 + 0.01 * noise[0]), ftu * (1 + 0.05 * noise[1]) + 0.05 * noise[2])
    )
    return rows[:: every_s // 5].round(3).tolist()


def plant_rows(name, losses, draw_m3h, *, hours, every_s):
    """The header and rows of a running plant's readings, with 1 % of noise added to each flow."""
    plant = with_losses(read_plant(name), losses)
    engine, static = plant_alone(plant, draw_m3h=draw_m3h), StaticPlant(plant)
    tags = [tag for tag in (*static.outputs, *static.inputs) if tag in engine.image.indices]
    places, chance = [engine.image.indices[tag] for tag in tags], np.random.default_rng(0)
    noise = 0.01 * np.array([tag in static.outputs for tag in tags])
    rows = []
    while engine.time_s < hours * 3600:
        engine.advance(every_s)
        values = engine.image.shown[places] * (1 + noise * chance.standard_normal(len(tags)))
        rows.append([engine.time_s, *values.round(3).tolist()])
    return ["time_s", *tags], rows
