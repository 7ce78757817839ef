"""The one reader: any file that hubplan takes, as sheets of text."""

import codecs
import hashlib
import re
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from hubplan.core.errors import File, InputError
from hubplan.core.phrasing import listing
from hubplan.tables import limits
from hubplan.tables.formats import archives, columnar, unreadable, web_pages, xls, xlsx, xml_books
from hubplan.tables.formats.delimited import read_delimited
from hubplan.tables.formats.encodings import as_utf8
from hubplan.tables.formats.printed_lists import printed_grid
from hubplan.tables.formats.workbooks import read_workbook
from hubplan.tables.layout.grid import OpenWorkbook, grid_sheet
from hubplan.tables.layout.headers import HeaderSearch
from hubplan.tables.layout.pages import plain_table
from hubplan.tables.sheet import Sheet

_MARKUP_BYTES = 1 << 16


def read_sheets(path: Path, search: HeaderSearch) -> tuple[list[Sheet], str]:
    """A file's tables and its SHA-256. The content decides the format, not the name."""
    source = str(path)
    try:
        limits.FILE_SIZE.check(path.stat().st_size / limits.MEGABYTE, source)
        content = path.read_bytes()
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    with ThreadPoolExecutor(1) as pool:
        digest = pool.submit(hashlib.sha256, content)
        sheets = _sheets(content, source, search, archives.Unpacker(source))
        return sheets, digest.result().hexdigest()


def _sheets(
    content: bytes, source: str, search: HeaderSearch, unpacker: archives.Unpacker, depth: int = 0
) -> list[Sheet]:
    if not content or content.isspace():
        raise InputError(File(source), " is empty. Export it again.")
    if open_book := _workbook_format(content, source):
        return read_workbook(open_book, content, source, search)
    if content.startswith((archives.GZIP, *archives.ZIP)):
        limits.ARCHIVE_DEPTH.check(depth + 1, source, at_least=True)
        sheets: list[Sheet] = []
        for member, name in unpacker.members(content, source):
            sheets += _sheets(member, name, search, unpacker, depth + 1)
            limits.ROWS.check(sum(map(len, sheets)), source, at_least=True)
        return sheets
    if content.startswith(columnar.SIGNATURE):
        return [columnar.read_parquet(content, source).without_blanks()]
    unreadable.refuse_by_start(content, source)
    return _text_sheets(content, source, search)


def _workbook_format(content: bytes, source: str) -> Callable[[bytes, str], OpenWorkbook] | None:
    if content.startswith(xls.SIGNATURES):
        return xls.open_book
    if not content.startswith(archives.ZIP):
        return None
    names = archives.zip_names(content, source)
    if any(map(xlsx.MAIN_PART.fullmatch, names)):
        return xlsx.open_book
    if "content.xml" in names and not re.search(rb"opendocument\.(text|pres|graph)", content[:200]):
        return xml_books.open_ods
    unreadable.refuse_by_member(names, source)
    return None


def _text_sheets(content: bytes, source: str, search: HeaderSearch) -> list[Sheet]:
    if re.match(rb"(?i)\s*(?:[\w-]+:.*\s+){0,6}MIME-Version:", content[:2048]):
        content = web_pages.pages_in_mime(content)
    content, encoding = as_utf8(content, source, search.encoding)
    start = content[:_MARKUP_BYTES].removeprefix(codecs.BOM_UTF8).lstrip()
    if start.startswith(b"<") and (open_book := _markup_format(start, source)):
        content = re.sub(rb"\A(\xef\xbb\xbf)?\s*(<\?xml[^>]*>)?", b"", content)
        return read_workbook(open_book, content, source, search)
    if grid := printed_grid(content, source, search):
        return [replace(grid_sheet(grid, source, search), form=f"a printed list in {encoding}")]
    return [plain_table(read_delimited(content, source, search, encoding))]


def _markup_format(start: bytes, source: str) -> Callable[[bytes, str], OpenWorkbook] | None:
    if re.search(rb"<(\w+:)?Workbook[\s>]", start):
        return xml_books.open_spreadsheet_xml
    if b"opendocument.spreadsheet" in start:
        return xml_books.open_ods
    if re.search(rb"(?i)<(!doctype html|html|table|tr)[\s>]", start):
        return web_pages.open_page
    if re.match(rb"(?i)<(\?xml|!doctype|[\w:]+[^<>]*>\s*<\w)", start):
        raise unreadable.refusal(source, "XML of another kind than a spreadsheet")
    return None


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
                f"{listing(archives.SUFFIXES, 20)} files.",
            )  # fmt: skip
        files += inside
    return list(dict.fromkeys(files))


def _is_table(path: Path) -> bool:
    return archives.names_table(path.name) and not path.is_dir()


def _unreadable(path: Path, error: Exception) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError("there is no such file. Check its name and folder.", file=path)
    cause = getattr(error, "strerror", None) or error
    return InputError(
        File(path), f" cannot be read: {cause}. Give the path of a file that you can open."
    )
