"""The process mimic, laid out from the stages in the catalogue."""
