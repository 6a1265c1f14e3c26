"""TOML, for jobs and presets."""

import re
import tomllib
from pathlib import Path
from typing import Any

from dawbridge.errors import DawbridgeError
from dawbridge.formats.text import read_text

_HINTS = (
    (r'"[^"]*\\', "Write paths with / or in 'single quotes'."),
    ("[\u2018\u2019\u201c\u201d]", 'Use straight quotes (") around text.'),
    ("[\u2212\u2013]\\d", "Use a plain hyphen (-) as the minus sign."),
    (r"=\s*-?\d+,\d+\s*$", "Use a point in decimals, as in 0.5."),
    (r"=\s*[^\W\d]", 'Put text in "quotes".'),
)


def read_toml(path: Path) -> dict[str, Any]:
    # Spaces that are not ASCII come with text pasted from a web page, and mean nothing outside strings.
    text = re.sub(r"(\"(?:[^\"\\\n]|\\.)*\"|'[^'\n]*')|[\u00a0\u3000]", lambda match: match[1] or " ", read_text(path))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "Each line is key = value.")
        raise DawbridgeError(f"{path}: this is not valid TOML: {error}. {hint}") from None
