"""Character graphics: a sheet of cells, and the bars, dots and widget that go with it."""
