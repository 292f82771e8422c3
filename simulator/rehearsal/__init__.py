"""Trying decisions before taking them: plans over an ensemble, criticality, and the look ahead."""
