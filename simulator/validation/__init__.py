"""Published figures and comparisons with EPANET, recomputed. Each subject's module yields its `checks()`."""
