"""The lines under the map: the link and the node at the cursor, and where the water came from."""

from typing import Any

from tui.console.drawing.sheet import Run


def _figures(*figures: tuple[str, str]) -> list[Run]:
    return [run for number, unit in figures for run in ((f"  {number}", "strong"), (f" {unit}", "dim"))]


def link_runs(name: str, kind: str, place: dict[str, Any] | None) -> list[Run]:
    runs = [(f"{kind.capitalize()} ", "dim"), (name, "strong")]
    if not place:
        return runs
    percent = place.get("speed_percent", place.get("position_percent"))
    if percent != 100 or kind == "pump":
        runs.append(
            (f" {percent:.0f} %" if percent else " stopped" if kind == "pump" else " shut", "manual bold")
        )
    runs += _figures(
        (f"{abs(place['flow_m3h']):.1f}", "m³/h"),
        (f"{place['velocity_ms']:.2f}", "m/s"),
        (f"{place['turbidity_ftu']:.2f}", "FTU"),
        (f"{place['deposit_g_m']:.2f}", "g/m"),
    )
    if kind == "pipe":
        material = place["material"].replace("_", " ")
        sizes = (
            f"  Ø{place['diameter_mm']:.0f}",
            f" {material}" * (material != "unknown"),
            f" {place['length_m']:.0f} m",
        )
        runs += [(text, "text") for text in sizes]
    return runs


def node_runs(name: str, place: dict[str, Any] | None) -> list[Run]:
    runs = [("Node ", "dim"), (name, "strong")]
    if not place:
        return runs
    if place["hydrant_percent"]:
        runs.append((f" hydrant {place['hydrant_percent']:.0f} %", "manual bold"))
    runs += _figures(
        (f"{place['pressure_kpa']:z.0f}", "kPa"),
        (f"{place['turbidity_ftu']:.2f}", "FTU"),
        (f"{place['age_h']:.1f}", "h old"),
        (f"{place['connections']}", "conn."),
    )
    return [*runs, (f"  {place['district']}", "text")]


def _hours(value: float | None) -> str:
    return "–" if value is None else f"{value:.1f}"


def trace_lines(trace: dict[str, Any]) -> list[list[Run]]:
    """The most telling first, since a small screen shows only a few."""
    marks = (
        ("; half is under {} h old", trace["travel_time_50_h"]),
        (", 95% under {} h", trace["travel_time_95_h"]),
    )
    summary = (
        f" {trace['traced_fraction']:.0%} traced",
        *(text.format(_hours(hours)) for text, hours in marks if hours is not None),
    )
    lines = [[(f"Water at {trace['to']}:", "strong"), *((text, "text") for text in summary)]]
    for name, source in trace["sources"].items():
        shortest, longest = _hours(source["shortest_travel_time_h"]), _hours(source["longest_travel_time_h"])
        times = f"{_hours(source['mean_travel_time_h'])} h on the way ({shortest} to {longest} h)"
        details = (
            times,
            {0: "by many small paths", 1: "1 path"}.get(source["paths"], f"{source['paths']} paths"),
            f"{source['turbidity_ftu']:.2f} FTU",
        )
        lines.append(
            [
                (f"{source['fraction']:>5.0%} from {name}", "strong"),
                *((f", {text}", "text") for text in details),
            ]
        )
    for path in trace["paths"]:
        links = path["links"] if len(path["links"]) <= 8 else [*path["links"][:4], "…", *path["links"][-3:]]
        tanks = f" through {', '.join(path['tanks'])}" if path["tanks"] else ""
        lines.append(
            [
                (f"{path['fraction']:>5.0%} in {_hours(path['travel_time_h'])} h{tanks}", "text"),
                (f", {path['turbidity_ftu']:.2f} FTU,", "text"),
                *((f" {link}", "dim") for link in ("by", *links)),
            ]
        )
    return lines
