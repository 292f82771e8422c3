"""Exercises on a running site: the script, the score, the crews and the instructor's functions."""
