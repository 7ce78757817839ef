"""gzip and zip files, unpacked in memory. No name inside one ever becomes a path."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from hubplan.core.errors import File, InputError
from hubplan.core.phrasing import listing
from hubplan.tables import limits
from hubplan.tables.formats import unreadable
from hubplan.tables.names import quoted

GZIP, ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
SUFFIXES = (
    ".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".gz", ".zip",
)  # fmt: skip
_BLOCK = 32 * limits.MEGABYTE


def names_table(name: str) -> bool:
    """Whether a file in a folder or an archive is to be read."""
    path = PurePosixPath(name.lower())
    return path.suffix in SUFFIXES and not path.name.startswith((".", "~$", "readme."))


def zip_names(content: bytes, source: str) -> list[str]:
    with _refusing_damage(source, "workbook or zip file"):
        return zipfile.ZipFile(io.BytesIO(content)).namelist()


class Unpacker:
    """Unpacks one file, with the archives inside it, up to one limit for them all."""

    def __init__(self, source: str) -> None:
        self.source, self.size, self.files = source, 0, 0

    def members(self, content: bytes, source: str) -> Iterator[tuple[bytes, str]]:
        """The content of each table, and how messages name it."""
        if content.startswith(GZIP):
            with _refusing_damage(source, "gzip file"):
                unpacked = self._gunzipped(content)
            yield unpacked, source
            return
        archive = zipfile.ZipFile(io.BytesIO(content))
        members = _tables_in(archive, source)
        self.files += len(members)
        limits.ARCHIVE_FILES.check(self.files, self.source)
        self._count(sum(member.file_size for member in members))
        for member in members:
            with _refusing_damage(source, "zip file"), archive.open(member) as part:
                unpacked = part.read(member.file_size + 1)  # no more than it declares
            yield unpacked, f"{source}, file {quoted(member.filename)}"

    def _gunzipped(self, content: bytes) -> bytes:
        """gzip states its size only modulo 4 GB, so a large one is measured before it is kept."""
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            first = stream.read(_BLOCK)
            self._count(len(first))
            if len(first) < _BLOCK:
                return first
            while block := stream.read(_BLOCK):
                self._count(len(block))
            size = stream.tell()
            stream.seek(0)
            return stream.read(size)

    def _count(self, size: int) -> None:
        self.size += size
        limits.UNPACKED_SIZE.check(self.size / limits.MEGABYTE, self.source, at_least=True)


def _tables_in(archive: zipfile.ZipFile, source: str) -> list[zipfile.ZipInfo]:
    files = [one for one in archive.infolist() if not one.is_dir()]
    files = [one for one in files if not PurePosixPath(one.filename).name.startswith(".")]
    tables = files if len(files) == 1 else [one for one in files if names_table(one.filename)]
    if not tables:
        held = listing(quoted(one.filename) for one in files) or "nothing"
        raise InputError(
            File(source), f" is a zip file without a table: it holds {held}. Pack a CSV or xlsx."
        )
    if any(one.flag_bits & 1 for one in tables):
        raise unreadable.refusal(source, "a zip file with a password", "Unpack it first.")
    if any(one.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for one in tables):
        raise unreadable.refusal(source, "a zip file with unusual compression", "Unpack it first.")
    return sorted(tables, key=lambda one: one.filename)


@contextmanager
def _refusing_damage(source: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError):
        raise InputError(
            File(source), f" is a damaged {kind}, perhaps cut off. Export or copy it again."
        ) from None
