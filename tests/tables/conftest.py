import pytest

from tests.tables.files import Reader


@pytest.fixture
def reader(tmp_path):
    return Reader(tmp_path)
