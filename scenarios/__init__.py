"""The scenario format, triggers, scoring and the library of exercises."""
