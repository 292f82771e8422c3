"""The loss through a partly shut valve, and the flow through a hydrant or a hole."""

import math

from network_models.water import GRAVITY

SHUT_BELOW = 1e-4  # a narrower opening is shut
HYDRANT_COEFFICIENT = 60 / 3600 / math.sqrt(10)  # m³/s per √m; assumed: 60 m³/h at 10 m through a standpipe
HOLE_CONTRACTION = 0.6


def open_area(opening: float) -> float:
    """The share of the bore that a round gate leaves free."""
    return 1 - 2 / math.pi * (math.acos(opening) - opening * math.sqrt(1 - opening**2))


def gate_loss(opening: float) -> float:
    """The loss coefficient of a gate valve: the jet contracts, and loses its speed as it widens again."""
    area = open_area(opening)
    contraction = 0.62 + 0.38 * area**3
    return (1 / (contraction * area) - 1) ** 2


def hole_coefficient(area_m2: float) -> float:
    """The flow through a hole, in m³/s per √m of pressure."""
    return HOLE_CONTRACTION * area_m2 * math.sqrt(2 * GRAVITY)
