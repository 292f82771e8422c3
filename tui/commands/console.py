"""`clearwell console`."""

import getpass
import os
from pathlib import Path
from typing import Annotated

import typer

from network_models.files.problems import bad_input
from tui.commands.output import note, say

Host = Annotated[
    str, typer.Option(help="Where browsers are served. Any but loopback needs --users or --insecure.")
]
Port = Annotated[int | None, typer.Option(min=0, max=65535, help="For browsers; else 8000, or a free one.")]
Users = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Browsers must log in as one of these users.")
]
Insecure = Annotated[bool, typer.Option("--insecure", help="Let anyone on the network in, with no login.")]
LOOPBACK = "127.0.0.1"
_USUAL_URL = f"opc.tcp://{LOOPBACK}:4840"


def command(
    url: Annotated[str, typer.Argument(help="The address that the server printed.")] = _USUAL_URL,
    user: Annotated[
        str, typer.Option(metavar="NAME", help="Your name in the log, or your login at the server.")
    ] = "",
    web: Annotated[bool, typer.Option("--web", help="Serve the console to browsers.")] = False,
    host: Host = LOOPBACK,
    port: Port = None,
    users: Users = None,
    insecure: Insecure = False,
    in_browser: Annotated[bool, typer.Option("--in-browser", hidden=True)] = False,
    at_most: Annotated[str | None, typer.Option(hidden=True)] = None,
) -> None:
    """Open the console on a running server, in this terminal or in browsers."""
    from simulator.engine.commands import Role
    from tui.console.launching import PASSWORD_VARIABLE, fail, require_terminal

    url, password = _checked(url), os.environ.get(PASSWORD_VARIABLE)
    if web:
        _serve_browsers(url, user, password or "", host, port, users, insecure)
        return
    if host != LOOPBACK or port is not None or users or insecure:
        raise bad_input(
            "--host, --port, --users and --insecure are for browsers", "Add --web, or leave them out."
        )
    if not in_browser:
        require_terminal("Without one, add --web and use a browser.")
    if user and password is None:
        password = getpass.getpass(f"Password for {user} (none if the server has no users): ")
    from tui.console.app import ConsoleApp, Login

    app = ConsoleApp(url, Login(user, password or "", Role[at_most.upper()] if at_most else None))
    if problem := app.run():
        fail(problem if user else f"{problem} Log in with --user NAME.", 2)
    raise typer.Exit(app.return_code or 0)


def _checked(url: str) -> str:
    from simulator.opcua.client import full_url

    try:
        return full_url(url)
    except ValueError:
        raise bad_input(f"'{url[:80]}' is not a server's address", f"Write it like {_USUAL_URL}.") from None


def _serve_browsers(
    url: str, user: str, password: str, host: str, port: int | None, users: Path | None, insecure: bool
) -> None:
    import asyncio

    from tui.console.launching import until_ended
    from tui.console.web.access import Access
    from tui.console.web.server import Door, serving

    access = Access(host, users, insecure=insecure)

    async def serve() -> None:
        async with serving({"/": Door("Console", url, user, password)}, access, port) as address:
            say(address)
            note(f"Serving the console of {url}. Ctrl-C stops.")
            await until_ended()

    asyncio.run(serve())
