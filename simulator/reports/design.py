"""The answers of the design sums in the user's units, each with the plot that explains it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from network_models.design.economics import DayPattern, Prices, lecture_cost, lecture_diameter
from network_models.design.loads import daily_load_kg, solids_by_metal
from network_models.design.pipes import Pipeline
from network_models.design.pumps import PumpSet, duty_point
from network_models.sediment.particles import Threshold, critical_shears, stokes_velocity, velocity_at_shear
from network_models.water import KPA_PER_METRE, viscosity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from simulator.reports.page import Page


class Line(NamedTuple):
    key: str
    label: str
    value: float
    unit: str = ""


@dataclass(frozen=True)
class Answer:
    title: str
    given: str
    lines: Sequence[Line]
    draw: "Callable[[Axes], object]"
    cautions: Sequence[str] = ()

    def page(self) -> "Page":
        from simulator.reports.page import Page  # matplotlib takes a second to load

        page = Page(self.title, self.given)
        for caution in self.cautions:
            page.notice(caution, "warn")
        page.table(("quantity", "value", "unit"), [line[1:] for line in self.lines])
        with page.plot(height_in=3.4) as axes:
            self.draw(axes)
        return page


def _described(line: Pipeline) -> str:
    size = f"Ø{line.diameter * 1000:g} mm, k {line.roughness * 1000:g} mm"
    return f"{line.length:g} m of {size}, at {line.temperature_c:g} °C"


def _velocity(flow: float, diameter: float) -> float:
    return flow / (math.pi * diameter**2 / 4)


def pipe_answer(line: Pipeline, flow: float) -> Answer:
    result = line.carrying(flow)

    def draw(axes: "Axes") -> None:
        flows = np.linspace(0, 1.5 * flow or line.area, 60)
        axes.plot(flows * 3600, [line.carrying(q).total_loss for q in flows])
        axes.plot(flow * 3600, result.total_loss, "o")
        axes.set(xlabel="flow (m³/h)", ylabel="head loss (m)")

    lines = [
        Line("velocity_ms", "velocity", result.velocity, "m/s"),
        Line("reynolds", "Reynolds number", result.reynolds),
        Line("friction_factor", "friction factor λ", result.friction_factor),
        Line("friction_loss_m", "friction loss", result.friction_loss, "m"),
        Line("minor_loss_m", "minor losses", result.minor_loss, "m"),
        Line("total_loss_m", "total loss", result.total_loss, "m"),
        Line("total_loss_kpa", "total loss", result.total_loss * KPA_PER_METRE, "kPa"),
        Line("shear_pa", "shear on the wall", result.shear, "Pa"),
        Line("travel_time_h", "travel time", line.length / result.velocity / 3600 if flow else math.nan, "h"),
    ]
    return Answer("Losses in a pipe", f"{flow * 3600:g} m³/h through {_described(line)}", lines, draw)


def pump_answer(
    pumps: PumpSet, line: Pipeline, static_head: float, efficiency: float, hours: float
) -> Answer:
    duty = duty_point(pumps, line, static_head, efficiency)
    kilowatts = duty.power / 1000

    def draw(axes: "Axes") -> None:
        flows = np.linspace(0, max(pumps.largest_flow, duty.flow), 60)
        axes.plot(flows * 3600, [pumps.head(q) for q in flows], label="pump")
        axes.plot(flows * 3600, [static_head + line.carrying(q).total_loss for q in flows], label="system")
        axes.plot(duty.flow * 3600, duty.head, "o", label="duty point")
        axes.set(xlabel="flow (m³/h)", ylabel="head (m)", ylim=(min(0, static_head), 1.3 * pumps.head(0)))

    lines = [
        Line("flow_m3h", "flow", duty.flow * 3600, "m³/h"),
        Line("head_m", "head", duty.head, "m"),
        Line("velocity_ms", "velocity in the pipe", duty.flow / line.area, "m/s"),
        Line("power_kw", "electrical power", kilowatts, "kW"),
        Line("energy_kwh_m3", "energy", kilowatts / (duty.flow * 3600), "kWh/m³"),
        Line("energy_kwh_year", "energy", kilowatts * hours, "kWh a year"),
    ]
    running = f"{pumps.count} pump{'s' * (pumps.count > 1)} at {pumps.speed:.0%} speed"
    given = f"{running}, lifting {static_head:g} m through {_described(line)}"
    beyond = ["The duty point lies beyond the last point of the curve."] * (duty.flow > pumps.largest_flow)
    return Answer("A pump's duty point", given, lines, draw, beyond)


def diameter_answer(flow: float, day: DayPattern, prices: Prices) -> Answer:
    factor = day.energy_factor
    best, rule = prices.best_diameter(flow, factor), lecture_diameter(flow)

    def draw(axes: "Axes") -> None:
        diameters = np.linspace(0.65 * best, 1.6 * best, 60)
        laying = np.array([prices.laying(d) for d in diameters])
        energy = np.array([prices.energy(flow, d, factor) for d in diameters])
        for label, costs in (("total", laying + energy), ("laying", laying), ("energy", energy)):
            axes.plot(diameters * 1000, costs, label=label)
        axes.plot(best * 1000, prices.least_cost(flow, factor), "o", color="C0")
        axes.set(xlabel="diameter (mm)", ylabel="present cost of a metre (Amesz)")

    lines = [
        Line("diameter_mm", "diameter, by Amesz", best * 1000, "mm"),
        Line("velocity_ms", "its mean velocity", _velocity(flow, best), "m/s"),
        Line("laying_cost_per_m", "its cost to lay", prices.laying(best), "a metre"),
        Line("energy_cost_per_m", "its present cost in energy", prices.energy(flow, best, factor), "a metre"),
        Line("energy_factor", "factor for changing flow, F", factor),
        Line("lecture_diameter_mm", "diameter, by van Dijk's fixed costs", rule * 1000, "mm"),
        Line("lecture_velocity_ms", "its mean velocity", _velocity(flow, rule), "m/s"),
        Line("lecture_cost_per_m", "its whole cost", lecture_cost(flow, rule), "a metre"),
    ]
    return Answer("The economic diameter", f"For a mean flow of {flow * 3600:g} m³/h", lines, draw)


def storage_answer(flow: float, day: DayPattern, prices: Prices, price_per_m3: float) -> Answer:
    factor, volume = day.energy_factor, day.storage(flow)
    break_even = prices.break_even(flow, factor, volume * price_per_m3)

    def draw(axes: "Axes") -> None:
        axes.plot([24 * share for share in accumulate(day.shares, initial=0.0)], day.stored(flow))
        axes.set(xlabel="hours", ylabel="in the reservoir (m³)", xticks=range(0, 25, 3))

    lines = [
        Line("volume_m3", "volume", volume, "m³"),
        Line("volume_h", "volume", volume / flow / 3600, "hours of mean flow"),
        Line("storage_cost", "cost of the reservoir", volume * price_per_m3),
        Line("energy_factor", "factor for changing flow, F", factor),
        Line(
            "diameter_without_mm",
            "best main without storage",
            prices.best_diameter(flow, factor) * 1000,
            "mm",
        ),
        Line("diameter_with_mm", "best main with storage", prices.best_diameter(flow, 1.0) * 1000, "mm"),
        Line("saving_per_m", "saving on the main", prices.saving_by_storage(flow, factor), "a metre"),
        Line("break_even_km", "storage pays beyond", break_even / 1000 if volume else math.nan, "km"),
    ]
    return Answer("Storage against transport", f"For a mean flow of {flow * 3600:g} m³/h", lines, draw)


def particle_answer(size: float, density: float, line: Pipeline) -> Answer:
    temperature = line.temperature_c
    settling = stokes_velocity(size, density, temperature)
    reynolds = settling * size / viscosity(temperature)

    def velocities(size: float, threshold: Threshold) -> list[float]:
        shears = critical_shears(size, density, temperature, threshold)
        return [velocity_at_shear(shear, temperature, line.diameter, line.roughness) for shear in shears]

    def draw(axes: "Axes") -> None:
        sizes = np.geomspace(size / 10, size * 10, 21)
        curves = np.array([velocities(other, "berlamont") for other in sizes])
        axes.loglog(sizes * 1e6, curves[:, 1], label="lifts")
        axes.loglog(sizes * 1e6, curves[:, 0], label="keeps moving")
        axes.plot([size * 1e6] * 2, velocities(size, "berlamont"), "o", color="C6")
        axes.set(xlabel="particle size (µm)", ylabel="velocity in the pipe, by Berlamont (m/s)")

    (moving, lifting), shields = velocities(size, "berlamont"), velocities(size, "shields")
    lines = [
        Line("settling_velocity_ms", "settling velocity, by Stokes", settling, "m/s"),
        Line("settling_time_h", "time to fall through the pipe", line.diameter / settling / 3600, "h"),
        Line("reynolds", "the particle's Reynolds number", reynolds),
        Line("deposition_velocity_ms", "keeps moving above, by Berlamont", moving, "m/s"),
        Line("lifting_velocity_ms", "lifts above, by Berlamont", lifting, "m/s"),
        Line("shields_deposition_velocity_ms", "keeps moving above, by Shields", shields[0], "m/s"),
        Line("shields_lifting_velocity_ms", "lifts above, by Shields", shields[1], "m/s"),
    ]
    given = f"{size * 1e6:g} µm at {density:g} kg/m³, in Ø{line.diameter * 1000:g} mm, at {temperature:g} °C"
    too_large = ["Stokes' law holds up to a Reynolds number of 1. This particle settles more slowly."]
    return Answer("A particle in a pipe", given, lines, draw, too_large * (reynolds > 1))


def load_answer(iron: float, manganese: float, aluminium: float, flow_m3h: float | None) -> Answer:
    solids = solids_by_metal(iron / 1000, manganese / 1000, aluminium / 1000)
    total = sum(solids.values())

    def draw(axes: "Axes") -> None:
        axes.barh(list(solids), list(solids.values()))
        axes.set(xlabel="solids (mg/L)")

    lines = [Line(f"{metal}_solids_mg_l", f"from {metal}", mass, "mg/L") for metal, mass in solids.items()]
    lines.append(Line("solids_mg_l", "solids", total, "mg/L"))
    if flow_m3h is not None:
        daily = daily_load_kg(flow_m3h, total)
        lines += [
            Line("load_kg_day", "load", daily, "kg a day"),
            Line("load_kg_year", "load", daily * 365, "kg a year"),
        ]
    given = f"Iron {iron:g}, manganese {manganese:g} and aluminium {aluminium:g} µg/L"
    return Answer("The solids load", given, lines, draw)
