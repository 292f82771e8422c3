"""The address space: the standard nodes, and those made from a session's tags, alarms and actions."""
