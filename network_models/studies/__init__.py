"""An engineer's questions of a network: origin, risk, resuspension potential and flushing."""
