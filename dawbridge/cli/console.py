"""Results go to standard output; progress, warnings and errors to standard error."""

import logging
import sys
import threading
from collections.abc import Iterable, Sequence
from typing import TextIO

from dawbridge.errors import DawbridgeError


class UsageError(DawbridgeError):
    """The command line itself is wrong."""


class _Status:
    """A line on the terminal that gives way to whatever is written next."""

    text = ""
    lock = threading.RLock()


def show_status(text: str) -> None:
    with _Status.lock:
        if _Status.text or text:
            sys.stderr.write(f"\r{' ' * len(_Status.text)}\r{text}")
            sys.stderr.flush()
        _Status.text = text


def _write(line: object, file: TextIO) -> None:
    with _Status.lock:
        status = _Status.text
        show_status("")
        print(line, file=file, flush=True)
        show_status(status)


def result(line: object) -> None:
    _write(line, sys.stdout)


def note(message: str) -> None:
    _write(message, sys.stderr)


def warn(message: str) -> None:
    note(f"warning: {message}")


def report_error(error: DawbridgeError | str) -> None:
    note(f"error: {error}")


def show_notices() -> None:
    """What the renderers log, such as that they are compiling, is said once however many workers say it."""
    said = set()

    class Once(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.getMessage() not in said:
                said.add(record.getMessage())
                note(record.getMessage())

    logging.getLogger("renderers").addHandler(Once())
    logging.getLogger("renderers").setLevel(logging.INFO)


def print_table(rows: Iterable[Sequence[str]], file: TextIO | None = None) -> None:
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip(), file=file)
