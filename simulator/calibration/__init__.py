"""Fitting the models to measurements."""
