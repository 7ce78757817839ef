"""A chart of lines, ranges and bars as a still SVG, for where Plotly's 5 MB are too much."""

import base64
import math
from collections.abc import Callable, Iterator
from html import escape
from itertools import groupby
from typing import Any

import pandas as pd

from hubplan.render.blocks import Chart
from hubplan.render.figures import GRID, INK, Trace

WIDTH, HEIGHT = 800, 340
LEFT, RIGHT, TOP, BOTTOM = 80, 780, 65, 305  # the edges of the plot
MOST_TICKS = 8
DASHES = {"dot": "2 3", "dash": "7 4"}
Point = tuple[float, float]


def picture_html(chart: Chart) -> str:
    """An `img`, which shows in a notebook that is not trusted, and in its exports."""
    data = base64.b64encode(svg(chart).encode(errors="replace")).decode()
    source = f"data:image/svg+xml;base64,{data}"
    return f'<img alt="{escape(chart.title)}" style="max-width:100%" src="{source}">'


def svg(chart: Chart) -> str:
    """The y axis starts at zero. Names are not escaped again: `figures.label` has done that."""
    traces, layout = chart.figure["data"], chart.figure["layout"]
    places, labels = _x_axis(traces, layout["xaxis"])
    highest = max((y for trace in traces for y in trace["y"] if y), default=1)
    step = _round_step(highest / 5)
    ticks = [step * count for count in range(math.ceil(highest / step) + 1)]

    def height(y: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * y / ticks[-1], 1)

    parts = [_text(LEFT, 20, escape(chart.title), "start", 'font-size="15"')]
    for tick in ticks:
        parts.append(f'<path d="M{LEFT} {height(tick)}H{RIGHT}" stroke="{GRID}"/>')
        parts.append(_text(LEFT - 6, height(tick) + 4, f"{tick:,.10g}", "end"))
    unit = layout["yaxis"]["title"]["text"]
    parts.append(_text(-(TOP + BOTTOM) / 2, 16, unit, "middle", 'transform="rotate(-90)"'))
    every = math.ceil(len(places) / MOST_TICKS) or 1
    parts += [_text(places[x], BOTTOM + 20, labels[x]) for x in list(places)[::every]]
    parts += [*_shapes(traces, places, height), *_legend(traces)]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" '
        f'viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" font-size="12" fill="{INK}">'
        f'<rect width="100%" height="100%" fill="white"/>{"".join(parts)}</svg>'
    )


def _x_axis(traces: list[Trace], axis: dict[str, Any]) -> tuple[dict[str, float], dict[str, str]]:
    """The place and the label of each x: months or days by their date, and names in turn."""
    names = list(dict.fromkeys(x for trace in traces for x in trace["x"]))
    at, labels = list(range(len(names))), names
    if axis["type"] == "date":
        names = sorted(names)
        days = [pd.Timestamp(name) for name in names]
        at = [(day - days[0]).days for day in days]
        is_month = len(names[0]) == len("2027-03")
        labels = [f"{day:%b %Y}" if is_month else f"{day.day} {day:%b}" for day in days]
    gap = at[-1] / (len(at) - 1) if len(at) > 1 else 1
    places = [round(LEFT + (RIGHT - LEFT) * (one + gap / 2) / (gap * len(at)), 1) for one in at]
    return dict(zip(names, places, strict=True)), dict(zip(names, labels, strict=True))


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(size * power for size in (1, 2, 5, 10) if size * power >= least)


def _shapes(
    traces: list[Trace], places: dict[str, float], height: Callable[[float], float]
) -> Iterator[str]:
    before: list[Point] = []
    for trace in traces:
        pairs = zip(trace["x"], trace["y"], strict=True)
        runs = [  # a missing value breaks a line
            [(places[x], height(y)) for x, y in run]
            for missing, run in groupby(pairs, lambda pair: pair[1] is None)
            if not missing
        ]
        points, colour = [point for run in runs for point in run], _colour(trace)
        if trace["type"] == "bar":
            stroke = f'stroke="{colour}" stroke-width="{0.65 * (RIGHT - LEFT) / len(places):.0f}"'
            yield from (f'<path d="M{x} {BOTTOM}V{y}" {stroke}/>' for x, y in points)
        elif "fill" in trace:  # up to the trace before it
            yield f'<polygon points="{_joined(points + before[::-1])}" fill="{colour}"/>'
        elif line := trace.get("line"):
            stroke = f'fill="none" stroke="{colour}" stroke-width="{line["width"]}"'
            stroke += f' stroke-dasharray="{DASHES.get(line.get("dash"), "none")}"'
            yield from (f'<polyline points="{_joined(run)}" {stroke}/>' for run in runs)
        if "markers" in trace.get("mode", ""):
            dot = f'r="{trace["marker"]["size"] / 2}" fill="{colour}"'
            yield from (f'<circle cx="{x}" cy="{y}" {dot}/>' for x, y in points)
        before = points


def _legend(traces: list[Trace]) -> Iterator[str]:
    x, y = LEFT, 40
    for trace in (trace for trace in traces if trace.get("showlegend", True)):
        width = 32 + 7 * len(trace["name"])
        if x + width > WIDTH:
            x, y = LEFT, y + 16
        yield f'<rect x="{x}" y="{y - 8}" width="14" height="8" fill="{_colour(trace)}"/>'
        yield _text(x + 18, y, trace["name"], "start")
        x += width


def _colour(trace: Trace) -> str:
    return str(trace.get("fillcolor") or (trace.get("line") or trace["marker"])["color"])


def _joined(points: list[Point]) -> str:
    return " ".join(f"{x},{y}" for x, y in points)


def _text(x: float, y: float, text: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" {more}>{text.replace("<br>", " ")}</text>'
