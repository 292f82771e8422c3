"""EPANET's numeric codes, as far as the project uses them."""

from enum import IntEnum


class Node(IntEnum):
    ELEVATION = 0  # of a reservoir: its head
    BASE_DEMAND = 1
    PATTERN = 2
    EMITTER = 3
    INITIAL_QUALITY = 4
    TANK_LEVEL = 8  # reads the initial level; writes both the initial and the present one
    DEMAND = 9  # all that leaves the network here; for a tank or a reservoir, its net inflow
    HEAD = 10
    PRESSURE = 11
    QUALITY = 12
    MIXING_MODEL = 15
    MIN_VOLUME = 18
    VOLUME_CURVE = 19
    MIN_LEVEL = 20
    MAX_LEVEL = 21
    MIXING_FRACTION = 22
    TANK_VOLUME = 24
    MAX_VOLUME = 25
    CAN_OVERFLOW = 26
    EMITTER_FLOW = 29
    DEMAND_DELIVERED = 31
    DEMAND_ASKED = 32


class Link(IntEnum):
    DIAMETER = 0
    LENGTH = 1
    ROUGHNESS = 2
    MINOR_LOSS = 3
    INITIAL_STATUS = 4
    INITIAL_SETTING = 5
    FLOW = 8
    VELOCITY = 9
    HEAD_LOSS = 10
    STATUS = 11
    SETTING = 12
    POWER = 13  # kW
    PATTERN = 15
    PUMP_STATE = 16
    PUMP_EFFICIENCY = 17
    LEAK_AREA = 26
    LEAK_EXPANSION = 27


class NodeKind(IntEnum):
    JUNCTION = 0
    RESERVOIR = 1
    TANK = 2


class LinkKind(IntEnum):
    CHECK_PIPE = 0
    PIPE = 1
    PUMP = 2
    PRV = 3
    PSV = 4
    PBV = 5
    FCV = 6
    TCV = 7
    GPV = 8
    PCV = 9


class Count(IntEnum):
    NODES = 0
    LINKS = 2
    PATTERNS = 3
    CONTROLS = 5
    RULES = 6


class Time(IntEnum):
    DURATION = 0
    HYDRAULIC_STEP = 1
    QUALITY_STEP = 2
    PATTERN_STEP = 3
    PATTERN_START = 4
    REPORT_STEP = 5
    RULE_STEP = 7
    START_CLOCK = 10
    ELAPSED = 11


class Option(IntEnum):
    TRIALS = 0
    ACCURACY = 1
    QUALITY_TOLERANCE = 2
    EMITTER_EXPONENT = 3
    DEMAND_MULTIPLIER = 4
    HEAD_ERROR = 5
    FLOW_CHANGE = 6
    HEAD_LOSS_FORMULA = 7
    SPECIFIC_GRAVITY = 12
    RELATIVE_VISCOSITY = 13
    EXTRA_TRIALS = 14
    CHECK_FREQUENCY = 15
    MAX_CHECK = 16
    DAMP_LIMIT = 17
    DEFAULT_PATTERN = 23
    EMITTER_BACKFLOW = 24
    PRESSURE_UNITS = 25


class Statistic(IntEnum):
    ITERATIONS = 0
    RELATIVE_ERROR = 1


class Formula(IntEnum):
    HAZEN_WILLIAMS = 0
    DARCY_WEISBACH = 1
    CHEZY_MANNING = 2


class Mixing(IntEnum):
    COMPLETE = 0
    TWO_COMPARTMENTS = 1
    FIRST_IN_FIRST_OUT = 2
    LAST_IN_FIRST_OUT = 3


class Quality(IntEnum):
    NONE = 0
    AGE = 2
    TRACE = 3


class Outcome(IntEnum):
    """What a solve that did not fail reports. Only the last of several warnings is given."""

    SOLVED = 0
    UNBALANCED = 1
    UNSTABLE = 2
    DISCONNECTED = 3
    PUMP_OFF_CURVE = 4
    VALVE_SHORT_OF_FLOW = 5
    NEGATIVE_PRESSURE = 6
