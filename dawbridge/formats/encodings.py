"""Text whose encoding is not stated.

General detectors need a paragraph to go on. Ours must judge a track's name or a verse, so it asks
only which of a few encodings gives the script that it is used for, and says when it is not sure.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

ENOUGH_CHARACTERS = 8  # fewer than this, and Chinese may pass for Korean by chance
_WESTERN_MARKS = "\u00a0¡¿«»°±·´©®×–—‘’“”„…€µ§½¼¾²³•™"


class Guess(NamedTuple):
    encoding: str
    is_sure: bool


def guess_encoding(pieces: Sequence[bytes]) -> Guess:
    content = b"\n".join(pieces)

    def foreign(encoding: str) -> str | None:
        try:
            return re.sub("[\0-\x7f]", "", content.decode(encoding))
        except UnicodeDecodeError:
            return None

    if foreign("utf-8") is not None:
        return Guess("utf-8", True)
    japanese, western = foreign("cp932") or "", foreign("cp1252")
    if has_kana(japanese):
        return Guess("cp932", True)
    runs = [len(run) for run in re.findall(b"[\x80-\xff]+", content)]
    in_words = re.search(b"[a-zA-Z][\x80-\xff]{2}[a-z]|[a-z]{2}[\x80-\xff]", content) or any(n % 2 for n in runs)
    if western and max(runs) <= 3 and in_words and all(c.isalpha() or c in _WESTERN_MARKS for c in western):
        return Guess("cp1252", True)
    korean = foreign("cp949") if foreign("euc_kr") else None
    if korean and has_hangul(korean) and not re.search("[\u4e00-\u9fff\uf900-\ufaff]", korean):
        return Guess("cp949", len(set(korean)) >= ENOUGH_CHARACTERS)
    if chinese := foreign("gb2312"):
        return Guess("gbk", len(set(chinese)) >= ENOUGH_CHARACTERS)
    if japanese and not re.search("[\uff61-\uff9f\ue000-\uf8ff]", japanese):
        return Guess("cp932", False)
    return Guess("gbk" if foreign("gbk") else "cp1252", False)


def has_kana(text: str) -> bool:
    return bool(re.search("[ぁ-ー]", text))


def has_hangul(text: str) -> bool:
    return bool(re.search("[가-힣]", text))
