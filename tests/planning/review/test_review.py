from dataclasses import replace

import numpy as np
import pytest

from hubplan.planning.review.site_review import review_site
from tests.planning.hubs import ORIGIN, M, forecast_of, plan, published, workload_of

TEAM = {"current_fte": 10, "fte_month_cost": 4000}
RECALL = [
    {"month": f"2025-0{month}", "action": "add", "value": 2 * M, "reason": "recall"}
    for month in (3, 4, 5, 6)
]
ADJUSTED = published(
    plan(forecast_of(10 * M, spread=0), staffing=TEAM, adjust={"overrides": RECALL})
)


def reviewed(actuals, plans=(ADJUSTED,), **changes):
    workload = workload_of([80_000] * 24 + actuals, ORIGIN + len(actuals))
    return review_site(replace(workload, **changes), plans)


def test_the_committed_month_is_priced_against_its_actual():
    review = reviewed([80_000, 80_000, 100_000])
    row = review.tables["review_plans"].iloc[0]
    assert (row["fte"], row["unadjusted_fte"], row["error"]) == (12, 10, -4000)
    assert (row["realised_cost"], row["expected_cost"]) == (3 * 4000 + 6 * M, 6 * M)
    assert "cost EUR 30,000, where EUR 24,000" in review.sentences[0]
    assert "undone (EUR 6,000) and hiring and moves (EUR 24,000)" in review.sentences[1]


@pytest.mark.parametrize(
    ("march", "verdict", "saved"), [(96_000, "helped", 6 * M), (80_000, "hurt", -2 * M)]
)
def test_it_says_whether_the_overrides_helped(march, verdict, saved):
    review = reviewed([80_000, 80_000, march])
    assert review.sentences[-1].startswith(f"Your adjustments {verdict}")
    assert review.tables["review_plans"]["adjustment_saved_cost"].item() == saved


def test_a_corrected_plan_is_listed_but_not_counted():
    review = reviewed([80_000, 80_000, 96_000], [ADJUSTED, replace(ADJUSTED, version=2)])
    assert review.tables["review_plans"]["standing"].tolist() == [False, True]
    assert review.sentences[0].startswith("In 1 committed month,")


@pytest.mark.parametrize(
    ("actuals", "doubt"), [([], False), ([1, 1, np.nan, 1], False), ([1, 1, 1], True)]
)
def test_a_month_that_is_unknown_or_in_doubt_has_no_cost(actuals, doubt):
    review = reviewed(actuals, last_month_in_doubt=doubt)
    assert review.tables["review_plans"]["realised_cost"].isna().all()
    assert "March 2025" in review.sentences[0]
    assert "2025-03" not in set(review.tables["review_forecasts"]["month"])
