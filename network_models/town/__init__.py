"""The built-in town: a synthetic Dutch supply area, as an ordinary EPANET file."""

from pathlib import Path

TOWN_FILE = Path(__file__).with_name("town.inp")
