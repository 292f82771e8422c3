"""Reading and writing users' files: text, TOML and CSV, with errors that name the place and the cure."""
