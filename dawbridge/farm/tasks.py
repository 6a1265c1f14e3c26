"""A task is one output file. Its outcome is all that comes back from rendering it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from dawbridge.job.file import Order
from dawbridge.job.mixdown import Mixdown


@dataclass(frozen=True)
class Outcome:
    name: str
    source: str  # where it was asked for
    status: Literal["rendered", "up to date", "planned", "failed"]
    output: Path | None = None
    error: str | None = None
    warnings: Sequence[str] = ()
    audio: Mapping[str, Any] = field(default_factory=dict)  # the output's place, layout and loudness
    seconds: float = 0.0  # that it took


@dataclass(frozen=True)
class Task:
    work: Order | Mixdown  # a mixdown's strips all name files, by now
    output: Path
    alignment: Path | None = None  # where the syllables that were sung are written, unless that is an input
    warnings: Sequence[str] = ()

    def failed(self, error: object) -> Outcome:
        return Outcome(self.work.name, self.work.place.label, "failed", error=str(error), warnings=self.warnings)
