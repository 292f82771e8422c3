"""`python -m tui` is the `clearwell` command, for starting it in a child process."""

from tui.commands.main import main

if __name__ == "__main__":
    main()
