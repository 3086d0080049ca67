"""Users' text files, in whatever encoding and with whatever line ends they were saved."""

import codecs
import re
from pathlib import Path

from sweep.errors import InputError
from sweep.notes import log

MOST_TEXT_BYTES = 10_000_000

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950)] + ["gb18030"]
_LEAST_EVIDENCE = 100
"""Bytes beyond ASCII. With fewer, code pages cannot be told apart."""

# Decoding with `surrogateescape` turns each byte that is not UTF-8 into one of these characters.
_STRAYS = re.compile("[\udc80-\udcff]+")
_AS_WESTERN = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}
_WESTERN = re.compile("[À-ÖØ-öø-ÿŠšŒœŽžŸ\xa0\u2018\u2019“”„–—…€£°ºªµ§«»·×¡¿\xb4]{1,3}")
_COMMENTS = re.compile(
    r"""^(?:[ \t]*#|(\w+ *=(?>"[^"\n]*"|'[^'\n]*'|[^"'#\n])*+)#).*""", re.MULTILINE
)
_FENCE = re.compile(r"\A\s*```.*|^```\s*\Z", re.MULTILINE)
_BEFORE_QUOTES = re.compile(r"""^[^"'\n]+""", re.MULTILINE)


def read_text(path: Path) -> str:
    """A small file's text, with `\\n` for every line end, less what pasting from a page adds."""
    try:
        with path.open("rb") as file:
            data = file.read(MOST_TEXT_BYTES + 1)
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    if len(data) > MOST_TEXT_BYTES:
        raise InputError(f"{path} passes the limit of {MOST_TEXT_BYTES:,} bytes. Check the path.")
    data, note = as_utf8(data, str(path))
    if note:
        log.warning("%s: %s", path, note)
    text = _FENCE.sub(lambda fence: "\n" * fence[0].count("\n"), data.decode())
    return _BEFORE_QUOTES.sub(lambda start: start[0].replace("\xa0", " "), text)


def unreadable(path: Path, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    return InputError(f"{path} cannot be read: {cause}. Check the path.")


def as_utf8(data: bytes, origin: str) -> tuple[bytes, str]:
    """Valid UTF-8 with `\\n` line ends, and a note if the encoding had to be inferred."""
    if wide := _wide_encoding(data):
        try:
            data = data.decode(wide).encode()
        except UnicodeDecodeError:
            raise InputError(
                f"{origin} starts as {wide.upper()} text but is damaged. Save it again as UTF-8."
            ) from None
    if data.count(b"\0", 0, 4096) * 8 > len(data[:4096]) or re.search(b"[\1-\6]", data[:4096]):
        raise InputError(f"{origin} is not text, nor a known format. Save it as UTF-8 text.")
    if b"\r" in data:
        # The first is what Python's csv module writes on Windows unless it is told otherwise.
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")  # DOS's end of file
    if data.isascii():
        return data, ""
    data = data.replace(b"\n" + codecs.BOM_UTF8, b"\n")  # from files joined end to end
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return _from_code_page(data, data.count(b"\n", 0, error.start) + 1, origin)
    return data, ""


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if data[high:200:2].count(0) * 2 > len(data[high:200:2]) and 0 not in data[low:200:2]:
            return encoding
    return None


def _from_code_page(data: bytes, line: int, origin: str) -> tuple[bytes, str]:
    text = data.decode(errors="surrogateescape")
    if not _STRAYS.search(_COMMENTS.sub(r"\1", text)):
        return text.translate(_AS_WESTERN).encode(), ""  # only comments are in doubt
    if all(map(_looks_western, _STRAYS.finditer(text))):
        text, encoding = text.translate(_AS_WESTERN), "cp1252"
    elif encoding := _likely_code_page(data):
        text = data.decode(encoding)
    else:
        raise InputError(
            f"{origin}, line {line}: the text is not UTF-8, and its code page cannot be told. "
            'Save the file with the encoding UTF-8 ("CSV UTF-8" in Excel).'
        )
    shown = text.split("\n", line)[line - 1][:80]
    return text.encode(), (
        f"The text is not UTF-8 and was read as the code page {encoding}, so line {line} is "
        f'"{shown}". If that is wrong, save the file as UTF-8.'
    )


def _looks_western(strays: re.Match[str]) -> bool:
    """Western accents come in short runs inside words. Other scripts fill whole words."""
    start, end = strays.span()
    around = strays.string[max(start - 1, 0) : start] + strays.string[end : end + 1]
    in_word = end - start == 1 or re.search("[A-Za-z]", around) is not None
    return in_word and _WESTERN.fullmatch(strays[0].translate(_AS_WESTERN)) is not None


def _likely_code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # Digits and separators say nothing of the language, and would drown what does.
    words = dict.fromkeys(re.findall(rb"[@-~\x80-\xff]{2,}", data[:4_000_000]))
    sample = b" ".join(word for word in words if not word.isascii())[:100_000].rpartition(b" ")[0]
    if len(sample) - len(sample.decode("ascii", "ignore")) < _LEAST_EVIDENCE:
        return ""
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    try:
        return best.encoding if best and data.decode(best.encoding) else ""
    except UnicodeDecodeError:
        return ""
