import plotly.graph_objects as go

from hubplan.render import figures as fig


def test_plotly_accepts_every_kind_of_trace_and_axis():
    x, low, middle, high = [1, 2], [1, 2], [2, 3], [4, 6]
    traces = [
        fig.line("Line", x, middle, fig.BLUE, dash="dot"),
        fig.bars("Bars", x, middle, fig.RED),
        fig.dots("Dots", x, middle, fig.INK) | {"error_y": fig.whiskers(middle, low, high)},
        *fig.band("Band", x, low, high),
    ]
    for axis in (fig.time_axis(2), fig.category_axis("Kind"), fig.names_axis(["a", "b"])):
        checked = go.Figure(fig.figure(traces, fig.amount_axis("Hours"), axis))  # refuses a typo
        assert [trace.type for trace in checked.data] == ["scatter", "bar", *["scatter"] * 3]
    assert (checked.data[2].error_y.arrayminus, checked.data[2].error_y.array) == ((1, 1), (2, 3))


def test_a_missing_value_is_a_gap_and_not_a_zero():
    assert fig.numbers([120, None, float("nan"), 0], scale=1 / 60) == [2, None, None, 0]
