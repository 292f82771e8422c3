"""The discrete-event engine: commands in, frames out, and all state as plain data."""
