"""The plant in the engine: its tags, control, automation, alarms and faults."""
