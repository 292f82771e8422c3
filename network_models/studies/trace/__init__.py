"""Where water goes and where it came from, after QUALI (H2O 1989)."""
