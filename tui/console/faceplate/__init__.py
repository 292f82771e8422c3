"""The panel from which one piece of equipment is operated."""
