"""Files as bytes and as text, in whichever encoding they were saved."""

import codecs
import re
import warnings
from os import PathLike
from pathlib import Path

from mmproblem.errors import InputError, InputWarning
from mmproblem.reading.files.binary import refuse_control_codes, refuse_known_binary
from mmproblem.reading.findings import check_size, shown
from mmproblem.reading.limits import MOST_FILE_BYTES
from mmproblem.reading.values.vocabulary import CHINESE_WORDS

# UTF-32 comes first: its mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "cp949", "cp950", "gbk"]
_SAMPLE_BYTES = 100_000


def read_bytes(path: Path, limit: int = MOST_FILE_BYTES) -> bytes:
    try:
        if not path.is_file():
            reason = "this is not a file" if path.exists() else "there is no such file"
            raise InputError(f"{path}: {reason}; check the path")
        check_size(str(path), path.stat().st_size, limit, "bytes")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}); check the path") from None


def read_text(
    path: str | PathLike[str], encoding: str | None = None, limit: int = MOST_FILE_BYTES
) -> str:
    """The text of a file, with `\\n` line ends. `encoding` is for files that are not Unicode."""
    data = read_bytes(Path(path), limit)
    refuse_known_binary(data, Path(path))
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    unicode = marked or _unmarked_utf16(data)
    refuse_control_codes(data[:_SAMPLE_BYTES].decode(unicode or "latin-1", "replace"), Path(path))
    text = _decoded(data, unicode or "utf-8")
    if text is None and not unicode:
        text = _decoded(data, encoding) if encoding else _guessed(data, str(path))
    if text is None or "\0" in text:
        raise InputError(f"{path}: this is not text in a known encoding; save it as UTF-8")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:1000:2], data[1:1000:2]
    if odd.count(0) > len(odd) / 4 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 4 > odd.count(0):
        return "utf-16-be"
    return None


def _guessed(data: bytes, place: str) -> str | None:
    if b"\0" in data:
        return None
    chinese = _decoded(data, "gb18030")
    if chinese and any(word in chinese[:_SAMPLE_BYTES] for word in CHINESE_WORDS):
        return chinese
    _refuse_damaged_utf8(data, place)
    encoding = "gb18030" if chinese and _is_everyday_chinese(chinese) else _code_page(data)
    text = _decoded(data, encoding) if encoding else None
    if text and (word := re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[:_SAMPLE_BYTES] + "…")):
        warnings.warn(
            f"{place}: this is not UTF-8, so it was read as {encoding}, giving {shown(word[0])}; "
            "if that is wrong, save it as UTF-8 or name its encoding in the setting `encoding`",
            InputWarning,
            stacklevel=3,
        )
    return text


def _refuse_damaged_utf8(data: bytes, place: str) -> None:
    text = data.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) - damaged > 2 * damaged:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"{place}, line {line}: a character is not UTF-8, although the rest of the file is; "
            "type it again, or name the file's encoding in the setting `encoding`"
        )


def _is_everyday_chinese(text: str) -> bool:
    """Other code pages often decode as GBK too, but to rare characters."""
    foreign = [letter.encode("gb2312", "replace") for letter in set(text) if not letter.isascii()]
    return sum(b"\xa1" <= code < b"\xd8" for code in foreign) >= 0.7 * len(foreign)


def _code_page(data: bytes) -> str | None:
    # Accents stand alone or in pairs among ASCII letters; other scripts come in long runs.
    if not re.search(rb"[\x80-\xff]{3}", data) and _decoded(data, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", data)[:_SAMPLE_BYTES])
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else None
