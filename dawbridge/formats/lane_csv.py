"""Automation as a table of times and values, as spreadsheets and people write it."""

import csv
import io
import math
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dawbridge.errors import DawbridgeError
from dawbridge.formats.text import read_text
from renderers.curve import Curve

_SECONDS_PER_UNIT = {"ms": 0.001, "msec": 0.001, "milliseconds": 0.001, "min": 60.0, "minutes": 60.0}
_TIME_WORDS = {"t", "s", "sec", "secs", "second", "seconds", "time", *_SECONDS_PER_UNIT}
_OTHER_UNITS = {"bar", "bars", "beat", "beats", "frame", "frames", "measure", "sample", "samples", "tick", "ticks"}
_STARTS_AS_NUMBER = re.compile(r"[-+]?[.,]?\d[-+\d.,:eE% ]*$")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/A$)")  # but not a spreadsheet's error
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def numbers(self) -> int:
        return sum(bool(_STARTS_AS_NUMBER.match(cell)) for cell in self.cells)


def read_lane_csv(path: Path, lane: str) -> Curve:
    """The curve in the file's only value column, or in the one that is headed `lane`."""
    rows, delimiter = _rows(path)
    first = next((index for index, row in enumerate(rows) if row.numbers >= 2), None)
    if first is None:
        raise DawbridgeError(f"{path}: found no row with a time and a value. Write rows such as 8.5,1")
    while first and rows[first - 1].numbers and len(rows[first - 1].cells) > 1:
        first -= 1  # a mistyped point, which must not pass for a header
    header = next((row for row in reversed(rows[:first]) if sum(map(bool, row.cells)) > 1), _Row(0, []))
    rows = [row for row in rows[first:] if row.cells != header.cells]
    time_column, value_column, unit_s = _columns(path, header, rows, lane)
    if len(header.cells) > 2:  # lanes that share a table need not have a point in every row
        rows = [row for row in rows if row.cell(value_column)] or rows
    _check_decimal_marks(path, rows, (time_column, value_column), delimiter)
    times_s = np.array([_time(path, row, time_column, unit_s) for row in rows])
    for index in np.flatnonzero(np.diff(times_s) < 0)[:1] + 1:
        raise DawbridgeError(
            f"{path}, line {rows[index].line}: {times_s[index]:g} s comes after {times_s[index - 1]:g} s. "
            "Put the rows in order of time."
        )
    return Curve(times_s, np.array([_number(path, row, row.cell(value_column)) for row in rows]))


def _rows(path: Path) -> tuple[list[_Row], str]:
    """The rows that are not empty or comments, split by the delimiter that finds the most numbers in pairs."""
    # Numbers are ASCII in every legacy code page, so the choice affects only a title.
    text = unicodedata.normalize("NFKC", read_text(path, legacy="cp1252"))
    text = re.sub("[\u2212\u2010-\u2014]", "-", text).replace("\u200b", "")

    def split(delimiter: str) -> list[_Row]:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [_Row(reader.line_num, [cell.strip().lstrip("'") for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise DawbridgeError(f"{path}, line {reader.line_num}: {error}. Save the file as CSV.") from None
        return [row for row in rows if any(row.cells) and not _COMMENT.match(row.cells[0])]

    return max(((split(mark), mark) for mark in ";\t|, "), key=lambda way: sum(row.numbers >= 2 for row in way[0]))


def _columns(path: Path, header: _Row, rows: list[_Row], lane: str) -> tuple[int, int, float]:
    """The column of the times, that of the values, and the seconds in one unit of time."""
    used = sorted({column for row in rows for column, cell in enumerate(row.cells) if cell})
    words = {column: re.findall(r"[^\W_]+", header.cell(column).lower()) for column in used}
    time = next((column for column in used if (_TIME_WORDS | _OTHER_UNITS) & set(words[column][:1])), used[0])
    if _OTHER_UNITS & set(words[time]):
        raise DawbridgeError(
            f'{path}, line {header.line}: the times are headed "{header.cell(time)}". Give them in seconds, as time_s.'
        )
    others = [column for column in used if column != time]
    named = [column for name in (lane.split("_"), ["value"]) for column in others if words[column] == name]
    if not named and len(others) > 1:
        widest = max(rows, key=lambda row: sum(map(bool, row.cells)))
        raise DawbridgeError(
            f"{path}, line {widest.line}: there are {len(used)} columns, and none is headed {lane} or value. "
            "Head one so; or, if the numbers have decimal commas, part the columns with semicolons."
        )
    for row in rows:
        if header.cells and any(row.cells[len(header.cells) :]):
            raise DawbridgeError(
                f"{path}, line {row.line}: there are more columns than headings. "
                "If the numbers have decimal commas, part the columns with semicolons."
            )
    unit_s = next((_SECONDS_PER_UNIT[word] for word in words[time] if word in _SECONDS_PER_UNIT), 1.0)
    return time, (named or others)[0], unit_s


def _check_decimal_marks(path: Path, rows: list[_Row], columns: tuple[int, int], delimiter: str) -> None:
    """Refuse a comma that could be either a decimal mark or a thousands separator."""
    cells = [(row, row.cell(column)) for row in rows for column in columns]
    commas = [(row, cell) for row, cell in cells if "," in cell]
    doubtful = delimiter != ";" and all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in commas)
    if commas and (doubtful or any("." in cell for _, cell in cells)):
        row, cell = commas[0]
        raise DawbridgeError(
            f'{path}, line {row.line}: cannot tell what the comma in "{cell}" means. '
            "Use one decimal mark throughout, and no thousands separators."
        )


def _time(path: Path, row: _Row, column: int, unit_s: float) -> float:
    cell = row.cell(column)
    if re.fullmatch(r"(\d+:){1,2}\d+([.,]\d*)?", cell):
        return sum(_number(path, row, part) * 60.0**place for place, part in enumerate(reversed(cell.split(":"))))
    return _number(path, row, cell) * unit_s


def _number(path: Path, row: _Row, cell: str) -> float:
    try:
        value = float(cell.replace(",", ".").replace(" ", "").removesuffix("%")) / (100 if cell.endswith("%") else 1)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        found = f'"{cell}" is not a number' if cell else "a number is missing"
        raise DawbridgeError(f"{path}, line {row.line}: {found}. Each row is a time and a value, such as 8.5,1")
    return value
