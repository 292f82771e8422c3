"""Reading EPANET's .inp files as people have them."""

from network_models.inp.reading import parse_network, read_network

__all__ = ["parse_network", "read_network"]
