"""The operator's units as UN/CEFACT Recommendation 20 codes them."""

from functools import cache
from typing import Any

from asyncua import ua

from simulator.opcua.model.nodes import text

_NAMESPACE = "http://www.opcfoundation.org/UA/units/un/cefact"
_NO_CODE = -1

UNITS = {
    "%": ("P1", "percent"),
    "s": ("SEC", "second"),
    "min": ("MIN", "minute"),
    "h": ("HUR", "hour"),
    "d": ("DAY", "day"),
    "mm": ("MMT", "millimetre"),
    "m": ("MTR", "metre"),
    "m³": ("MTQ", "cubic metre"),
    "m/s": ("MTS", "metre per second"),
    "m/h": ("M60", "metre per hour"),
    "m³/h": ("MQH", "cubic metre per hour"),
    "kPa": ("KPA", "kilopascal"),
    "g": ("GRM", "gram"),
    "kg": ("KGM", "kilogram"),
    "g/m": ("GF", "gram per metre"),
    "g/m²": ("GM", "gram per square metre"),
    "kg/m²": ("28", "kilogram per square metre"),
    "mg/L": ("M1", "milligram per litre"),
    "mmol/L": ("M33", "millimole per litre"),
    "°C": ("CEL", "degree Celsius"),
    "pH": ("Q30", "pH"),
    "kW": ("KWT", "kilowatt"),
    "kWh": ("KWH", "kilowatt hour"),
    "": ("C62", "one"),
    "FTU": ("", "formazin turbidity unit"),
    "kWh/m³": ("", "kilowatt hour per cubic metre"),
}


@cache
def engineering_units(unit: str) -> Any:
    """The UnitId is the code's letters read as one number (OPC 10000-8, 5.6.3)."""
    code, name = UNITS.get(unit, ("", unit))
    unit_id = int.from_bytes(code.encode(), "big") if code else _NO_CODE
    return ua.EUInformation(_NAMESPACE, unit_id, text(unit), text(name))
