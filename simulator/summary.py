"""What a run has come to so far, as plain data."""

from network_models.state import State
from simulator.engine.component import Balance
from simulator.engine.core import Engine
from simulator.site import balance_errors, site_balances, town_of


def summarise(engine: Engine) -> State:
    water_error, solids_error = balance_errors(engine)
    frame, feed = engine.frame(), town_of(engine).feed
    troubles = {"discoloured": "Discoloured", "low_pressure": "LowPressure", "no_water": "NoWater"}
    return {
        "seed": engine.seed,
        "water_balance_error": water_error,
        "solids_balance_error": solids_error,
        "balances": {
            part: {"water_m3": _sums(kept.water_m3), "solids_kg": _sums(kept.solids_kg)}
            for part, kept in site_balances(engine).items()
        },
        "feed": {"source": feed.name, "share": feed.share, "export_m3h": feed.export_m3s * 3600},
        "alarms": frame.true_value("Alarms.RaisedCount"),
        "connections": {key: frame.true_value(f"Network.Totals.{name}") for key, name in troubles.items()},
    }


def _sums(balance: Balance) -> State:
    sums = {"in": balance.inflow, "out": balance.outflow, "stored": balance.stored, "error": balance.error}
    return {key: float(value) for key, value in sums.items()}
