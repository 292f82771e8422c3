"""The engine, tags, control, alarms, records, rehearsal and the OPC UA server."""
