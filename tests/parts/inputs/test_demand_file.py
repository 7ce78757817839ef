import numpy as np
import pandas as pd
import pytest

from hubplan.core.errors import InputError
from hubplan.parts.inputs.demand_file import read_demand
from hubplan.settings import Settings

NAN = np.nan


@pytest.fixture
def read(tmp_path):
    def read(content, **changes):
        if isinstance(content, str):
            (tmp_path / "demand.csv").write_text(content)
            content = tmp_path / "demand.csv"
        return read_demand(content, Settings.from_tree(changes))

    return read


def by_part(found):
    return dict(zip(found.demand.parts, found.demand.quantity.tolist(), strict=True))


def daily(first, last):
    return pd.DataFrame({"part": "A", "date": pd.bdate_range(first, last).repeat(3), "quantity": 1})


@pytest.mark.parametrize(
    "content",
    [
        "part,2020-01,2020-02,2020-03\n007,1,0,5\n7,0,,0\n1E5,2,0,0\n",
        "Demand by month\n\nItem;Description;Mar 2020;Feb 2020;Jan 2020;Total\n007;x;5;0;1;6\n"
        "7;y;0;;0;0\n1E5;z;0;0;2;2\nTotal;;5;0;3;8\n",
        "part,2020-01,2020-02,2020-03\n007,1,0,5\n7,0,,0\n1E5,2,0,0\n\nExported on Monday\n---\n",
        ",01/01/2020,01/02/2020,01/03/2020,01/04/2020\n007,1,0,5,\n7,0,,0,\n1E5,2,0,0,\n",
        "part,location,2020-01,2020-02,2020-03\n007,N,1,0,2\n007,S,0,0,3\n7,N,0,,0\n1E5,N,2,0,0\n",
        "part_number,month,qty\n007,2020-03,2\n1E5,2020-01,2\n007,2020-03,3\n7,2020-02,\n007,2020-01,1\n",
        "part,year,month,quantity\n007,2020,3,5\n1E5,2020,1,2\n7,2020,2,\n007,2020,1,1\n",
        "part_id,date,quantity,demand_type\n007,2020-03-31,5,corrective\n1E5,2020-01-09,2,\n"
        "7,2020-02-11,,\n007,2020-01-01,1,\n007,2020-02-01,40,Upgrade\n",
    ],
)
def test_every_layout_gives_the_same_demand(read, content):
    found = read(content)
    np.testing.assert_equal(by_part(found), {"007": [1, 0, 5], "7": [0, NAN, 0], "1E5": [2, 0, 0]})
    assert str(found.demand.months[0]) == "2020-01"
    assert "differ only in case or leading zeros" in found.warnings[-1]


def test_a_workbook_with_dates_as_headers(read, tmp_path):
    table = pd.DataFrame([["007", 1, None], ["NA", 0, 2]])
    table.columns = ["Part", *pd.to_datetime(["2020-01-01", "2020-02-01"])]
    table.to_excel(tmp_path / "demand.xlsx", index=False)
    np.testing.assert_equal(
        by_part(read(tmp_path / "demand.xlsx")), {"007": [1, NAN], "NA": [0, 2]}
    )


def test_a_month_that_a_busy_export_lacks_is_unknown(read):
    table = pd.concat([daily("2020-01-01", "2020-01-31"), daily("2020-03-01", "2020-03-31")])
    np.testing.assert_equal(by_part(found := read(table)), {"A": [69, NAN, 66]})
    assert "2020-02" in found.warnings[0]
    assert by_part(read(table, data={"missing_months": "zero"})) == {"A": [69, 0, 66]}
    np.testing.assert_equal(by_part(read("part,2020-01,2020-03\nA,1,2\n")), {"A": [1, NAN, 2]})


def test_incomplete_months_are_left_out(read):
    table = daily("2020-01-20", "2020-04-09")
    assert list(read(table).demand.months.astype(str)) == ["2020-02", "2020-03"]
    assert "2020-04 is incomplete" in read(table).warnings[0]
    assert len(read(table, data={"start": "2020-01", "last_month": "2020-04"}).demand.months) == 4
    running = read("part,2020-01,2020-02,2020-03\nA,1,2,0\n", run={"as_of": "2020-03-05"})
    assert by_part(running) == {"A": [1, 2]}


def test_a_history_can_start_with_the_parts_first_row(read):
    content = "part,month,quantity\nA,2020-01,1\nB,2020-02,2\nA,2020-03,1\n"
    assert by_part(read(content))["B"] == [0, 2, 0]
    found = read(content, parts={"history_starts": "first-row"})
    np.testing.assert_equal(by_part(found)["B"], [NAN, 2, 0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("part,2020-01,2020-02\nA,1,2\nB,0,-3\n", "row 3: column '2020-02' holds -3"),
        ("part,2020-01,2020-02\nA,1,2\nA,0,3\n", "row 3: part 'A' has an earlier row"),
        ("part,2020-01,2020-02\nA,1,many\n", "row 2: column '2020-02' holds 'many'"),
        ("part,2020-01,2020-02\n,1,2\n", "row 2: column 'part' is empty"),
        ("part,2020-11,2020-12,2020-13\nA,1,2,3\n", "'2020-13' stands among the months"),
        ("part,2020-01,Jan 2020,2020-02\nA,1,2,3\n", "all lie in 2020-01"),
        ("part,2020-01,2020-02\nA,,\n", "holds no quantity"),
        ("part,month,quantity\nA,2020-01,1\nA,2020-02,-1\n", "row 3: quantity is -1"),
        ("part,month,quantity\nA,2020-01,1\nA,2020-14,1\n", "row 3: column 'month'"),
        ("part,month,quantity\n" + "A,2020-01,1\n" * 30 + "A,2002-01,1\n", "row 32: 2002-01 lies"),
        ("part,month\nA,2020-01\n", "no column 'quantity'"),
        ("part,price\nA,3\n", "has no months"),
        ("part,month,quantity\n", "no rows"),
    ],
)
def test_faults_are_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
