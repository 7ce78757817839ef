import pandas as pd
import pytest

from hubplan.core.errors import InputError
from hubplan.settings.data import DataSettings
from hubplan.tables import Column, read_table


def read(cells, name="unit_price"):
    return read_table(pd.DataFrame({name: cells}), [Column(name, "number")], DataSettings())[name]


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (
            ["$87.43", "US$ 1,287.43", "-$5", "($5.50)", "$ (6.50)", "$ -", "3"],
            [87.43, 1287.43, -5, -5.5, -6.5, 0, 3],
        ),
        (
            ["€ 1.287,43", "87,43\u00a0€", "EUR 12,-", "€ -5", "1.250 eur"],
            [1287.43, 87.43, 12, -5, 1250],
        ),
        (["CHF 1'287.40", "CHF 12.–"], [1287.4, 12]),
        (["1 287,43 kr", "kr. 5"], [1287.43, 5]),
    ],
)
def test_prices_may_have_a_currency(cells, numbers):
    assert read(cells).tolist() == numbers


@pytest.mark.parametrize(
    ("cells", "name", "message"),
    [
        (["$5", "7", "€6"], "unit_price", r"row 3.*€6.*row 1.*one currency"),
        (["€ 1.250"], "unit_price", "data.decimal"),
        (["$5k"], "unit_price", "not a number"),
        (["$5"], "minutes", "not a number"),
        (["#REF!"], "minutes", "row 1.*#REF!.*formula"),
    ],
)
def test_an_unclear_amount_is_refused(cells, name, message):
    with pytest.raises(InputError, match=message):
        read(cells, name)
