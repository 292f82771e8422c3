"""The sums of a designer: pipes, pumps, economic sizes, storage, particles and loads. SI units."""
