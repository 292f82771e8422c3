"""A thin adapter for the EPANET 2.3 library. Nothing else in the project touches that library."""
