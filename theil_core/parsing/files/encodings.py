"""A file's bytes as text."""

import codecs
import re
import unicodedata
from collections.abc import Sequence

from ...errors import DataError, UsageError
from ..cells import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("äöüßé", "àâæçéèêëîïôœùûü", "áéíóúñü", "àáâãçéêíóôõú", "àèéìòù", "åäöæøé", "áðéíóúýþæö")
_CENTRAL = ("ąćęłńóśźż", "áäčďéěíĺľňóôřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž", "äöüßé")
_LATIN = {
    "cp1252": (*_WESTERN, "šžäöõü"),
    "cp1250": _CENTRAL,
    "cp1254": ("çğıöşüâi̇",),
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
_SCRIPTS = {
    "cp1251": "[а-яёіїєґ]*[аеиоуыэюяёії][а-яёіїєґ]*|[а-я]{1,3}",
    "cp1253": "[α-ωά-ώ]*[αεηιουωά-ίό-ώ][α-ωά-ώ]*",
    "cp932": "[ぁ-ヿ一-鿿]+",
    "gb2312": "[一-鿿]+",
    "euc_kr": "[가-힣]+",
    "big5": "[一-鿿]+",
}
# These list the everyday characters first, up to this leading byte.
_LAST_COMMON = {"cp932": 0x98, "gb2312": 0xD7, "big5": 0xC6}
_SYMBOLS = re.compile(r"[\xa0€£¥¢§©®™°±²³µ·×«»–—‘’“”„…•‰ºª½¼¾、。（）：・@\[-`{-~]")
_SYMBOL_IN_WORD = re.compile(r"[^\W\d_][£¥¢§©±²³¹µ½¼¾«»„…‰“”•ºª·][^\W\d_²³]|[£¥¢][^\W\d_]{2}")
_FOREIGN_WORD = re.compile(rb"[A-Za-z@\[-`{-~]{0,40}[\x80-\xff][@-~\x80-\xff]*")
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]|\xe2\x82\xac")


def decode(data: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its encoding had to be inferred."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if name := marked or encoding or _unmarked_utf16(data):
        return _decoded(data, name).lstrip("\ufeff"), ()
    if b"\0" in data[:4096] and re.search(rb"[\1-\10]", data[:4096]):
        raise DataError("this is no CSV, TSV, xlsx, xls or Parquet file. Save it as one of them.")
    try:
        return data.decode(), ()
    except UnicodeDecodeError:
        name, example = _code_page(data)
    note = f'read as {name}, which gives {quoted(example)}; set "encoding" if that is wrong'
    return _decoded(data, name), (note,)


def _decoded(data: bytes, name: str) -> str:
    try:
        text = data.decode(name)
    except LookupError:
        raise UsageError(
            f'there is no encoding "{name}". Write one such as "utf-8" or "cp1252".'
        ) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise UsageError(
            f'line {line:,} is not {name} text. Save the file as UTF-8, or set its "encoding".'
        ) from None
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:2000:2], data[1:2000:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) * 2 > len(high) and low.count(0) * 10 < len(low):
            return name
    return None


def _code_page(data: bytes) -> tuple[str, str]:
    """The code page in which the file's words are words of some language, and one of them.

    A table has too few words for a statistical detector alone, so that only breaks ties.
    """
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 40, 0) if first else 0
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(data, start, start + 500_000)))[:300]
    if any(_is_utf8(word) and _UTF8_LETTER.search(word) for word in words):
        _decoded(data, "utf-8")  # UTF-8 with a damaged or pasted line: say which.
    scores: dict[str, float] = {}
    texts: dict[str, list[str]] = {}
    for name in (*_LATIN, *_SCRIPTS):
        try:
            decoded = [word.decode(name) for word in words]
        except UnicodeDecodeError:
            continue
        if decoded not in texts.values():
            texts[name] = decoded
            scores[name] = sum(_plausibility(word, name) for word in decoded) / len(words)
    ranked = sorted(scores, key=lambda name: -scores[name])
    best = [name for name in ranked if scores[name] == scores[ranked[0]] >= 0.8]
    if len(best) > 1 and "cp1252" not in best:
        best = _most_coherent(b" ".join(words), best)
    if len(best) == 1 or "cp1252" in best:
        return best[0], texts[best[0]][0]
    one, other = [*ranked, ranked[0]][:2]
    at = next((i for i, word in enumerate(texts[one]) if word != texts[other][i]), 0)
    raise UsageError(
        f"the file is not UTF-8, and its encoding is ambiguous: {quoted(texts[one][at])} in {one} "
        f'is {quoted(texts[other][at])} in {other}. Set encoding = "{one}" or the right one, or '
        "save the file as UTF-8."
    )


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode(errors="replace")


def _plausibility(text: str, name: str) -> float:
    if _is_word(text, name, _LATIN.get(name, ())):
        return 1
    # cp1252 is the most common, so it may have a name that mixes letters of several languages.
    return 0.9 * (name == "cp1252" and _is_word(text, name, ["".join(_WESTERN)]))


def _is_word(text: str, name: str, alphabets: Sequence[str]) -> bool:
    if _SYMBOL_IN_WORD.search(text):
        return False
    return all(
        _is_spelt(word, name, alphabets) for word in _SYMBOLS.split(text) if not word.isascii()
    )


def _is_spelt(word: str, name: str, alphabets: Sequence[str]) -> bool:
    foreign = "".join(letter for letter in word if not letter.isascii())
    if not foreign.isalpha() or _is_miscased(word):
        return False
    if name in _SCRIPTS:
        if max(letter.encode(name)[0] for letter in foreign) > _LAST_COMMON.get(name, 0xFF):
            return False
        # Chinese, Japanese and Korean words may touch Latin letters, as in "A型号".
        touching = len(foreign) > 1 and unicodedata.east_asian_width(foreign[0]) == "W"
        return bool(re.fullmatch(_SCRIPTS[name], (foreign if touching else word).lower()))
    if len(foreign) == len(word) > 1 or re.search(r"[^\0-\x7f]{5}", word):
        return False
    return any(set(foreign.lower()) <= set(alphabet) for alphabet in alphabets)


def _is_miscased(word: str) -> bool:
    """Whether an accented capital stands inside a word of small letters."""
    inner = any(letter.isupper() and not letter.isascii() for letter in word[1:])
    return inner and any(letter.islower() and letter != "ß" for letter in word)


def _most_coherent(words: bytes, names: list[str]) -> list[str]:
    from charset_normalizer import from_bytes

    found = from_bytes(words, cp_isolation=names)
    scores = sorted(((each.coherence - each.chaos, each.encoding) for each in found), reverse=True)
    clear = len(scores) == 1 or (len(scores) > 1 and scores[0][0] > scores[1][0] + 0.1)
    return [scores[0][1]] if clear and len(words) > 60 and scores[0][1] in names else names
