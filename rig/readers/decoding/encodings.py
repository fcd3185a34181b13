"""Which encoding a text is in.

A table has too few words for a statistical detector. So each code page gains for the known words that it reveals, and
loses for each spelling that no language would use.
"""

import codecs
import re
import unicodedata
from typing import Any

from rig.readers.notation.headers import ANGLES, TIMES, vocabulary

STRAYS_AS_CP1252 = "tubrig-strays"  # an error handler, for a sign that another program added to UTF-8 text
_MARKS = {b"\xef\xbb\xbf": "utf-8-sig", b"\xff\xfe\0\0": "utf-32", b"\0\0\xfe\xff": "utf-32"}
_MARKS |= {b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}
_WINDOWS_LATIN, _OTHER_LATIN = ("cp1252", "cp1250", "cp1254"), ("cp850", "mac-roman")
# The bytes of each East Asian code page's common characters, the narrowest set first.
_COMMON_PAIRS = {
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "big5": rb"[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
}
_DECISIVE = 14  # different bytes; so many would not all fall in a narrower set by chance
_UNIT_SIGNS = vocabulary("(° [° °) °] µs degré")
_CATALOGUE_WORDS = vocabulary("модель 모델 댐퍼 완충 유압 쇼크 형")
_CATALOGUE_WORDS |= vocabulary("型 式 器 行程 缓冲 緩衝 阻尼 可调 可調 标准 標準 速度 转速")
_HEADING_WORDS = {word for word in TIMES | ANGLES if len(word) > 1 and not word.isascii()}
_KNOWN_WORDS = _HEADING_WORDS | _UNIT_SIGNS | _CATALOGUE_WORDS
# In `_shape`'s letters: rare signs, a sign or a capital inside a word, a word of accents alone, and mixed alphabets.
_ODD_SHAPES = re.compile(r"\?|ss|[aAlL]s[al]|[alc][LC]|[AL]L[al]|\b[lL]{2}\b|[aA][cC]|[cC][aA]")
_ODD_GREEK = re.compile(r"ς\w|\b[Α-Ω]?[α-ω]{4,}\b")  # a final sigma inside a word, or a word with no accent


def likely_encodings(start: bytes) -> list[str]:
    """The encoding of a file with these first bytes, and then any others that fit it equally well."""
    if marked := [encoding for mark, encoding in _MARKS.items() if start.startswith(mark)]:
        return marked[:1]
    even, odd = start[:2000:2].count(0), start[1:2000:2].count(0)
    if max(even, odd) > min(len(start), 2000) / 4 > 4 * min(even, odd):
        return ["utf-16-be" if even > odd else "utf-16-le"]
    lines = b"" if start.isascii() else b"\n".join([line for line in start.splitlines() if not line.isascii()][:50])
    if _is_utf8(lines := lines[:8000]):
        return ["utf-8"]
    pages = (*_WINDOWS_LATIN, *_COMMON_PAIRS, "cp1251", "cp1253", *_OTHER_LATIN)
    scores = {page: _score(lines, page) for page in pages}
    best = [page for page, score in scores.items() if score == max(scores.values())]
    return best[:1] if best[0] in _WINDOWS_LATIN or len({byte for byte in lines if byte > 127}) >= _DECISIVE else best


def _stray_as_cp1252(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAYS_AS_CP1252, _stray_as_cp1252)


def _is_utf8(lines: bytes) -> bool:
    """Whether it is UTF-8, apart from single stray bytes."""
    runs = re.findall(r"[^\0-\x7f]+", codecs.getincrementaldecoder("utf-8")("replace").decode(lines))
    broken = [run for run in runs if "\ufffd" in run]
    return not broken or len(runs) > 3 * len(broken) or (len(runs) > len(broken) and set(broken) == {"\ufffd"})


def _score(lines: bytes, code_page: str) -> int:
    text = lines.decode(code_page, errors="replace")
    if code_page in _COMMON_PAIRS:
        oddities = sum(byte > 127 for byte in re.sub(_COMMON_PAIRS[code_page], b"", lines))
    else:
        oddities = len(_ODD_SHAPES.findall("".join(map(_shape, text)))) + len(_ODD_GREEK.findall(text))
    if code_page in _WINDOWS_LATIN + _OTHER_LATIN:
        oddities += len(re.findall(rb"[\x80-\xff]{3}", lines))
    return sum(len(word) for word in _KNOWN_WORDS if word in text.casefold()) - oddities


def _shape(sign: str) -> str:
    """A letter as a (ASCII), l (other Latin) or c (Cyrillic or Greek), in its own case; a usual sign as s; or ?."""
    script = unicodedata.name(sign, "").partition(" ")[0]
    if sign.isalpha() and script in ("LATIN", "CYRILLIC", "GREEK") and sign != "ƒ":
        letter = "a" if sign.isascii() else "l" if script == "LATIN" else "c"
        return letter.upper() if sign.isupper() else letter
    return " " if sign.isascii() or sign in "\xa0·×–—’№" else "s" if sign in "°º±²³µ®™©½¼¾€£“”„«»…" else "?"
