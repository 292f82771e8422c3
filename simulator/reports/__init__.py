"""Offline, printable HTML pages in one file, with tables, plots and maps."""
