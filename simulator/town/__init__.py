"""The network behind the plant, as a component of the engine: its supply, tags, customers and faults."""
