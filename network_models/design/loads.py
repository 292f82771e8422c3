"""The solids that metals in treated water become (Vos 2005)."""

# Mass of Fe(OH)₃, MnO₂ and Al(OH)₃ for each unit of metal.
SOLIDS_PER_METAL = {"iron": 1.91, "manganese": 1.58, "aluminium": 2.89}


def solids_by_metal(iron: float, manganese: float, aluminium: float) -> dict[str, float]:
    """In the unit that the metals are given in."""
    amounts = (iron, manganese, aluminium)
    return {
        name: ratio * amount for (name, ratio), amount in zip(SOLIDS_PER_METAL.items(), amounts, strict=True)
    }


def daily_load_kg(flow_m3h: float, solids_mg_l: float) -> float:
    return flow_m3h * 24 * solids_mg_l / 1000
