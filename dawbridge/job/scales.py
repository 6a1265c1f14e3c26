"""Scales by name, for tuning without MIDI."""

import re
from typing import Any

from dawbridge.job import values
from dawbridge.job.values import Place

_TONICS = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11}
_ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "b": -1, "♭": -1}
_STEPS = {
    "major": (0, 2, 4, 5, 7, 9, 11),
    "minor": (0, 2, 3, 5, 7, 8, 10),
    "harmonic minor": (0, 2, 3, 5, 7, 8, 11),
    "major pentatonic": (0, 2, 4, 7, 9),
    "minor pentatonic": (0, 3, 5, 7, 10),
}


def parse_scale(value: Any, place: Place) -> frozenset[int]:
    """The scale's pitch classes, C being 0."""
    name = values.text(value, place).strip().lower()
    if name in ("chromatic", "none"):
        return frozenset(range(12) if name == "chromatic" else ())
    parts = re.fullmatch(r"([a-g])([#♯b♭]?)[\s_-]+(.+)", name)
    if not parts:
        raise place.error(f'"{value}" is not a scale. Write "chromatic", "none", or a key such as "F# minor".')
    tonic = _TONICS[parts[1]] + _ACCIDENTALS[parts[2]]
    return frozenset((tonic + step) % 12 for step in _STEPS[values.choice(parts[3], place, _STEPS)])
