from xml.etree import ElementTree

import pytest

from hubplan.render import figures as fig
from hubplan.render.blocks import Chart
from hubplan.render.picture import BOTTOM, TOP, svg

MONTHS = ["2027-01", "2027-02", "2027-03", "2027-04"]


def drawn(traces, x):
    root = ElementTree.fromstring(svg(Chart("R&D", fig.figure(traces, x, fig.amount_axis("<h>")))))
    return lambda tag: root.findall(f"{{*}}{tag}")


def test_values_are_drawn_to_scale_with_gaps_and_text_stays_text():
    band = fig.band("Range", MONTHS[2:], [40, 60], [60, 100])
    line = fig.line("<b>Mine", MONTHS, [100, None, 50, 0], fig.BLUE)
    found = drawn([*band, line], fig.time_axis(4))
    assert [float(dot.get("cy")) for dot in found("circle")] == [TOP, (TOP + BOTTOM) / 2, BOTTOM]
    lines = [one.get("points") for one in found("polyline") if one.get("stroke") == fig.BLUE]
    assert [len(points.split()) for points in lines] == [1, 2]
    assert len(found("polygon")[0].get("points").split()) == 4
    assert {"R&D", "<h>", "<b>Mine", "Jan 2027", "100"} <= {one.text for one in found("text")}


@pytest.mark.parametrize(("team", "top"), [(5, TOP), (0, BOTTOM)])
def test_a_single_bar_is_drawn_also_at_zero(team, top):
    found = drawn([fig.bars("Team", ["Jan<br>2027"], [team], fig.BLUE)], fig.category_axis())
    assert float(found("path")[-1].get("d").split("V")[1]) == top
