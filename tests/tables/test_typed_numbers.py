import pytest

from hubplan.core.errors import InputError
from hubplan.tables.numbers import typed_number


@pytest.mark.parametrize(
    ("text", "number"),
    [
        (" ", None),
        ("1,5", 1.5),
        ("137.5", 137.5),
        (",5", 0.5),
        ("0,125", 0.125),
        ("1.1250", 1.125),
        ("−20", -20),
        ("4 500", 4500),
        ("4.500,50", 4500.5),
        ("1,200,000", 1_200_000),
    ],
)
def test_either_decimal_mark(text, number):
    assert typed_number(text) == number


@pytest.mark.parametrize("text", ["4,500", "4.500"])
def test_both_readings_are_offered(text):
    with pytest.raises(InputError, match=r"Type 4500, or 4\.5000"):
        typed_number(text)


@pytest.mark.parametrize("text", ["ten", "1,5,5", "5%", "nan", "1e999", "**1**"])
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="Type a number alone"):
        typed_number(text)
