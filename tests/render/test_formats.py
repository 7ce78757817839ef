from hubplan.render.formats import CHANGE, HOURS, SIGNED


def test_numbers_that_round_to_zero_have_no_sign():
    assert [SIGNED.text(value) for value in (-0.2, 0.2, -1200, 3)] == ["0", "0", "−1,200", "+3"]
    assert [CHANGE.text(value) for value in (0.001, float("nan"), None)] == ["0%", "undefined", "–"]
    assert HOURS.text(float("inf")) == "–"
