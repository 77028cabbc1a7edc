"""Tell what a file really is from its first bytes, whatever its name says."""

import re
from pathlib import Path

from mmproblem.errors import InputError

ZIP = b"PK\x03\x04"
OLE = b"\xd0\xcf\x11\xe0"

_EXPORT = "export its tables as CSV or .xlsx"
_RETYPE = "copy its tables into CSV or .xlsx files"
_UNPACK = "unpack it, and give the file inside"
_KINDS = [
    (rb"%PDF-", "a PDF", _RETYPE),
    (rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|BM.{4}\0{4}|RIFF.{4}WEBP", "an image", _RETYPE),
    (rb"PK\x03\x04|PK\x05\x06", "a zip archive", _UNPACK),
    (rb"\x1f\x8b|BZh|\xfd7zXZ|7z\xbc\xaf|Rar!|\(\xb5/\xfd|.{257}ustar", "an archive", _UNPACK),
    (rb"PAR1", "a Parquet file", _EXPORT),
    (rb"ARROW1|FEA1", "an Arrow or Feather file", _EXPORT),
    (rb"\x80[\x02-\x05]", "a Python pickle", _EXPORT),
    (rb"\x93NUMPY", "a NumPy array", _EXPORT),
    (rb"MATLAB \d", "a MATLAB .mat file", _EXPORT),
    (rb"\x89HDF", "an HDF5 file", _EXPORT),
    (rb"SQLite format|.{4}Standard (Jet|ACE) DB", "a database", _EXPORT),
]
# Office files are containers, which the names of their parts tell apart.
_CONTAINED = [
    (ZIP, b"xl/workbook.bin", "an .xlsb workbook", "save it as .xlsx"),
    (ZIP, b"xl/workbook.xml", "an .xlsx workbook", "rename it to end in .xlsx"),
    (ZIP, b"opendocument.spreadsheet", "an .ods workbook", "rename it to end in .ods"),
    (ZIP, b"word/document.xml", "a Word document", _RETYPE),
    (ZIP, b"opendocument.text", "a word processor's document", _RETYPE),
    (ZIP, b"Index/Document.iwa", "a Numbers or Pages document", _EXPORT),
    (OLE, "EncryptedPackage".encode("utf-16-le"), "locked", "save it without a password"),
    (OLE, "WordDocument".encode("utf-16-le"), "a Word document", _RETYPE),
    (OLE, "Workbook".encode("utf-16-le"), "an .xls workbook", "rename it to end in .xls"),
]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b]")
_SAMPLE = 4096


def refuse_known_binary(data: bytes, path: Path) -> None:
    # Text may start with the same letters: a node can be called PAR1.
    if not data.startswith(b"%PDF-") and not _CONTROL.search(data[:_SAMPLE].decode("latin-1")):
        return
    for start, part, kind, fix in _CONTAINED:
        if data.startswith(start) and part in data:
            raise InputError(f"{path}: this file is {kind}; {fix}")
    for start, kind, fix in _KINDS:
        if re.match(start, data, re.DOTALL):
            raise InputError(f"{path}: this file is {kind}; {fix}")


def refuse_control_codes(text: str, path: Path) -> None:
    """Refuse what decodes, but is not text. A stray code is left to the cell that holds it."""
    sample = text[:_SAMPLE]
    if len(_CONTROL.findall(sample)) > 2 + len(sample) / 50:
        raise InputError(f"{path}: this is a binary file, not text; {_EXPORT}")
