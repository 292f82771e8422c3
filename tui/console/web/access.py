"""Who may open a console in a browser."""

import asyncio
import ipaddress
import secrets
import time
from dataclasses import dataclass
from pathlib import Path

from network_models.files.problems import InputError, bad_input
from simulator.engine.commands import Role
from simulator.opcua.users import log_in, read_users

VISIT_S = 12 * 3600
_MOST_VISITS = 1000
_WRONG_PASSWORD_WAIT_S = 1.0


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@dataclass(frozen=True)
class Visitor:
    """With a `role`, the console allows no more than that, whatever the server would."""

    name: str = ""
    password: str = ""
    role: Role | None = None


class Access:
    """Raises InputError for an address that others can reach, unless they must log in or `insecure` says not."""

    def __init__(self, host: str, users: Path | None, *, insecure: bool = False) -> None:
        if users is None and not insecure and not is_loopback(host):
            raise bad_input(
                f"anyone who can reach '{host}' could operate the plant",
                "Give --users FILE (see 'clearwell users add'), or --insecure on a network that you trust.",
                key="--host",
            )
        if users is not None and not read_users(users):
            raise bad_input("nobody could log in", "Add someone with 'clearwell users add'.", file=users)
        self.host, self._users = host, users
        self._visits: dict[str, tuple[Visitor, float]] = {}
        self._checking = asyncio.Semaphore(2)  # each check takes 16 MB and a good part of a second

    @property
    def needs_login(self) -> bool:
        return self._users is not None

    async def log_in(self, name: str, password: str) -> str | None:
        """A token for the cookie, if they are right."""
        async with self._checking:
            try:
                user = await asyncio.to_thread(log_in, self._users, name, password) if self._users else None
            except InputError:
                user = None
            if user is None:
                await asyncio.sleep(_WRONG_PASSWORD_WAIT_S)
                return None
        if len(self._visits) >= _MOST_VISITS:
            del self._visits[next(iter(self._visits))]
        token = secrets.token_urlsafe(32)
        self._visits[token] = (
            Visitor(user.name, password, Role[user.role.upper()]),
            time.monotonic() + VISIT_S,
        )
        return token

    def visitor(self, token: str) -> Visitor | None:
        if not self.needs_login:
            return Visitor()
        visitor, until = self._visits.get(token, (None, 0.0))
        return visitor if time.monotonic() < until else None
