"""Pipe materials: their names in utilities' files, and how they foul."""

import re
from dataclasses import dataclass

from network_models.epanet.codes import Formula


@dataclass(frozen=True)
class Material:
    release_ftu_h: float  # assumed, within the range of the example that comes with QUALI
    clean_shear_pa: float  # no layer outlasts this; second-hand for plastic and asbestos cement, else assumed
    aliases: str


UNKNOWN = "unknown"
MATERIALS = {
    "cast_iron": Material(
        0.05, 8.0, "ci cip cas iron gg gij ggij gietijzer grijsgietijzer greycastiron spuniron"
    ),
    "steel": Material(
        0.01, 8.0, "st stl staal stahl galvanised galvanized galvanisedsteel galvanizedsteel gs"
    ),
    "ductile_iron": Material(0.002, 3.0, "di dip dicl ductile ggg ngij nodulair nodulairgietijzer"),
    "concrete": Material(0.0005, 1.8, "conc beton pccp rcp"),
    "asbestos_cement": Material(0.0005, 1.5, "ac acp az asbestos asbestcement"),
    "pvc": Material(0.0, 1.2, "upvc pvcu pvco mpvc plastic grp gvk"),
    "pe": Material(0.0, 1.2, "hdpe mdpe ldpe hpe zpe pe80 pe100 polyethylene polyetheen"),
    UNKNOWN: Material(0.0005, 1.5, "other onbekend"),
}


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


_BY_ALIAS = {
    _letters(alias): name
    for name, material in MATERIALS.items()
    for alias in (name, *material.aliases.split())
}


def material_named(text: str) -> str | None:
    return _BY_ALIAS.get(_letters(text))


def material_by_roughness(roughness: float, formula: Formula) -> str:
    """For a pipe without a stated material: only corroded iron is as rough as this."""
    corroded = {
        Formula.HAZEN_WILLIAMS: roughness < 100,
        Formula.DARCY_WEISBACH: roughness > 1e-3,
        Formula.CHEZY_MANNING: roughness > 0.014,
    }
    return "cast_iron" if corroded[formula] else UNKNOWN
