"""Bytes to text. The encoding is taken from what the file shows, and never guessed silently."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from gist.plugins.exchange.reading.sources import CHUNK, Source
from gist.plugins.types import InputError, Place, Warnings, quoted

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
ADVICE = "save the file as UTF-8, or name its encoding with --encoding"
UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]")
# Any bytes decode as Windows-1252. Other code pages give themselves away by what comes out: a
# run of accented letters, or a sign or a capital in the middle of a word.
NOT_WESTERN = re.compile(
    r"[À-ÿ]{4}|\ufffd|[^\W\d_][‚ƒ„†‡ˆ‰‹˜›¡¢£¤¥¦§¨©ª¬¯±³µ¶¸¹¼½¾¿÷]+[a-z]"
    r"|(?<!\\)[a-z][ŠŒŽŸÀ-ÖØ-Þ]|[A-Z][ŠŽŸ][a-z]|[a-z][‚ƒ„ˆ](?!\w)"
)
# Korean, Japanese and Chinese take two bytes for each character, the second of which may be ASCII.
TWO_BYTE_RUN = re.compile(r"(?:[^\0-\x7f][^\0-\x3f]){2,}")
PUNCTUATION = str.maketrans("", "", "´‘’“”„–—…«»°ºª•·\xa0")


def detect_encoding(source: Source, given: str | None, warnings: Warnings) -> str:
    head = source.start(4096)
    marked = next((name for mark, name in MARKS if head.startswith(mark)), None)
    if given in ("utf-16", "utf-32"):
        # Python reads these two only with a mark, which tells the order of the bytes.
        given += (_wide_encoding(head) or "-le")[-3:]
    encoding = marked or given or _wide_encoding(head)
    line = _first_undecodable_line(source, encoding or "utf-8")
    if line is None:
        return encoding or "utf-8"
    place = Place(source.name, line)
    if encoding:
        raise InputError(place, f"is cut off or not valid {encoding}; {ADVICE}")
    _require_windows_1252(source, place)
    warnings.add("not UTF-8, so read as Windows-1252 (--encoding names another)", place)
    return "cp1252"


@contextmanager
def as_text(source: Source, encoding: str) -> Iterator[TextIO]:
    """The source from its start, without a byte-order mark and with every line end as `\\n`."""
    source.stream.seek(0)
    if codecs.lookup(encoding).name == "utf-8":
        encoding = "utf-8-sig"
    text = io.TextIOWrapper(source.stream, encoding)
    try:
        yield text
    finally:
        # The wrapper would close the stream with itself.
        if not source.stream.closed:
            text.detach()


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 and UTF-32 without a mark show in the zero bytes beside each ASCII character."""
    if head.count(0) * 8 < len(head) or not head:
        return None
    order = "le" if head[1::2].count(0) > head[0::2].count(0) else "be"
    return f"utf-32-{order}" if b"\0\0\0" in head[:8] else f"utf-16-{order}"


def _first_undecodable_line(source: Source, encoding: str) -> int | None:
    source.stream.seek(0)
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        while chunk := source.stream.read(CHUNK):
            line += decoder.decode(chunk).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object[: error.start].decode(encoding, "replace").count("\n")
    except UnicodeError:
        return line
    return None


def _require_windows_1252(source: Source, undecodable: Place) -> None:
    source.stream.seek(0)
    line = 1
    while chunk := source.stream.read(CHUNK):
        if UTF8_LETTER.search(chunk):
            cause = "is cut off or not valid UTF-8, though the file has UTF-8 elsewhere"
            raise InputError(undecodable, f"{cause}; {ADVICE}")
        text = chunk.decode("cp1252", "replace")
        if odd := NOT_WESTERN.search(text) or _two_byte_text(text):
            place = Place(source.name, line + text.count("\n", 0, odd.start()))
            sample = quoted(text[max(odd.start() - 8, 0) : odd.end() + 8])
            raise InputError(place, f"{sample} is neither UTF-8 nor Windows-1252; {ADVICE}")
        line += text.count("\n")


def _two_byte_text(text: str) -> re.Match[str] | None:
    """Western words are as dense with accents only in letters of one case, as in `Été`."""
    for run in TWO_BYTE_RUN.finditer(text):
        for word in re.split("[|_]", run[0].translate(PUNCTUATION)):
            is_one_case = word[1:].islower() or word.isupper() or len(word) < 2
            if word and not (word.isalpha() and is_one_case):
                return run
    return None
