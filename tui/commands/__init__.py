"""The command line. Modules here import the models inside functions, so that help appears at once."""
