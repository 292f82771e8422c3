"""Plug flow through a network: parcels of water that carry their age, their origin and their solids."""
