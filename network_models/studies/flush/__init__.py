"""Cleaning mains: unidirectional flushing for an area, and conditioning for a trunk main."""
