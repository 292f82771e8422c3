"""What a server is told at its start, its limits, and the rule on who may reach it."""

import errno
import ipaddress
import os
import socket
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from network_models.files.problems import bad_input
from simulator.engine.commands import Role
from simulator.opcua.names import DEFAULT_PORT
from simulator.opcua.users import read_users


@dataclass(frozen=True)
class Limits:
    connections: int = 100
    sessions: int = 100
    subscriptions: int = 1000
    subscriptions_per_session: int = 100
    monitored_items: int = 200_000
    items_per_subscription: int = 20_000
    message_bytes: int = 4 * 2**20
    operations: int = 10_000  # in one request
    commands: int = 1000  # writes or calls in one request
    history_nodes: int = 100
    history_values: int = 20_000  # in one response
    continuation_points: int = 200
    queue_size: int = 1000
    event_queue_size: int = 10_000
    stall_s: float = 60.0  # for a client that takes no data, or opens no session


@dataclass(frozen=True)
class Settings:
    """With no `port`, it is 4840 or else a free one. `anonymous` is the role of a client that gives no password."""

    host: str = "127.0.0.1"
    port: int | None = None
    users: Path | None = None
    anonymous: Role | None = None
    instructor_password: str = field(default="", repr=False)
    secure: bool = False
    insecure: bool = False
    pki: Path | None = None
    simulated_timestamps: bool = False
    limits: Limits = field(default_factory=Limits)

    @property
    def anonymous_role(self) -> Role | None:
        return Role.INSTRUCTOR if self.anonymous is None and self.users is None else self.anonymous


def _address(host: str, port: int) -> tuple[socket.AddressFamily, Any]:
    try:
        found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise bad_input(f"'{host}' is not a known name or address", "Try 127.0.0.1.", key="--host") from None
    family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return family, address


def is_loopback(host: str) -> bool:
    return ipaddress.ip_address(_address(host, 0)[1][0]).is_loopback


def needs_security(settings: Settings) -> bool:
    """Whether clients must be trusted and sign their messages. Refuses settings that leave the plant open."""
    if settings.secure and settings.insecure:
        raise bad_input("--secure and --insecure contradict each other", "Give one of them.")
    if settings.insecure or (is_loopback(settings.host) and not settings.secure):
        return False
    cure = "Make a file with 'clearwell users add FILE NAME' and give --users FILE"
    if settings.users is None and settings.secure:
        raise bad_input("--secure needs users", f"{cure}.")
    if settings.users is None:
        message = f"on {settings.host}, anyone on the network could control the plant"
        raise bad_input(message, f"{cure}, or accept that with --insecure.", key="--host")
    if settings.anonymous:
        message = "clients without a password may only observe on a secured server"
        raise bad_input(message, "Use --anonymous observer, or give --insecure.", key="--anonymous")
    return True


def open_listener(settings: Settings) -> socket.socket:
    needs_security(settings)
    family, (host, port, *scope) = _address(settings.host, settings.port or 0)
    try:
        if settings.port is None:
            try:
                return socket.create_server((host, DEFAULT_PORT, *scope), family=family)
            except OSError:
                pass
        return socket.create_server((host, port, *scope), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            cure = (
                "Stop the program that has it, choose another with --port, or take a free one with --port 0."
            )
            raise bad_input(f"port {port} on {settings.host} is in use", cure) from None
        reason = os.strerror(error.errno or 0).lower()
        cure = "Give an address of this machine with --host, and a port above 1023 with --port."
        raise bad_input(f"can't listen on {settings.host}, port {port}: {reason}", cure) from None


def check_settings(settings: Settings) -> None:
    """Find what is wrong before the slow start of a plant."""
    if settings.users and not read_users(settings.users):
        raise bad_input(
            "there are no users in it", "Add one with 'clearwell users add'.", file=settings.users
        )
    open_listener(settings).close()


def endpoint_url(host: str, port: int) -> str:
    host = host.strip("[]")
    return f"opc.tcp://[{host}]:{port}" if ":" in host else f"opc.tcp://{host}:{port}"
