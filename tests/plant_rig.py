"""A plant without a town, with short words for what the tests do to it."""

import numpy as np

from network_models.town.patterns import day_patterns
from plant_models.definition import parse_plant, plant_text
from plant_models.start import PlantStart
from simulator.engine.commands import Command, write
from simulator.plant.alone import plant_alone


def edited(name, *pairs):
    """The text of a built-in plant, with each old text replaced once by the new one after it."""
    text = plant_text(name)
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return text


def daily_draw(average_m3h):
    pattern = day_patterns()["Homes"]
    return lambda time_s: average_m3h * float(np.interp(time_s / 900, range(96), pattern, period=96))


class Works:
    def __init__(self, plant="harderbroek", *, text=None, draw=None, steps=None, seed=0, **start):
        self.definition = parse_plant(text or plant_text(plant))
        self.engine = plant_alone(self.definition, PlantStart(**start), draw, seed=seed, steps=steps)
        self.model = self.engine.components["plant"].model

    def __getitem__(self, tag):
        return self.engine.frame().true_value(tag)

    def __setitem__(self, tag, value):
        self.engine.apply(write(tag, value))

    def run(self, seconds):
        self.engine.advance(seconds)
        return self

    def until(self, tag, value, within_s):
        """Runs until the tag has this value, and gives the time that took."""
        began = self.engine.time_s
        while self[tag] != value:
            assert self.engine.time_s - began < within_s, f"{tag} is still {self[tag]!r}"
            self.run(2)
        return self.engine.time_s - began

    def trace(self, tag, seconds, every_s=10):
        return np.array([self.run(every_s)[tag] for _ in range(int(seconds / every_s))])

    def fail(self, kind, target="", severity=1.0):
        self.engine.apply(Command("inject_fault", {"kind": kind, "target": target, "severity": severity}))

    def mend(self, kind, target=""):
        self.engine.apply(Command("clear_fault", {"kind": kind, "target": target}))

    def by_hand(self, drive, **tags):
        self[f"{drive}.Manual"] = True
        for tag, value in tags.items():
            self[f"{drive}.{tag}"] = value

    def serving(self, stage):
        frame = self.engine.frame()
        names = (
            tag.name
            for tag in frame.tags
            if tag.name.startswith(f"{stage}.") and tag.name.endswith(".InService")
        )
        return [name.split(".")[1] for name in names if frame[name]]

    @property
    def alarms(self):
        """The names of all that have rung."""
        return [event.source for event in self.engine.log.recent if event.kind == "alarm"]

    def assert_balanced(self):
        balances = self.engine.balances()["plant"]
        assert balances.water_m3.error < 2e-5
        assert balances.solids_kg.error < 1e-9
