"""Fields printed once, sheets and titles, and columns that only look like flows or sites."""

import pandas as pd
import pytest

from tests.workload.exports import by_month, months, question, read, weekdays, workbook, write

pytestmark = pytest.mark.usefixtures("hubplan")

DAYS = weekdays("2024-01-01", "2024-03-31")


def a_day(count):
    return {"2024-01": 23 * count, "2024-02": 21 * count, "2024-03": 21 * count}


@pytest.mark.parametrize("repeated", [(), (0,), (1,), (0, 2)])
def test_an_orders_fields_on_its_first_line_hold_for_all_its_lines(repeated):
    rows = []
    for day in DAYS:
        for order, status in ((f"A{day}", "Shipped"), (f"B{day}", "Cancelled")):
            parent = (order, day, "Venlo", status)
            rest = [cell * (n in repeated) for n, cell in enumerate(parent)]
            rows += [(*parent, "P1", 2), *[(*rest, f"P{n}", 3) for n in (2, 3)]]
    rows.append(("Total", "", "", "", "", 999))
    workload = read("Order,Date,Site,Status,Part,Qty", rows, max_excluded_share=0.6)
    assert list(workload.sites) == ["Venlo"]
    assert workload.table["minutes"].tolist() == list(a_day(3).values())


def test_a_line_that_has_not_shipped_takes_no_date_from_its_order():
    rows = [(f"A{day}", day, f"P{n}", 2) for day in DAYS for n in range(3)]
    for n in (5, 11, 17):
        rows[n] = (rows[n][0], "", "P9", 2)
    assert by_month("Order,Date,Part,Qty", rows)["2024-01"] == 66


def test_outer_labels_of_totals_hold_for_the_rows_below():
    rows = [
        (site * (month == "2022-01" and flow == "Out"), month * (flow == "Out"), flow, 5)
        for site in "AB"
        for month in months(4)
        for flow in ("Out", "In")
    ]
    table = read("Site,Month,Flow,Minutes", rows).table
    assert (len(table), set(table["site"]), set(table["minutes"])) == (16, {"A", "B"}, {5})


def test_a_sheet_for_each_site_is_read_unasked_unless_a_name_is_no_site():
    rows = [("Month", "Minutes"), *((month, 5) for month in months(4))]
    assert list(read(workbook(Venlo=rows, Ghent=rows), ()).sites) == ["Ghent", "Venlo"]
    for other in ("Total", "Budget", "Sheet2"):
        assert "data.sheet" in question(workbook(Venlo=rows, **{other: rows})).settings


def test_sheets_that_cover_the_same_time_are_sites():
    rows = [("Month", "Minutes"), *((month, 5) for month in months(4))]
    path = workbook(Venlo=rows, Ghent=rows, Total=rows)
    assert list(read(path, (), sheet=["Venlo", "Ghent"]).sites) == ["Ghent", "Venlo"]
    assert "data.sheets_are" in question(path, sheet=["Venlo", "Ghent", "Total"]).settings
    flows = read(path, (), sheet=["Venlo", "Ghent"], sheets_are="flow").sites["all"].minutes
    assert list(flows) == ["Ghent", "Venlo"]


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        ("Workload per site (hours)", 60),
        ("Worked hours 2022", 60),
        ("Unit: hours", 60),
        ("Order lines, opening hours 8-17", 1),
        ("Printed 14:00 hrs", 1),
        ("Picks per hour", 1),
    ],
)
def test_a_title_gives_the_unit(title, factor):
    path = workbook(Data=[(title,), (), ("Site", *months(3)), ("Venlo", 1, 2, 3)])
    assert by_month(path)["2022-01"] == factor


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("wd", lambda day: day.isoweekday()),
        ("d", lambda day: day.day),
        ("n", lambda day: DAYS.index(str(day.date())) + 1),
        ("iso", lambda day: day.week),
        ("on time", lambda day: 0.9 + day.day / 1000),
        ("Daily goal", lambda day: 12),
        ("Fill pct", lambda day: 90),
    ],
)
def test_numbers_beside_the_work_are_no_flow(header, value):
    rows = [(day, 30, value(pd.Timestamp(day))) for day in DAYS]
    assert by_month(f"date,tickets,{header}", rows) == a_day(30)


@pytest.mark.parametrize(
    ("headers", "factor"),
    [("Weight lbs,Weight tonnes", 2204.6), ("Gross,Metric", 2204.62), ("Cartons,Pallets", 48)],
)
def test_one_amount_in_two_units_is_asked_about(headers, factor):
    rows = [
        (month, round((100 + 7 * n) * factor), 100 + 7 * n) for n, month in enumerate(months(6))
    ]
    assert "data.columns.quantity" in question(f"Month,{headers}", rows).settings
    assert (
        by_month(f"Month,{headers}", rows, columns={"quantity": headers.split(",")[1]})["2022-01"]
        == 100
    )


@pytest.mark.parametrize(
    ("place", "sites"),
    [
        (lambda n: f"B{n % 30:02}-{n % 3}-04", 1),
        (lambda n: f"WH/Stock/Shelf {n % 9}", 1),
        (lambda n: f"DC-{n % 3}", 3),
    ],
)
def test_storage_bins_are_no_sites(place, sites):
    rows = [(n, DAYS[n // 3], place(n)) for n in range(3 * len(DAYS))]
    assert len(read("Order,Date,Location", rows).sites) == sites


def test_codes_that_may_be_bins_or_shops_are_asked_about():
    rows = [(n, DAYS[n // 3], f"A{n % 40}") for n in range(3 * len(DAYS))]
    assert question("Order,Date,Location", rows).settings == ["data.columns.site"]


@pytest.mark.parametrize("header", ["Call Id", "Request number", "Invoice no"])
def test_tickets_are_counted(header):
    rows = [(f"C{n}", DAYS[n // 3], n % 50, n % 5) for n in range(3 * len(DAYS))]
    assert by_month(f"{header},Date,Wait,Stars", rows) == a_day(3)


def test_rows_with_a_reference_each_are_lines():
    rows = [(day, f"OUT/{day}{n}", f"P{n}", 3) for day in DAYS for n in range(2)]
    assert by_month("Date,Reference,Product,Quantity", rows) == a_day(2)


def test_a_state_is_a_status_only_if_it_holds_one(check):
    rows = [(n, day, ("TX", "OH")[n % 2]) for n, day in enumerate(DAYS)]
    assert "Not used: 'State'" in check.text(write("l.csv", "Order,Date,State", rows))
    rows = [(n, day, "Elm", "cancelled" if n == 9 else "done") for n, day in enumerate(DAYS)]
    assert by_month("Order,Date,City,State", rows)["2024-01"] == 22
