"""The operator console. It reaches the simulation through OPC UA alone."""
