"""The Resuspension Potential Method (Vreeburg 2007)."""
