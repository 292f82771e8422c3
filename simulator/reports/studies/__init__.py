"""The results of the network studies, as tables for a terminal and as pages."""
