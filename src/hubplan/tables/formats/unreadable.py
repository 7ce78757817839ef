"""The kinds of file that hubplan does not read, by name, each with what to do instead."""

import re

from hubplan.core.errors import File, InputError

_EXPORT = "Export the table as CSV or xlsx."
_UNPACK = "Unpack it first, or pack the table as zip or gzip."
_QUERY = "Export the table as CSV, or read it with database.url and database.query."
ENCRYPTED = ("an encrypted workbook", "Save a copy without the password or sensitivity label.")

_BY_START = {
    rb"\s*%PDF-": ("a PDF document", _EXPORT),
    rb"SQLite format 3\0": ("a SQLite database", _QUERY),
    rb"\0\x01\0\0Standard (Jet|ACE)": ("an Access database", _QUERY),
    rb".{8}DUCK.\0\0": ("a DuckDB database", _QUERY),
    rb"PGDMP[\0-\x02]": ("a PostgreSQL dump", _QUERY),
    rb"[\x03\x30\x83].[\x01-\x0c][\x01-\x1f].{8}\0\0": ("a dBase table", _QUERY),
    rb"\x89PNG": ("a PNG image", _EXPORT),
    rb"\xff\xd8\xff": ("a JPEG image", _EXPORT),
    rb"GIF8[79]a": ("a GIF image", _EXPORT),
    rb"II\*\0|MM\0\*": ("a TIFF image", _EXPORT),
    rb"BM.{4}\0{4}|RIFF.{4}WEBP|\0.{3}ftyp(hei|mif|avif)": ("an image", _EXPORT),
    rb"\{\\rtf": ("an RTF document", _EXPORT),
    rb"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb"BZh[1-9]1AY": ("a bzip2 archive", _UNPACK),
    rb"\xfd7zXZ": ("an xz archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("a Zstandard archive", _UNPACK),
    rb".{257}ustar(\0|  \0)": ("a tar archive", _UNPACK),
    rb"ARROW1\0|FEA1.{0,8}\0": ("an Arrow or Feather file", "Save it as Parquet or CSV."),
    rb"\x89HDF": ("an HDF5 file", "Save it as Parquet or CSV."),
    rb"\x80[\x02-\x05]": ("a Python pickle", "Save the table as Parquet or CSV."),
    rb"ID;P\w*[;\r\n].{0,200}\n[PFBC];": ("a SYLK spreadsheet", _EXPORT),
    rb"L\0\0\0\x01\x14\x02": ("a Windows shortcut", "Give the file that it points to."),
    rb"-----BEGIN PGP MESSAGE": ("encrypted with PGP", "Decrypt it first."),
    rb'(\xef\xbb\xbf)?\s*[\[{]\s*[\[{"]': ("JSON", _EXPORT),
}
_BY_STREAM = {
    "EncryptedPackage": ENCRYPTED,
    "__substg1.0_": ("an Outlook message", "Save its attachment, and give that."),
    "WordDocument": ("a Word document", _EXPORT),
    "PowerPoint Document": ("a PowerPoint presentation", _EXPORT),
}
_BY_MEMBER = {
    "word/document.xml": ("a Word document", _EXPORT),
    "ppt/presentation.xml": ("a PowerPoint presentation", _EXPORT),
    "Index/Document.iwa": ("a document of Apple Numbers or Pages", _EXPORT),
    "Report/Layout": ("a Power BI report", _EXPORT),
    "content.xml": ("an OpenDocument text or presentation", _EXPORT),
}


def refusal(source: str, kind: str, fix: str = _EXPORT) -> InputError:
    return InputError(File(source), f" is {kind}, which hubplan does not read. {fix}")


def refuse_by_start(content: bytes, source: str) -> None:
    for start, kind in _BY_START.items():
        if re.match(start, content[:512], re.DOTALL):
            raise refusal(source, *kind)


def refuse_by_stream(content: bytes, source: str) -> None:
    """For the container that xls shares with other Office files, once it holds no workbook."""
    for stream, kind in _BY_STREAM.items():
        if stream.encode("utf-16-le") in content:
            raise refusal(source, *kind)


def refuse_by_member(names: list[str], source: str) -> None:
    """For documents that are a zip file inside."""
    for member, kind in _BY_MEMBER.items():
        if member in names:
            raise refusal(source, *kind)
