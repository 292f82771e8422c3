"""All that a person meets in a terminal: the commands and the console."""
