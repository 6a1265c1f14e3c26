"""Results go to standard output; progress, warnings and errors to standard error."""

import sys
from collections.abc import Iterable, Sequence

from dawbridge.errors import DawbridgeError


class UsageError(DawbridgeError):
    """The command line itself is wrong."""


def report_error(error: DawbridgeError | str) -> None:
    print(f"error: {error}", file=sys.stderr)


def note(message: str) -> None:
    print(message, file=sys.stderr)


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def print_table(rows: Iterable[Sequence[str]]) -> None:
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
