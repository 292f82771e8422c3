"""The treatment plant: its file format, equipment, hydraulics and water quality."""
