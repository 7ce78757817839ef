"""The one reader: any file that hubplan takes, as sheets of text."""

import hashlib
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from hubplan.core.errors import File, InputError
from hubplan.core.phrasing import listing
from hubplan.tables import columnar, delimited, limits, workbooks, xls, xlsx, xml_books
from hubplan.tables.headers import HeaderSearch
from hubplan.tables.sheet import Sheet

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet")


def read_sheets(path: Path, search: HeaderSearch) -> tuple[list[Sheet], str]:
    """A file's tables and its SHA-256. The content decides the format, not the name."""
    source = str(path)
    try:
        limits.FILE_SIZE.check(path.stat().st_size / limits.MEGABYTE, source)
        content = path.read_bytes()
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    if not content or content.isspace():
        raise InputError(File(source), " is empty. Export it again.")
    with ThreadPoolExecutor(1) as pool:
        digest = pool.submit(hashlib.sha256, content)
        return _sheets(content, source, search), digest.result().hexdigest()


def _sheets(content: bytes, source: str, search: HeaderSearch) -> list[Sheet]:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return workbooks.read_workbook(xls.open_book, content, source, search)
    if content.startswith(b"PK\x03\x04"):
        opener = xml_books.open_ods if b"opendocument" in content[:200] else xlsx.open_book
        return workbooks.read_workbook(opener, content, source, search)
    if content.startswith(columnar.SIGNATURE):
        return [columnar.read_parquet(content, source).without_blanks()]
    return [delimited.read_delimited(content, source, search).without_blanks()]


def files_in(paths: Iterable[Path]) -> list[Path]:
    """The paths, with each folder replaced by the tables directly in it."""
    files = []
    for path in paths:
        try:
            inside = sorted(filter(_is_table, path.iterdir())) if path.is_dir() else [path]
        except (OSError, ValueError) as error:
            raise _unreadable(path, error) from None
        if not inside:
            raise InputError(
                "The folder ", File(path), " holds no table. hubplan reads "
                f"{listing(SUFFIXES, 20)} files.",
            )  # fmt: skip
        files += inside
    return list(dict.fromkeys(files))


def _is_table(path: Path) -> bool:
    lock_or_hidden = path.name.startswith((".", "~$"))
    return path.suffix.lower() in SUFFIXES and not lock_or_hidden and not path.is_dir()


def _unreadable(path: Path, error: Exception) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError("there is no such file. Check its name and folder.", file=path)
    cause = getattr(error, "strerror", None) or error
    return InputError(
        File(path), f" cannot be read: {cause}. Give the path of a file that you can open."
    )
