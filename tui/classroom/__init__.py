"""A class: one simulator a seat, and one screen for the instructor."""
