"""What we say when input is wrong."""

import difflib
from collections.abc import Callable, Iterable
from typing import TypeAlias

Warn: TypeAlias = Callable[[str], None]


class DawbridgeError(Exception):
    """Bad input, or an output that cannot be written. The message names the file, the place and the mend."""


class DawbridgeWarning(UserWarning):
    """The render went ahead, but may not be what was meant."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The nearest choice, as a question, or else all of them."""
    by_lower = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower(), by_lower, n=1)
    return f'Did you mean "{by_lower[nearest[0]]}"?' if nearest else f"Choose from: {', '.join(by_lower.values())}."


def needs_extra(name: str) -> str:
    return f'needs the extra {name}. Install it from a clone of dawbridge with pip install ".[{name}]".'
