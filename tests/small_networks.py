"""Networks of a few rows each, in m, mm and m³/h."""

import math

from network_models.epanet.library import public_networks
from network_models.inp import parse_network, read_network

HOUR = 3600


def inp(options="", **sections):
    """Each keyword is a section, with its rows parted by slashes."""
    sections["options"] = f"Units CMH / Headloss D-W / {options}"
    return "".join(
        f"[{name.upper()}]\n" + "".join(f"{row.strip()}\n" for row in rows.split(" / "))
        for name, rows in sections.items()
    )


def network(**sections):
    return parse_network(inp(**sections), "small.inp")


def flow_m3h(velocity_ms, diameter_mm=100):
    return velocity_ms * math.pi / 4 * (diameter_mm / 1000) ** 2 * HOUR


def main(velocity_ms, length_m=500, diameter_mm=100, material="pvc", pieces=1):
    """From the reservoir `works` to the junction `tap`, through the pipes p0, p1 and so on."""
    nodes = ["works", *(f"j{n}" for n in range(1, pieces)), "tap"]
    return network(
        junctions=" / ".join(
            [f"tap 0 {flow_m3h(velocity_ms, diameter_mm)}", *(f"{n} 0" for n in nodes[1:-1])]
        ),
        reservoirs="works 60",
        pipes=" / ".join(
            f"p{n} {nodes[n]} {nodes[n + 1]} {length_m / pieces} {diameter_mm} 0.1" for n in range(pieces)
        ),
        tags=" / ".join(f"LINK p{n} {material}" for n in range(pieces)),
    )


def public(name):
    return read_network(public_networks()[name])
