"""Flows and pressures through time: EPANET, with what an operator can do to a network laid over its file."""
