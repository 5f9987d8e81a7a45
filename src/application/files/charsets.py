"""Which encoding a text file is in. Nothing in the file has to say."""

import codecs
import re
from collections.abc import Iterator

import charset_normalizer

# UTF-32's first, since one of them begins with one of UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_USUAL = ["cp1252", "cp1251", "cp932", "gb18030", "cp950", "cp949", "euc_jp", "koi8_r"]
_USUAL += ["cp1250", "cp1253", "cp1254", "cp1255", "cp1256", "cp874"]
# A log may hold a bell, a backspace or a colour.
_CONTROL = re.compile("[\x00-\x06\x0e-\x19\x1c-\x1e]")
_SAMPLE_BYTES = 100_000


def charset_of(data: bytes, declared: str | None) -> str | None:
    """`None` if it is not text."""
    return next((name for name in _candidates(data, declared) if _reads_as(data, name)), None)


def _candidates(data: bytes, declared: str | None) -> Iterator[str]:
    yield from (name for mark, name in _MARKS.items() if data.startswith(mark))
    # Before what is declared: little else reads as UTF-8 by chance, and senders often guess.
    yield "utf-8"
    if declared:
        # As in browsers, since Windows' files are sent under the older name.
        yield from ["cp1252"] * (declared.lower() in ("iso-8859-1", "latin1", "latin-1"))
        yield declared
    sample = data[:_SAMPLE_BYTES]
    if 0 in sample:
        high, low = sample[0::2].count(0), sample[1::2].count(0)
        if abs(high - low) > len(sample) / 40:
            yield "utf-16-be" if high > low else "utf-16-le"
        return
    # Within a word, what would be a superscript in the West is a letter in Central Europe.
    if re.search(rb"[a-z]{2}[\xb3\xb9\xbf][a-z]", sample):
        yield "cp1250"
    if _looks_western(sample):
        yield "cp1252"
    if guess := charset_normalizer.from_bytes(data, cp_isolation=_USUAL).best():
        yield guess.encoding


def _looks_western(sample: bytes) -> bool:
    """An accent or a sign here and there. A guesser often takes so little for another language."""
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}|(?:[\x80-\xff][@-~]){3,}", sample)))
    return 3 * in_runs < len(re.findall(rb"[\x80-\xff]", sample))


def _reads_as(data: bytes, charset: str) -> bool:
    try:
        text = data.decode(charset)
        text.encode()
    except (ValueError, LookupError):
        return False
    return not _CONTROL.search(text)
