"""Kana as romaji phones."""

import re

MORA = "[あいうえおか-ぢつ-もやゆよ-ろわ-ゔぁぃぅぇぉ][ぁぃぅぇぉゃゅょゎ]?ー*っ?"

_ROWS = {
    "": "あいうえお",
    "k": "かきくけこ",
    "g": "がぎぐげご",
    "s": "さしすせそ",
    "z": "ざじずぜぞ",
    "t": "たちつてと",
    "d": "だぢづでど",
    "n": "なにぬねの",
    "h": "はひふへほ",
    "b": "ばびぶべぼ",
    "p": "ぱぴぷぺぽ",
    "m": "まみむめも",
    "y": "や_ゆ_よ",
    "r": "らりるれろ",
    "w": "わ____",
}
_SMALL = dict(zip("ぁぃぅぇぉゃゅょゎ", "aiueoauoa", strict=True))
_SOUNDS = {
    **{kana: (consonant, vowel) for consonant, row in _ROWS.items() for kana, vowel in zip(row, "aiueo", strict=True)},
    **{kana: ("", vowel) for kana, vowel in _SMALL.items()},
    **{"し": ("sh", "i"), "ち": ("ch", "i"), "つ": ("ts", "u"), "ふ": ("f", "u"), "ゔ": ("v", "u"), "ん": ("", "N")},
    **{"じ": ("j", "i"), "ぢ": ("j", "i"), "づ": ("z", "u"), "を": ("", "o"), "ゐ": ("", "i"), "ゑ": ("", "e")},
}
_PALATAL = {**{plain: f"{plain}y" for plain in "kgnhbpmrd"}, "t": "ch", "f": "hy", "": "y"}

# The nearest English sounds, so that an English model can find its way through Japanese.
AS_ARPABET = {
    **{"a": "AA", "i": "IY", "u": "UW", "e": "EH", "o": "OW", "N": "N", "cl": "", "h": "HH", "j": "JH", "ts": "T S"},
    **{"r": "D", "ry": "D Y", "hy": "HH Y"},
    **{f"{plain}y": f"{plain.upper()} Y" for plain in "kgnbpmd"},
    **{
        same: same.upper()
        for same in ("k", "g", "s", "sh", "z", "t", "ch", "d", "n", "f", "b", "p", "m", "y", "w", "v")
    },
}


def to_hiragana(text: str) -> str:
    return re.sub("[ァ-ヴ]", lambda match: chr(ord(match[0]) - 0x60), text)


def phones_of_mora(mora: str) -> list[str]:
    consonant, vowel = _SOUNDS[mora[0]]
    if (small := mora[1:2]) in _SMALL and _SMALL[small] != vowel:
        if small in "ゃゅょ" or vowel == "i":
            consonant = _PALATAL.get(consonant, consonant)
        elif not consonant:
            consonant = "w" if vowel in "uo" else ""
        vowel = _SMALL[small]
    elif small == "ゅ":
        consonant = _PALATAL.get(consonant, consonant)
    return [phone for phone in (consonant, vowel, "cl" * mora.endswith("っ")) if phone]
