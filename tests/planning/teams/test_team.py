"""The team's bookkeeping, within one plan and from one published plan to the next."""

from datetime import date

from tests.planning.hubs import ORIGIN, M, forecast_of, monthly, plan, published

TEAM = {"current_fte": 11}


def needing(fte, months_later=0):
    return forecast_of(fte * M, spread=0, origin=ORIGIN + months_later)


def kinds(result):
    return {alert.kind for alert in result.alerts if alert.kind.endswith("mismatch")}


HIRED_TWO = published(plan(needing(13), staffing=TEAM))  # they start in March


def test_trainees_join_at_no_further_cost():
    result = plan(needing(13), staffing=TEAM | {"trainees": {"2025-02": 1, "2025-03": 1}})
    assert monthly(result, "fte") == [11, 12, 13, 13, 13, 13]
    assert sum(monthly(result, "hires")) == sum(monthly(result, "training_cost")) == 0


def test_a_leaver_before_the_first_changeable_month_is_replaced_in_it():
    result = plan(needing(11), staffing=TEAM | {"leavers": {"2025-02": 2}})
    assert (monthly(result, "fte")[:3], result.decision.hires) == ([11, 9, 11], 2)


def test_movers_up_to_the_current_month_are_part_of_the_current_team():
    result = plan(needing(11), staffing=TEAM | {"trainees": {"2025-01": 3}})
    assert set(monthly(result, "fte")) == {11}
    assert "already counted" in result.warnings[0]


def test_attrition_is_rounded_cumulatively():
    result = plan(needing(12), staffing={"current_fte": 12, "attrition_rate": 0.4})
    assert monthly(result, "leavers") == [0, 0, 1, 0, 1, 0]  # of 0.4, 0.8, 1.2, 1.6 and 2


def test_the_next_month_takes_team_and_trainees_from_the_published_plan():
    result = plan(needing(13, 1), [HIRED_TWO])
    assert monthly(result, "fte")[:3] == [11, 13, 13]
    assert (result.decision.month, result.decision.hires) == ("2025-04", 0)
    assert result.decision.changes == ("The team for April 2025 is as published plan 1 foresaw.",)


def test_a_committed_month_stays_when_the_forecast_turns_and_the_cause_is_named():
    result = plan(needing(8, 1), [HIRED_TWO], staffing={"under_cost": 4})
    assert monthly(result, "fte")[:3] == [11, 13, 8]
    assert result.decision.changes == (
        "For April 2025, published plan 1 foresaw 13; it is now 8.",
        "Since then, the model's forecast for April 2025 to June 2025 is 38% lower.",
        "Settings changed: staffing.under_cost.",
    )


def test_a_changed_norm_or_calendar_is_named_beside_the_forecast_that_it_moved():
    changed = {"data": {"norm_minutes": 60}, "calendar": {"country": "NL"}}
    changes = plan(needing(16, 1), [HIRED_TWO], **changed).decision.changes
    assert changes[-1] == "Settings changed: data.norm_minutes and calendar.country."


def test_trainees_come_from_the_table_or_from_published_plans_never_both():
    same = plan(needing(13, 1), [HIRED_TWO], staffing={"trainees": {"2025-03": 2}})
    assert (monthly(same, "fte")[1], same.decision.hires, kinds(same)) == (13, 0, set())
    fewer = plan(needing(13, 1), [HIRED_TWO], staffing={"trainees": {"2025-03": 1}})
    assert (monthly(fewer, "fte")[1], fewer.decision.hires) == (12, 1)
    assert kinds(fewer) == {"trainee-mismatch"}


def test_a_forgotten_current_fte_raises_an_alert():
    assert kinds(plan(needing(13, 2), [HIRED_TWO], staffing=TEAM)) == {"team-mismatch"}
    updated = plan(needing(13, 2), [HIRED_TWO], staffing={"current_fte": 13})
    assert (set(monthly(updated, "fte")), kinds(updated)) == ({13}, set())


def test_running_the_same_month_again_repeats_the_decision_and_says_so():
    again = plan(needing(13), [HIRED_TWO]).decision
    assert (again.month, again.fte, again.hires) == ("2025-03", 13, 2)
    assert "do not act on it a second time" in again.changes[0]


def test_a_correction_replaces_the_plan_that_it_corrects():
    correction = plan(needing(14), [HIRED_TWO])
    assert "would replace published plan 1" in correction.decision.changes[0]
    later = plan(needing(14, 1), [HIRED_TWO, published(correction, 2)])
    assert monthly(later, "joiners")[1] == 3
    assert later.decision.hires == 0


def test_the_same_data_a_month_later_builds_on_the_published_plan():
    later = plan(needing(14), [HIRED_TWO], today=date(2025, 2, 3))
    assert (later.decision.month, later.decision.hires) == ("2025-04", 1)
    both = plan(needing(14, 2), [HIRED_TWO, published(later, 2)])
    assert monthly(both, "fte")[:3] == [13, 14, 14]


def test_newer_data_does_not_reopen_a_month_that_a_late_plan_committed():
    late = published(plan(needing(13), today=date(2025, 2, 3), staffing=TEAM))
    result = plan(needing(9, 1), [late], today=date(2025, 2, 10))
    assert (late.month, result.decision.month) == ("2025-04", "2025-05")
    assert monthly(result, "fte")[:4] == [11, 11, 13, 9]
    assert "already settled April 2025" in result.decision.can_wait


def test_after_skipped_months_only_the_committed_month_counts():
    rising = forecast_of([13 * M] * 3 + [20 * M] * 9, spread=0)
    first = plan(rising, staffing=TEAM | {"train_cost": 1})
    assert monthly(first, "fte")[2:4] == [13, 20]
    result = plan(needing(20, 5), [published(first)], staffing={"leavers": {"2025-05": 1}})
    assert (result.decision.current_fte, result.decision.hires) == (12, 8)


def test_a_plan_from_later_data_is_named_and_not_used():
    future = published(plan(needing(30, 2), staffing=TEAM))
    result = plan(needing(13), [future], staffing=TEAM)
    assert monthly(result, "fte") == [11, 11, 13, 13, 13, 13]
    assert "made from later data" in result.warnings[0]


def test_released_people_leave_once_even_if_also_listed_as_leavers():
    released = published(plan(needing(8), staffing=TEAM))
    for leavers in (None, {"2025-03": 3}):
        result = plan(needing(8, 1), [released], staffing={"leavers": leavers})
        assert monthly(result, "fte")[:3] == [11, 8, 8]
        assert plan(needing(8, 3), [released], staffing={"leavers": leavers}).decision.fte == 8


def test_a_release_under_a_longer_notice_is_not_repeated():
    rules = {"release_lead_months": 5}
    notice = published(plan(needing(8), staffing=TEAM | rules))
    result = plan(needing(8, 1), [notice], staffing=rules)
    assert monthly(result, "fte")[:5] == [11, 11, 11, 8, 8]
    assert result.decision.releases == 0


def test_a_leaver_whose_row_was_tidied_away_stays_gone():
    first = published(plan(needing(10), staffing=TEAM | {"leavers": {"2025-02": 1}}))
    assert plan(needing(10, 2), [first], staffing={"leavers": {}}).decision.current_fte == 10


def test_trainees_and_leavers_that_a_published_plan_knew_of_are_remembered():
    known = {"trainees": {"2025-03": 1}, "leavers": {"2025-04": 1}}
    first = published(plan(needing(14), staffing=TEAM | known))
    remembered = plan(needing(14, 1), [first])
    assert (monthly(remembered, "fte")[:3], remembered.decision.hires) == ([11, 14, 14], 1)
    assert kinds(plan(needing(14, 1), [first], staffing={"trainees": {"2025-03": 3}})) == set()


def test_a_plan_for_the_current_month_can_be_corrected_and_built_on():
    rules = {"lead_months": 1}
    first = published(plan(needing(13), staffing=TEAM | rules))
    assert plan(needing(13), [first], staffing=rules).decision.hires == 2
    assert plan(needing(13, 1), [first], staffing=rules).decision.hires == 0


def test_attrition_carried_from_plan_to_plan_keeps_its_yearly_rate():
    plans, rules = [], {"attrition_rate": 0.25}
    for month in range(12):
        start = {} if month else {"current_fte": 12}
        result = plan(needing(12, month), plans, staffing=rules | start)
        plans.append(published(result, month + 1))
    assert sum(one.record.commitment.hires for one in plans) == 3
