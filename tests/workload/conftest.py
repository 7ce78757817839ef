import pytest

from tests.workload.exports import Checker


@pytest.fixture
def check(hubplan):
    return Checker(hubplan)
