"""Text files as people save them: any common encoding and line end."""

import codecs
import errno
import locale
import logging
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from network_models.files.problems import InputError, Problem, bad_input

MEGABYTE = 2**20

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx and any ZIP; .xls
_STRAY, _NOT_ASCII = re.compile("[\udc80-\udcff]"), re.compile("[^\0-\x7f]")
_STRAY_IN_A_RUN = re.compile("[\udc80-\udcff][^\0-\x7f]{2}|[^\0-\x7f]{2}[\udc80-\udcff]")
_OTHER_SCRIPT = re.compile("[\udc80-\udcff]{4}")  # Western text has no such run of accents
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(0x100 + byte) for byte in range(128, 256)
}


def read_text(path: Path, *, limit_mb: int) -> str:
    """The file's text with \\n line ends, so that line numbers stay the user's."""
    try:
        with path.open("rb") as file:
            raw = file.read(limit_mb * MEGABYTE + 1)
    except FileNotFoundError:
        raise bad_input("no such file", "Check the name and the folder.", file=path) from None
    except OSError as error:
        reason = "it is a folder" if path.is_dir() else error.strerror
        raise bad_input(f"can't be read: {reason}", "Name a file that you may read.", file=path) from None
    if len(raw) > limit_mb * MEGABYTE:
        raise bad_input(f"larger than the limit of {limit_mb} MB", "Use a smaller file.", file=path)
    return decode(raw, path)


def decode(raw: bytes, path: Path) -> str:
    if raw.startswith(_WORKBOOK_MARKS):
        cure = "Unpack it, or save the sheet as CSV."
        raise bad_input("not a text file, but a workbook or an archive", cure, file=path)
    encoding = _marked_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            message = f"not valid {encoding.removesuffix('-sig').upper()} at byte {error.start}"
            raise bad_input(message, "Save it again as UTF-8.", file=path) from None
        text = _decode_legacy(raw, path)
    text = text.rstrip("\0\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        cure = "Save or export it as plain text in UTF-8."
        raise bad_input("not a text file: it holds a NUL byte", cure, file=path, line=line)
    # macOS writes an accent as a character of its own, and names must match across files.
    return unicodedata.normalize("NFC", text.lstrip("\ufeff"))


def _decode_legacy(raw: bytes, path: Path) -> str:
    """UTF-8 into which a few Western bytes have strayed; else this machine's code page, or the Western one.

    Distinct names stay distinct.
    """
    text = raw.decode("utf-8", errors="surrogateescape")
    strays = len(_STRAY.findall(text))
    # Words in a two-byte code page pass for UTF-8 in parts, but their strays are not alone.
    if len(_NOT_ASCII.findall(text)) < 2 * strays or _STRAY_IN_A_RUN.search(text):
        with suppress(UnicodeDecodeError, LookupError):
            if codecs.lookup(local := locale.getencoding()).name != "cp1252":
                return raw.decode(local)
        text = raw.decode("ascii", errors="surrogateescape")
        if garbled := _OTHER_SCRIPT.search(text):
            _warn_of_code_page(path, text.count("\n", 0, garbled.start()) + 1)
    return text.translate(_WESTERN)


@cache
def _warn_of_code_page(path: Path, line: int) -> None:
    message = "this text is in a code page that can't be told, and is read as Windows-1252"
    problem = Problem(message, "If names look wrong, save the file as UTF-8.", path, line)
    logging.getLogger("clearwell.progress").warning("warning: %s", problem)


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Unmarked UTF-16 gives itself away: every other byte of Latin text is zero.
    head = raw.rstrip(b"\0")[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 and min(even, odd) <= len(head) // 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def check_writable(path: Path) -> None:
    """Raises InputError for what can be known without writing."""
    try:
        if path.is_dir():
            raise bad_input("can't be written: it is a folder", "Give a file name.", file=path)
        if not path.parent.is_dir():
            cure = "Make the folder first, or choose another."
            raise bad_input(f"can't be written: there is no folder {path.parent}", cure, file=path)
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise PermissionError(errno.EACCES, "it is read-only")
    except OSError as error:
        raise _unwritable(path, error) from None


def _unwritable(path: Path, error: OSError) -> InputError:
    cure = "Choose a folder that you may write to, with free space, and close the file in other programs."
    return bad_input(f"can't be written: {error.strerror}", cure, file=path)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` on success, so that a failure spoils nothing."""
    check_writable(path)
    is_device = path.exists() and not path.is_file()
    target = path if is_device else path.resolve()
    scratch = target if is_device else target.with_name(f".{target.name[:50]}.{os.getpid()}.part")
    try:
        yield scratch
        if not is_device:
            scratch.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        if not is_device and scratch.exists():
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
