"""Guess the sounds of an English word that the dictionary lacks. The aligner needs only a rough likeness."""

import re
import unicodedata
from collections.abc import Callable, Sequence

DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_ENDINGS = {"'s": "Z", "s": "Z", "in'": "IH N", "in": "IH N", "ing": "IH NG", "ed": "D", "y": "IY", "ly": "L IY"}
_SILENT_E = "(?=[^aeiouy]e[sd]?$)"
_RULES = {  # the first that matches wins
    "(?<=[^aeiouy])le$": "AH L",
    "tion": "SH AH N",
    "igh": "AY",
    "tch|ch": "CH",
    "sh": "SH",
    "th": "TH",
    "ph": "F",
    "wh": "W",
    "ng": "NG",
    "qu": "K W",
    "c(?=[eiy])": "S",
    "ck|c+|q": "K",
    "x": "K S",
    "j": "JH",
    "ee+|ea|ie": "IY",
    "oo+h?|ew|ue": "UW",
    "ai|ay|ei|ey": "EY",
    "oi|oy": "OY",
    "ou|ow": "AW",
    "oa|oh+|o$": "OW",
    "au|aw": "AO",
    "[eiu]r(?![aeiouy])": "ER",
    f"a{_SILENT_E}": "EY",
    f"[iy]{_SILENT_E}": "AY",
    f"o{_SILENT_E}": "OW",
    "y(?=[aeiou])": "Y",
    "a+h+|a+": "AA",
    "e": "EH",
    "y+|i$": "IY",
    "i+": "IH",
    "o": "AO",
    "u+h*": "AH",
    "h+": "HH",
    **{f"{letter}+": letter.upper() for letter in "bdfgklmnprstvwz"},
}
_RULE = re.compile("|".join(f"({pattern})" for pattern in _RULES))
_SOUNDS = list(_RULES.values())


def plain_letters(text: str) -> str:
    """Lower case without accents; empty if the word is not in the Latin alphabet."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    return re.sub(r"[^a-z0-9']", "", letters)


def guess_phones(pieces: Sequence[str], look_up: Callable[[str], str | None]) -> str:
    """ARPAbet for a word in the pieces that it was hyphenated into."""
    if len(pieces) > 1:
        return " ".join(look_up(piece) or guess_phones([piece], look_up) for piece in pieces)
    word = pieces[0]
    if re.search(r"\d", word):
        parts = (DIGITS[int(part)] if part.isdigit() else part for part in re.findall(r"\d|\D+", word))
        return " ".join(look_up(part) or guess_phones([part], look_up) for part in parts)
    for ending, sounds in _ENDINGS.items():
        stem = word.removesuffix(ending)
        if stem != word and len(stem) > 2 and (known := look_up(stem) or look_up(f"{stem}e")):
            return f"{known} {sounds}"
    silent_e = re.search(r"[aeiouy][^aeiouy]+(?<![^aeiouy]l)e$", word)
    matches = [match for match in _RULE.finditer(word) if not (silent_e and match.start() == len(word) - 1)]
    return " ".join(_SOUNDS[(match.lastindex or 1) - 1] for match in matches) or "AH"
