from datetime import date, timedelta

import pandas as pd
import pytest

from hubplan.pipelines.gate import MonthlyExport, objections
from hubplan.settings import Settings
from tests.runs.network import network

pytestmark = pytest.mark.usefixtures("unattended")

SITES = ("North", "South", "West")
ACCEPTED, NEXT = network(SITES, 30), network(SITES, 31)  # to 2022-06 and 2022-07
ARRIVED = date(2022, 7, 3)


def judged(new, accepted=ACCEPTED, days=30, doubted=(), was_doubted=(), **settings):
    found = objections(
        MonthlyExport(accepted, set(was_doubted)),
        MonthlyExport(new, set(doubted)),
        ARRIVED,
        ARRIVED + timedelta(days),
        Settings.from_tree(settings),
    )
    return " ".join(found)


def scaled(table, query, factor):
    return table.assign(minutes=table["minutes"].mask(table.eval(query), table["minutes"] * factor))


@pytest.mark.parametrize(
    "new",
    [
        ACCEPTED,
        NEXT,
        network(SITES, 33),
        network((*SITES, "East"), 31),
        NEXT.query("month > '2020-01'"),
        NEXT.assign(site=NEXT["site"].str.upper()),
        scaled(NEXT, "month == '2022-06'", 1.04),
        scaled(NEXT, "month == '2022-07'", 0.8),
    ],
    ids=["same", "month", "months", "new site", "rolling", "capitals", "late orders", "a real dip"],
)
def test_a_normal_next_export_passes(new):
    assert judged(new) == ""


@pytest.mark.parametrize(
    ("new", "says"),
    [
        (ACCEPTED.query("month < '2022-06'"), "ends in 2022-05"),
        (NEXT.query("site != 'West'"), "lacks 1 site"),
        (NEXT.query("site != 'West' or month < '2022-06'"), "no longer has 2022-06 at"),
        (NEXT.query("month != '2021-03'"), "no longer has 2021-03"),
        (NEXT.query("month > '2020-02'"), "no longer has 2020-02"),
        (NEXT.query("flow != 'Inbound'"), "rewrites past months"),
        (scaled(NEXT, "site == 'South' and month == '2021-03'", 1.1), "2021-03 at"),
        (scaled(NEXT, "site == 'South' and month == '2022-06'", 0.9), "2022-06 at"),
        (NEXT.query("site == 'North' or month < '2022-07'"), "cut off in 2022-07"),
        (NEXT.query("site == 'North' or month < '2022-07'"), "(site 'West'; site 'South')"),
        (NEXT.query("flow == 'Inbound' or month < '2022-07'"), "(flow 'Outbound' at 'West';"),
    ],
)
def test_a_damaged_export_is_refused_with_its_cause(new, says):
    assert says in judged(new)


def test_an_export_is_stale_once_no_month_has_come_for_too_long():
    assert judged(ACCEPTED, days=45) == ""
    assert "stale: it still ends in 2022-06, 46 days" in judged(ACCEPTED, days=46)
    assert judged(NEXT, days=400) == ""


def test_a_month_in_doubt_is_refused_when_new_and_may_be_completed_later():
    assert "cut off" in judged(NEXT, doubted=["West"])
    partial = scaled(ACCEPTED, "month == '2022-06'", 0.3)
    assert "rewrites" in judged(NEXT, partial)
    assert judged(NEXT, partial, was_doubted=SITES) == ""


def test_one_late_site_does_not_hold_up_a_large_network():
    sites = [f"Site {number}" for number in range(20)]
    new = network(sites, 31).query("site != 'Site 3' or month < '2022-07'")
    assert judged(new, network(sites, 30)) == ""


def test_a_closed_site_may_leave_a_rolling_window():
    closed = pd.DataFrame([("Old", "2020-01", "Inbound", 100)], columns=ACCEPTED.columns)
    assert judged(NEXT.query("month > '2020-01'"), pd.concat([ACCEPTED, closed])) == ""


def test_the_tolerance_can_differ_by_site():
    lenient = {"South": {"gate": {"tolerance": 0.5}}}
    assert judged(scaled(NEXT, "site == 'South'", 1.2), sites=lenient) == ""
    assert "West" in judged(scaled(NEXT, "site == 'West'", 1.2), sites=lenient)
