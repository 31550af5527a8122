"""Bytes to text, for every reader of a text format."""

import codecs
import logging
import re
from pathlib import Path

from changeover.formats.files import read_bytes
from changeover.problem.errors import InputError

_log = logging.getLogger("changeover")

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE_BYTES = 4096
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_WORD_BEYOND_ASCII = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")
_WESTERN_SIGNS = "\xa0\u2013\u2014\u2018\u2019\u201c\u201d\u201e\xd7€£°µ²§®™…«»½"
_CODE_FENCE = re.compile(r"\A(\s*)```\w*[ \t]*(\n.*\n)```\s*\Z", re.DOTALL)


def read_text(path: Path, encoding: str | None = None) -> str:
    """A file's text, with every line ending in a line feed."""
    return decode(read_bytes(path), str(path), encoding)


def decode(content: bytes, source: str, encoding: str | None = None) -> str:
    """Decode by the byte-order mark, else by `encoding`, else by the content. A guess is always reported."""
    if encoding is not None:
        _require_known(encoding)
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    chosen = marked or encoding or _wide_encoding(content)
    if chosen is None and is_binary(content):
        raise InputError(f"{source}: this is a binary file, and neither text nor a workbook")
    try:
        text = content.decode(chosen or "utf-8")
    except UnicodeError as error:
        if chosen is not None or not _is_legacy(content):
            raise InputError(f"{source}: {_undecodable(content, chosen or 'utf-8', error)}") from None
        text = _decode_legacy(content, source)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n")
    text = text.replace("\r", "\n")
    if not text or text.isspace():
        raise InputError(f"{source}: the file is empty")
    return _CODE_FENCE.sub(r"\1\2", text)


def is_binary(content: bytes) -> bool:
    sample = content[:_SAMPLE_BYTES]
    if sample.startswith(tuple(_MARKS)) or _wide_encoding(sample):
        return False
    controls = len(_CONTROL.findall(sample.rstrip(b"\x00") or sample))
    return sample.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff")) or controls > 2 + len(sample) // 25


def glimpse(content: bytes) -> str:
    """The opening of a file as text that is good enough to tell its format. It never fails."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    text = content.decode(marked or _wide_encoding(content) or "utf-8", errors="replace")
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff"))


def _require_known(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding '{encoding}'; usual ones are utf-8, cp1252 and cp1251") from None


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark: digits and separators leave zeros at regular places."""
    sample = content[:_SAMPLE_BYTES]
    if len(sample) < 4:
        return None
    a, b, c, d = (sample[offset::4].count(0) / len(sample[offset::4]) for offset in range(4))
    if min(c, d) > 0.9 and a < 0.1:
        return "utf-32-le"
    if min(a, b) > 0.9 and d < 0.1:
        return "utf-32-be"
    if min(b, d) > 0.3 and max(a, c) < 0.1:
        return "utf-16-le"
    if min(a, c) > 0.3 and max(b, d) < 0.1:
        return "utf-16-be"
    return None


def _is_legacy(content: bytes) -> bool:
    """False for UTF-8 that is damaged or cut off, which no code page would read correctly."""
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError:
        words = _words_beyond_ascii(content)
        valid = sum("\ufffd" not in word.decode(errors="replace") for word in words)
        return valid * 4 < len(words)
    # Only the last bytes are wrong: one accented letter, or a character that was cut in two.
    return content[:-1].isascii()


def _words_beyond_ascii(content: bytes) -> list[bytes]:
    first = re.search(rb"[\x80-\xff]", content)
    start = max(0, first.start() - 20) if first else 0
    return list(dict.fromkeys(_WORD_BEYOND_ASCII.findall(content[start : start + 2**18])))


def _undecodable(content: bytes, encoding: str, error: UnicodeError) -> str:
    position = getattr(error, "start", 0)
    line = content[:position].decode(encoding, errors="ignore").count("\n") + 1
    if getattr(error, "end", 0) == len(content) and encoding.startswith("utf"):
        return f"line {line}: the file is cut off in the middle of a character"
    return (
        f"line {line}: the byte 0x{content[position]:02X} is not valid {encoding}; "
        "save the file as UTF-8, or name its encoding with --encoding"
    )


def _decode_legacy(content: bytes, source: str) -> str:
    words = _words_beyond_ascii(content)
    readings = {}
    for page in CODE_PAGES:
        try:
            content.decode(page)
        except UnicodeDecodeError:
            continue
        readings[page] = words[0].decode(page, errors="ignore")
    is_western = "cp1252" in readings and all(_is_western(word.decode("cp1252")) for word in words)
    guess = "cp1252" if is_western else _likely_page(words, list(readings))
    if guess is None:
        choices = ", ".join(f"{page} reads '{word}'" for page, word in readings.items())
        raise InputError(
            f"{source}: the file is not UTF-8, and its encoding is unclear; save it as UTF-8, "
            f"or name the encoding with --encoding" + (f" ({choices})" if choices else "")
        )
    _log.warning(
        "%s: not UTF-8, so read as %s, which gives '%s'; if that is wrong, use --encoding",
        *(source, guess, readings[guess]),
    )
    return content.decode(guess)


def _is_western(word: str) -> bool:
    """Western words have a few accents among plain letters; other scripts misread as long runs of them."""
    letters = re.sub(f"[{_WESTERN_SIGNS}]", "", word)
    accents = sum(not letter.isascii() for letter in letters)
    return not letters or (letters.isalpha() and accents <= max(1, len(letters) * 0.55))


def _likely_page(words: list[bytes], pages: list[str]) -> str | None:
    """The code page in which the words read as a language, if one clearly does."""
    from charset_normalizer import from_bytes

    matches = list(from_bytes(b" ".join(words), cp_isolation=pages)) if pages else []
    fluent = [match for match in matches if match.coherence >= 0.4 and match.chaos <= 0.05]
    return fluent[0].encoding if len(fluent) == 1 and fluent[0].encoding in pages else None
