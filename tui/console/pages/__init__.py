"""The pages of the console, one to a file."""
