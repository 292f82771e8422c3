"""The record's SQLite file: its tables, and how it is made, opened and refused."""

import sqlite3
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
_SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
CREATE TABLE definition (release TEXT NOT NULL, created TEXT NOT NULL, data BLOB NOT NULL) STRICT;
CREATE TABLE progress (time_s REAL NOT NULL, last_id INTEGER NOT NULL) STRICT;
CREATE TABLE tags (
    place INTEGER PRIMARY KEY, name TEXT NOT NULL, description TEXT NOT NULL, type TEXT NOT NULL,
    unit TEXT NOT NULL, states TEXT NOT NULL
) STRICT;
CREATE TABLE timeline (first INTEGER PRIMARY KEY, last INTEGER NOT NULL) STRICT;
CREATE TABLE commands (
    id INTEGER PRIMARY KEY, time_s REAL NOT NULL, action TEXT NOT NULL, arguments TEXT NOT NULL,
    author TEXT NOT NULL, role INTEGER NOT NULL, refusal TEXT NOT NULL
) STRICT;
CREATE TABLE events (
    id INTEGER PRIMARY KEY, number INTEGER NOT NULL, time_s REAL NOT NULL, kind TEXT NOT NULL,
    source TEXT NOT NULL, text TEXT NOT NULL, author TEXT NOT NULL, role INTEGER NOT NULL
) STRICT;
CREATE TABLE snapshots (
    id INTEGER PRIMARY KEY, time_s REAL NOT NULL, name TEXT NOT NULL, digest TEXT NOT NULL, timeline TEXT NOT NULL
) STRICT;
CREATE TABLE states (id INTEGER PRIMARY KEY, data BLOB NOT NULL) STRICT;
CREATE TABLE history (
    id INTEGER PRIMARY KEY, first_s REAL NOT NULL, last_s REAL NOT NULL, data BLOB NOT NULL
) STRICT;
CREATE TABLE backtracks (
    id INTEGER PRIMARY KEY, from_s REAL NOT NULL, to_s REAL NOT NULL, author TEXT NOT NULL
) STRICT;
INSERT INTO progress VALUES (0, 0);
INSERT INTO timeline VALUES (0, {FOR_EVER});
"""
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
            f"{path.resolve().as_uri()}?mode=rw", 2, uri=True, check_same_thread=False
        )
        connection.execute("PRAGMA trusted_schema = OFF")
        if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            raise not_a_record
        if (version := connection.execute("PRAGMA user_version").fetchone()[0]) > VERSION:
            message = f"record format {version} is newer than this Clearwell reads ({VERSION})"
            raise bad_input(message, "Upgrade Clearwell.", file=path)
        if (verdict := connection.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise damaged(path, verdict.splitlines()[-1])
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
