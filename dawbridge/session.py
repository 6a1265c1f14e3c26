"""What a DAW's files hold, once ticks, beats and controller values have become seconds and plain numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from renderers.notes import Score
from renderers.units import Floats


@dataclass(frozen=True, eq=False)
class Moves:
    """A controller's events. Each position, from 0 to 1, holds until the next."""

    times_s: Floats
    positions: Floats


@dataclass(frozen=True)
class Part:
    """One track's notes and controllers."""

    number: int = 1
    name: str = ""
    score: Score = field(default_factory=Score)
    controllers: Mapping[int, Moves] = field(default_factory=dict)
    is_drums: bool = False
    track: int = 0  # where in its MIDI file it is
    channels: frozenset[int] = frozenset()

    def __str__(self) -> str:
        return f'{self.number} "{self.name}"' if self.name else str(self.number)
