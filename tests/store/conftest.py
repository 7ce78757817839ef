"""One prepared workspace for all the tests of a file."""

import shutil

import pytest


class Kept:
    """A folder that a file's tests use in turn, so that the paths in its runs stay true."""

    def __init__(self, home):
        self.folder, self.copy = home / "workspace", home / "copy"

    def fill(self, prepare):
        """The first test prepares it; the others start from what that left."""
        if self.copy.exists():
            shutil.copytree(self.copy, self.folder, dirs_exist_ok=True)
        else:
            prepare()
            shutil.copytree(self.folder, self.copy)


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    return Kept(tmp_path_factory.mktemp("kept"))


@pytest.fixture
def tmp_path(kept):
    shutil.rmtree(kept.folder, ignore_errors=True)
    kept.folder.mkdir()
    return kept.folder
