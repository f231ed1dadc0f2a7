"""Decoding text files as Windows, DOS and spreadsheets save them."""

import codecs
import re
import unicodedata

from fluidstaff.support.errors import InputError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ("cp1252", "cp850", "cp1250", "cp852", "cp1254", "cp1257", "mac_roman")
_OTHER_PAGES = (
    *("cp1251", "cp866", "cp1253", "cp1255", "cp1256", "cp874"),
    *("cp932", "cp949", "gb18030", "cp950"),
)
_SAMPLE_BYTES = 1 << 20
_WORD_WITH_HIGH_BYTES = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
_ORDINARY_SIGNS = "\u00a0€£°§\u2013\u2014\u2018\u2019“”„«»…·"


def decode_text(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """Decode a file's bytes, working out the encoding unless it is given.

    Byte-order marks, UTF-16 without one, UTF-8 and the Windows and DOS code pages are
    recognised. A code page is a best guess, so callers should say which was taken.

    Returns
    -------
    text, encoding
        The text, without a byte-order mark and with its line ends untouched, and the
        name of the encoding.

    Raises
    ------
    InputError
        If the bytes are not text in the encoding given or marked.
    """
    encoding = _marked_encoding(data) or encoding or _unmarked_utf16(data)
    if encoding is None:
        try:
            return data.decode("utf-8"), "utf-8"
        except UnicodeDecodeError:
            return _decode_legacy(data)
    try:
        return data.decode(encoding).lstrip("\ufeff"), encoding
    except UnicodeError as error:
        if encoding == "utf-8-sig":
            return _decode_patched_utf8(data).lstrip("\ufeff"), "utf-8 and cp1252"
        raise InputError(
            f"The text is not valid {encoding} ({error}). Save the file again as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f'"{encoding}" is not a text encoding. Usual ones: utf-8, utf-16, cp1252, cp850.'
        ) from None


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """Recognise UTF-16 by the zero byte that goes with each digit and Latin letter."""
    even, odd = data[0:4096:2], data[1:4096:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.3 * len(zeros) and others.count(0) < 0.1 * len(others):
            return name
    return None


def _decode_legacy(data: bytes) -> tuple[str, str]:
    start = max(0, next(re.finditer(rb"[\x80-\xff]", data)).start() - 100)
    sample = data[start : start + _SAMPLE_BYTES]
    words = list(dict.fromkeys(_WORD_WITH_HIGH_BYTES.findall(sample)))[:500]
    if _partly_utf8(words):
        return _decode_patched_utf8(data), "utf-8 and cp1252"
    encoding = _guess_code_page(words, sample)
    return data.decode(encoding, errors="replace"), encoding


def _partly_utf8(words: list[bytes]) -> bool:
    valid = [word for word in words if "\ufffd" not in word.decode("utf-8", errors="replace")]
    # Short words in East Asian code pages are sometimes valid UTF-8 by chance.
    return 2 * len(valid) >= len(words) and any(re.search(rb"[A-Za-z]", word) for word in valid)


def _decode_patched_utf8(data: bytes) -> str:
    """Decode UTF-8 into which an editor has put some Windows bytes."""
    return _ESCAPED_BYTE.sub(
        lambda found: bytes([ord(found[0]) - 0xDC00]).decode("cp1252", errors="replace"),
        data.decode("utf-8", errors="surrogateescape"),
    )


def _guess_code_page(words: list[bytes], sample: bytes) -> str:
    """Choose a code page from the words that are not plain ASCII.

    An export is mostly digits, with too few accents for statistics on letters. So a Latin
    page is taken if its words look like words, and charset-normalizer judges other scripts.
    """
    joined = b" ".join(words)
    latin = min(_LATIN_PAGES, key=lambda page: _oddities(joined.decode(page, errors="replace")))
    high, letters = sum(byte > 127 for byte in joined), sum(map(len, words))
    looks_right = not _oddities(joined.decode(latin, errors="replace"))
    if high < 0.42 * letters or (high < 3 and looks_right):
        return latin

    from charset_normalizer import from_bytes

    # Whole fields, because the second byte of an East Asian letter may be ASCII punctuation.
    fields = dict.fromkeys(re.split(rb'[\r\n\t,;"]', sample))
    text = b" ".join(field for field in fields if not field.isascii())
    # Chinese read as Korean has Chinese characters among the Hangul, as Korean names do not.
    is_mixed = re.search("[\u4e00-\u9fff]", text.decode("cp949", errors="replace"))
    pages = [page for page in _OTHER_PAGES if not (is_mixed and page == "cp949")]
    best = from_bytes((text + b" ") * 4, cp_isolation=pages).best()
    return best.encoding if best else latin


def _oddities(text: str) -> int:
    """Count what real words seldom hold: symbols, and capitals after small letters."""
    count = 0
    for before, letter, after in zip(" " + text, text, text[1:] + " ", strict=False):
        if letter.isascii() or letter in "\u00a0\u2019":
            continue
        if letter in _ORDINARY_SIGNS:
            count += before.isalpha() and after.isalpha()
        elif unicodedata.category(letter) not in ("Ll", "Lu") or letter in "ƒµ":
            count += 1
        else:
            count += letter.isupper() and before.islower()
    return count
