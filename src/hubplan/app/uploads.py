"""Uploaded exports, on disk under names of our own."""

import shutil
import tempfile
import weakref
from collections.abc import Iterable
from pathlib import Path
from typing import Self

from hubplan.core.errors import File, HubplanError, StorageError
from hubplan.core.staging import new_folder
from hubplan.tables.names import tidy

MOST_MEGABYTES = 200


def private_folder(owner: object, parent: Path) -> Path:
    """A new folder, which is removed when `owner` is no longer used."""
    folder = Path(tempfile.mkdtemp(dir=parent))
    weakref.finalize(owner, shutil.rmtree, folder, ignore_errors=True)
    return folder


class Uploads:
    """Uploaded files in a private folder, with the names that the user gave them."""

    def __init__(
        self, files: Iterable[tuple[str, bytes]], parent: Path, *, lasting: bool = False
    ) -> None:
        """Unless `lasting`, the files go when this object does."""
        self.names: dict[Path, str] = {}
        try:
            parent.mkdir(parents=True, exist_ok=True)
            folder = new_folder(parent) if lasting else private_folder(self, parent)
            for number, (name, content) in enumerate(files):
                path = folder / f"{number}.upload"  # the reader goes by content, not by suffix
                path.write_bytes(content)
                self.names[path] = self._distinct(name)
        except OSError as error:
            raise StorageError(
                f"The upload cannot be stored: {error.strerror}. Free some space on the server."
            ) from None

    @classmethod
    def stored(cls, names: dict[Path, str]) -> Self:
        uploads = cls.__new__(cls)
        uploads.names = names
        return uploads

    @property
    def paths(self) -> list[Path]:
        return list(self.names)

    def named(self, text: str) -> str:
        """A file's name or a stored sentence, with the user's names in place of our paths."""
        for path, name in self.names.items():
            text = text.replace(str(path), name)
        return text

    def named_in(self, error: HubplanError) -> HubplanError:
        """The error, with the user's name for each of its files."""
        parts = (File(self.named(one)) if isinstance(one, File) else one for one in error.parts)
        return type(error)(*parts, row=error.row)

    def _distinct(self, name: str) -> str:
        name = tidy(name) or "upload"
        return f"{name} (file {len(self.names) + 1})" if name in self.names.values() else name
