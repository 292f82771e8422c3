"""The templates that all parts of a page are drawn with. They escape every value."""

import math
from functools import cache
from numbers import Real

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup


def shown(value: object) -> str:
    """A value as a reader wants it: three digits of a fraction, and a dash for a gap."""
    if value is None:
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    number = float(value)
    if not math.isfinite(number):
        return "–"
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number + 0.0:.3g}"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("simulator.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["shown"] = shown
    return environment


def render(template: str, **values: object) -> Markup:
    return Markup(_environment().get_template(f"{template}.html").render(values))
