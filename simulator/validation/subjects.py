"""Finds the subjects: each module here that has a function `checks`."""

import importlib
import pkgutil
from collections.abc import Callable, Iterable

import simulator.validation
from simulator.validation.check import Check


def subjects() -> dict[str, Callable[[], Iterable[Check]]]:
    names = (module.name for module in pkgutil.iter_modules(simulator.validation.__path__))
    modules = {name: importlib.import_module(f"simulator.validation.{name}") for name in sorted(names)}
    return {name: module.checks for name, module in modules.items() if hasattr(module, "checks")}
