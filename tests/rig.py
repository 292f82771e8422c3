"""A pump that fills a leaking tank: the smallest site with every sort of tag, for quick tests."""

from simulator.engine.alarms import Alarm, Priority
from simulator.engine.clock import Phase
from simulator.engine.commands import Reason, Refused, Role
from simulator.engine.component import Component
from simulator.engine.core import Engine
from simulator.engine.faults import Fault
from simulator.engine.tags import Equipment, Sensor, Tag, TagType

TIME_CONSTANT_S = 100.0
METRES_PER_PERCENT = 0.04


class Rig(Component):
    """The level settles at 0.04 m for each percent of speed. In automatic the speed is 50 %."""

    def __init__(self, engine):
        self.image = image = engine.image
        self.wear = 0.0
        operator = Role.OPERATOR
        image.describe(Equipment("Rig.Tank", "reservoir", "Test tank", stage=0))
        image.describe(Equipment("Rig.Pump", "pump", "Test pump"))
        level = Tag(
            "Rig.Tank.Level", "Level", unit="m", high=5, normal=(1, 3), decimals=2, sensor=Sensor(0.002, 2)
        )
        self.level = image.declare(level, 2.0)
        self.state = image.declare(
            Tag("Rig.Tank.State", "State", TagType.STATE, states=("Filling", "Emptying"))
        )
        self.manual = image.declare(Tag("Rig.Pump.Manual", "In manual", TagType.BOOLEAN, write_role=operator))
        setpoint = Tag("Rig.Pump.SpeedSetpoint", "Speed asked for", unit="%", write_role=operator)
        self.setpoint = image.declare(setpoint, 50, self.check_setpoint)
        self.speed = image.declare(Tag("Rig.Pump.Speed", "Speed", unit="%"), 50)
        self.running = image.declare(Tag("Rig.Pump.Running", "Running", TagType.BOOLEAN), True)
        self.blocked = image.declare(Tag("Rig.Pump.Blocked", "Why it is blocked", TagType.TEXT))
        image.declare(
            Tag("Rig.Pump.Starts", "Starts allowed", TagType.INTEGER, high=10, write_role=operator), 4
        )
        image.declare(
            Tag("Rig.Secret", "For instructors", read_role=Role.INSTRUCTOR, write_role=Role.INSTRUCTOR)
        )
        advice = {"cause": "Too much inflow.", "consequence": "It overflows.", "response": "Slow the pump."}
        engine.alarms.declare(
            Alarm(
                "Rig.Tank.LevelHigh",
                level.name,
                Priority.HIGH,
                "Level high",
                **advice,
                limit=3,
                deadband=0.2,
                on_delay_s=10,
            )
        )
        engine.alarms.declare(
            Alarm(
                "Rig.Tank.LevelLow",
                level.name,
                Priority.LOW,
                "Level low",
                **advice,
                limit=1,
                is_low=True,
                enabled_by="Rig.Pump.Running",
            )
        )
        engine.faults.declare(Fault("pump_wear", "It gives nothing.", ["Rig.Pump"], self.set_wear))
        engine.clock.every(engine.steps.scan_s, Phase.PLANT, self.step)

    def check_setpoint(self, value):
        truth = self.image.truth
        if not truth[self.manual]:
            raise Refused(Reason.IN_AUTOMATIC, "Rig.Pump is in automatic. Take it to manual first.")
        if self.image.texts[self.blocked] and value > truth[self.speed]:
            raise Refused(Reason.INTERLOCKED, f"Rig.Pump is blocked: {self.image.texts[self.blocked]}.")

    def set_wear(self, target, severity):
        self.wear = severity

    def step(self, step_s):
        truth = self.image.truth
        truth[self.speed] = truth[self.setpoint] = truth[self.setpoint] if truth[self.manual] else 50
        truth[self.running] = truth[self.speed] > 0
        gap = truth[self.speed] * METRES_PER_PERCENT * (1 - self.wear) - truth[self.level]
        truth[self.level] += gap * step_s / TIME_CONSTANT_S
        truth[self.state] = gap < 0
        self.image.texts[self.blocked] = "high level" if truth[self.level] > 3.2 else ""

    def save(self):
        return {"wear": self.wear}

    def load(self, state):
        self.wear = state["wear"]


def rig_engine(seed=0):
    engine = Engine(seed)
    engine.add("rig", Rig(engine))
    engine.start()
    return engine
