"""Clearwell's engine. The names in `__all__` are public; all else is internal."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from network_models.files.problems import InputError
    from simulator.api import Simulation, Snapshot
    from simulator.engine.commands import Refused

__all__ = ["InputError", "Refused", "Simulation", "Snapshot"]


def __getattr__(name: str) -> object:
    # On first use, so that the console and the pytest plugin start without the models.
    if name not in __all__:
        raise AttributeError(f"module 'simulator' has no attribute '{name}'")
    return getattr(import_module("simulator.api"), name)
