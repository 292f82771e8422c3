"""clearwell users"""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from tui.commands import options
from tui.commands.output import print_json, print_table, say

command = typer.Typer(help="Keep the file of those who may log in to a server.", no_args_is_help=True)

File = Annotated[Path, typer.Argument(metavar="FILE", help="The users file, such as users.toml.")]
Name = Annotated[str, typer.Argument(metavar="NAME", help="The user's name.")]


class RoleName(StrEnum):
    OBSERVER = "observer"
    OPERATOR = "operator"
    INSTRUCTOR = "instructor"


@command.command("add")
def add(
    file: File,
    name: Name,
    role: Annotated[
        RoleName | None, typer.Option(help="Else operator, or the role that the user has.")
    ] = None,
) -> None:
    """Add a user, or change one. Asks for the password, or reads it from a pipe."""
    from simulator.engine.commands import Role
    from simulator.opcua.users import add_user

    if sys.stdin.isatty():
        password = typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    else:
        password = sys.stdin.readline().rstrip("\r\n").removeprefix("\ufeff")
    user = add_user(file, name, password, Role[role.name] if role else None)
    say(f"{user.name} is {user.role} in {file}.")


@command.command("remove")
def remove(file: File, name: Name) -> None:
    """Remove a user."""
    from simulator.opcua.users import remove_user

    remove_user(file, name)
    say(f"{name} is removed from {file}.")


@command.command("list")
def show(file: File, as_json: options.Json = False) -> None:
    """List the users and their roles."""
    from simulator.opcua.users import read_users

    users = read_users(file).values()
    if as_json:
        print_json([{"name": user.name, "role": user.role} for user in users])
    else:
        print_table(("Name", "Role"), [(user.name, user.role) for user in users])
