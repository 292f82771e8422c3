"""The record of a run: one SQLite file with its definition, commands, events, snapshots and history."""
