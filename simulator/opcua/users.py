"""The users file: names, roles and salted scrypt hashes."""

import hashlib
import hmac
import re
import secrets
import unicodedata
from pathlib import Path
from typing import Literal

import tomli_w
from pydantic import field_validator

from network_models.files.definitions import Definition, read_definition
from network_models.files.problems import bad_input, suggest
from network_models.files.text import replacing
from simulator.engine.commands import Role

VERSION = 1
MIN_PASSWORD, MAX_PASSWORD, MAX_NAME = 8, 128, 64

_COST = (14, 8, 5)  # log2 N, r and p: 16 MB, one of the settings that OWASP lists
_HASH = re.compile(r"scrypt\$(1[0-5])\$([2-8])\$([1-9])\$((?:[0-9a-f]{2}){16,64})\$([0-9a-f]{64})")


def is_name(name: str) -> bool:
    return 0 < len(name) <= MAX_NAME and name.isprintable() and name == name.strip()


def _folded(name: str) -> str:
    """macOS may write an accent as a character of its own."""
    return unicodedata.normalize("NFC", name).casefold()


class User(Definition):
    name: str
    role: Literal["observer", "operator", "instructor"]
    password_hash: str

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if not is_name(name):
            raise ValueError(_NAME_PROBLEM)
        return name

    @field_validator("password_hash")
    @classmethod
    def _check_hash(cls, text: str) -> str:
        if not _HASH.fullmatch(text):
            raise ValueError("not a password hash. Delete this user's lines, then use 'clearwell users add'")
        return text


_NAME_PROBLEM = f"not a user's name. Use 1 to {MAX_NAME} printable characters, with no space at either end"


class Users(Definition):
    users: tuple[User, ...] = ()

    @field_validator("users")
    @classmethod
    def _check_unique(cls, users: tuple[User, ...]) -> tuple[User, ...]:
        seen = set()
        for user in users:
            if _folded(user.name) in seen:
                raise ValueError(f"'{user.name}' is there twice. Delete one of them")
            seen.add(_folded(user.name))
        return users


def read_users(file: Path) -> dict[str, User]:
    """By their names in small letters: a login may be in any case."""
    return {_folded(user.name): user for user in read_definition(Users, file, version=VERSION).users}


def _write_users(file: Path, users: dict[str, User]) -> None:
    tables = "".join(f"\n[[users]]\n{tomli_w.dumps(user.model_dump())}" for user in users.values())
    with replacing(file) as scratch:
        scratch.touch(0o600)
        text = f"# Change passwords with 'clearwell users add'.\nversion = {VERSION}\n{tables}"
        scratch.write_text(text, encoding="utf-8", newline="\n")


def add_user(file: Path, name: str, password: str, role: Role | None = None) -> User:
    """Adds the user, or sets a new password. With no role, a known user keeps theirs and a new one operates."""
    if not is_name(name):
        raise bad_input(f"{name[:80]!r} is {_NAME_PROBLEM}")
    if len(password) < MIN_PASSWORD or len(_encoded(password)) > MAX_PASSWORD:
        raise bad_input("the password does not fit", f"Use {MIN_PASSWORD} to {MAX_PASSWORD} characters.")
    users = read_users(file) if file.exists() else {}
    known, salt = users.get(_folded(name)), secrets.token_bytes(16)
    role_name = role.name if role is not None else known.role if known else Role.OPERATOR.name
    password_hash = "$".join(["scrypt", *map(str, _COST), salt.hex(), _derive(password, salt, *_COST)])
    user = User.model_validate({"name": name, "role": role_name, "password_hash": password_hash})
    _write_users(file, users | {_folded(name): user})
    return user


def remove_user(file: Path, name: str) -> None:
    users = read_users(file)
    if users.pop(_folded(name), None) is None:
        raise bad_input(f"no user '{name}'", suggest(name, [user.name for user in users.values()]), file=file)
    _write_users(file, users)


def log_in(file: Path, name: str, password: str) -> User | None:
    """The file is read each time, so a change counts at the next login. An unknown name takes as long."""
    user = read_users(file).get(_folded(name))
    if user is None:
        _derive(password, bytes(16), *_COST)
        return None
    _, *cost, salt, expected = user.password_hash.split("$")
    derived = _derive(password, bytes.fromhex(salt), *map(int, cost))
    return user if hmac.compare_digest(derived, expected) else None


def _encoded(password: str) -> bytes:
    return unicodedata.normalize("NFC", password).encode("utf-8", "surrogateescape")


def _derive(password: str, salt: bytes, log_n: int, r: int, p: int) -> str:
    return hashlib.scrypt(_encoded(password), salt=salt, n=2**log_n, r=r, p=p, maxmem=2**26, dklen=32).hex()
