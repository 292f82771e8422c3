"""The record's SQLite file: its tables, and how it is made, opened and refused."""

import sqlite3
import zlib
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from pathlib import Path

from network_models.files.problems import InputError, bad_input
from network_models.files.text import replacing

VERSION = 1
SUFFIX = ".clearwell"
APPLICATION_ID = int.from_bytes(b"Clrw")
FOR_EVER = 2**62

Statement = tuple[str, Sequence[object]]

# Rows of all tables take their ids from one series. Nothing is deleted at a backtrack: `timeline` holds the
# stretches of ids that lead to the present, and each snapshot holds those that led to it.
_TABLES = {
    "definition": "release TEXT, created TEXT, data BLOB",
    "progress": "id INTEGER PRIMARY KEY, time_s REAL, last_id INTEGER",
    "tags": "place INTEGER PRIMARY KEY, name TEXT, description TEXT, type TEXT, unit TEXT, states TEXT",
    "timeline": "first INTEGER PRIMARY KEY, last INTEGER",
    "commands": (
        "id INTEGER PRIMARY KEY, time_s REAL, action TEXT, arguments TEXT, author TEXT, role INTEGER, refusal TEXT"
    ),
    "events": (
        "id INTEGER PRIMARY KEY, number INTEGER, time_s REAL, kind TEXT, source TEXT, text TEXT, author TEXT, "
        "role INTEGER"
    ),
    "snapshots": "id INTEGER PRIMARY KEY, time_s REAL, name TEXT, digest TEXT, timeline TEXT",
    "states": "id INTEGER PRIMARY KEY, data BLOB",
    "history": "id INTEGER PRIMARY KEY, first_s REAL, last_s REAL, data BLOB",
    "backtracks": "id INTEGER PRIMARY KEY, from_s REAL, to_s REAL, author TEXT",
}
_SCHEMA = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {VERSION};" + "".join(
    f"CREATE TABLE {name} ({columns}, checksum INTEGER);" for name, columns in _TABLES.items()
)
_MAGIC = b"SQLite format 3\0"


class Unwritable(OSError):
    """The record can take no more for now, as on a full disk."""

    def __init__(self, path: Path | None, error: sqlite3.Error) -> None:
        cure = "What it holds so far is intact. Free some space on its disk, then resume."
        super().__init__(f"The record {path or 'in the temporary folder'} can't be written: {error}. {cure}")


def damaged(path: Path | None, detail: object) -> InputError:
    return bad_input(f"the record is damaged ({str(detail)[:80]})", "Use another copy of it.", file=path)


def starts_with(path: Path, magic: bytes) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(magic)) == magic
    except OSError:
        return False


def is_record(path: Path) -> bool:
    return starts_with(path, _MAGIC)


def _checksum(values: Iterable[object]) -> int:
    """SQLite checks its own structure, but not what the rows hold."""
    checksum = 0
    for value in values:
        plain = float(value) if isinstance(value, int | float) else value
        checksum = zlib.crc32(plain if isinstance(plain, bytes) else f"{plain}\0".encode(), checksum)
    return checksum


def row(table: str, *values: object) -> Statement:
    """Stores a row, in place of any with the same id."""
    # Half of a surrogate pair, as in a file name that is not Unicode, can't be stored.
    cleaned = [
        value.encode(errors="replace").decode() if isinstance(value, str) else value for value in values
    ]
    return f"REPLACE INTO {table} VALUES (?{', ?' * len(values)})", [*cleaned, _checksum(cleaned)]


def _flaw(connection: sqlite3.Connection) -> str:
    if (verdict := connection.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
        return str(verdict).splitlines()[-1]
    tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
    for table in _TABLES:
        if table not in tables:  # a view in its place could run for ever
            return f"the table {table} is missing"
        with closing(connection.execute(f"SELECT * FROM {table}")) as rows:
            if any(_checksum(values) != checksum for *values, checksum in rows):
                return f"a row of its {table} has changed"
    return ""


def write_all(connection: sqlite3.Connection, statements: Iterable[Statement]) -> None:
    """All of them or none."""
    with connection:
        for sql, values in statements:
            connection.execute(sql, values)


def create(path: Path | None, statements: Sequence[Statement]) -> sqlite3.Connection:
    """The file takes its name only once it holds these. With no path it is temporary."""
    if path and path.is_file() and path.stat().st_size:
        raise bad_input(
            "this file exists, and a record never replaces one", "Give another name, or delete it.", file=path
        )
    if path and path.exists() and not path.is_file():
        raise bad_input("can't be written: it is a folder or a device", "Give a file name.", file=path)
    try:
        if path is None:
            connection = sqlite3.connect("", check_same_thread=False)
            connection.executescript(_SCHEMA)
            write_all(connection, statements)
            return connection
        with replacing(path) as scratch:
            scratch.write_bytes(b"")
            with closing(sqlite3.connect(scratch)) as connection:
                connection.executescript(f"PRAGMA journal_mode = MEMORY; BEGIN; {_SCHEMA} COMMIT;")
                write_all(connection, statements)
            # The log of an earlier record of this name would be played into the new one.
            for suffix in ("-wal", "-shm"):
                Path(f"{path.resolve()}{suffix}").unlink(missing_ok=True)
    except sqlite3.Error as error:
        raise OSError(f"The record {path} can't be made: {error}. Free some space on its disk.") from None
    return connect(path, is_writing=True)


def connect(path: Path, *, is_writing: bool) -> sqlite3.Connection:
    """Raises InputError for anything but a sound record that this release can read."""
    if not path.exists():
        raise bad_input("no such record", "Check the name and the folder.", file=path)
    not_a_record = bad_input(
        "not a Clearwell record", "Name a file made by --record, or one from the data folder.", file=path
    )
    if not is_record(path):
        raise not_a_record
    connection = None
    try:
        connection = sqlite3.connect(
            f"{path.resolve().as_uri()}?mode=rw", timeout=2, uri=True, check_same_thread=False
        )
        connection.execute("PRAGMA trusted_schema = OFF")
        if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            raise not_a_record
        if (version := connection.execute("PRAGMA user_version").fetchone()[0]) > VERSION:
            message = f"record format {version} is newer than this Clearwell reads ({VERSION})"
            raise bad_input(message, "Upgrade Clearwell.", file=path)
        if flaw := _flaw(connection):
            raise damaged(path, flaw)
        if is_writing:
            # Leaving the write-ahead log fails while another program has the file open, so it serves as a lock.
            connection.execute("PRAGMA journal_mode = DELETE")
            connection.executescript(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; SELECT * FROM progress"
            )
    except (sqlite3.Error, InputError, UnicodeDecodeError) as error:
        if connection:
            connection.close()
        raise _refusal(path, error) from None
    return connection


def _refusal(path: Path, error: Exception) -> Exception:
    if isinstance(error, InputError):
        return error
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return bad_input("another program has this record open", "Stop that one first.", file=path)
    if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
        return bad_input(
            f"can't be opened: {error}",
            "Copy it to a folder that you may write to, with free space.",
            file=path,
        )
    return damaged(path, error)


def disconnect(connection: sqlite3.Connection, *, was_writing: bool) -> None:
    if was_writing:
        # A record at rest is one file, which can be read from a folder that is read-only.
        with suppress(sqlite3.Error):
            connection.executescript("PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE")
    connection.close()
