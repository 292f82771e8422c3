"""Serves consoles to browsers."""
