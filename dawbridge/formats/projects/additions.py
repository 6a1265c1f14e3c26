"""A render that is to be added to a copy of its project."""

from pathlib import Path
from typing import NamedTuple


class Addition(NamedTuple):
    track: int  # the index of its source
    name: str
    file: Path
    start_s: float
    length_s: float
    rate: int
    channels: int
