"""Writes town.inp again: `python -m network_models.town`."""

from network_models.files.text import write_text
from network_models.town import TOWN_FILE
from network_models.town.inp import town_text

write_text(TOWN_FILE, town_text())
