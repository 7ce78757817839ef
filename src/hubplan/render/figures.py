"""Plotly figures as plain JSON: `graph_objects` makes a report 3 to 7 times as slow to write."""

import html
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from hubplan.render.blocks import Figure, Row
from hubplan.render.formats import SIGNED, WHOLE, is_missing, short_month

Trace = dict[str, Any]
Axis = dict[str, Any]

# Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PINK, INK, GREY = "#56B4E9", "#CC79A7", "#1B2733", "#8A949E"
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, RED, GREY, INK)
PALE_BLUE, PALE_GREY, BAND, GRID = "#B5DAF0", "#CDD3D9", "rgba(0,114,178,0.16)", "#E7EAEE"
FONT = '-apple-system, "Segoe UI", Roboto, Helvetica, Arial, sans-serif'
LABEL_WIDTH = 24


def label(text: str, width: int = 40) -> str:
    """Text that Plotly shows as it is (it would read tags and entities), on at most two lines."""
    lines = textwrap.wrap(text, width, max_lines=2, placeholder="…")
    return "<br>".join(html.escape(line, quote=False) for line in lines)


def numbers(values: Iterable[float | None], scale: float = 1) -> list[float | None]:
    """Rounded to six significant digits, to keep the file small. A missing value leaves a gap."""
    return [
        None if value is None or is_missing(value) else float(f"{value * scale:.6g}")
        for value in values
    ]


def series(rows: Iterable[Row], key: str, scale: float = 1) -> list[float | None]:
    return numbers((row.get(key) for row in rows), scale)


def month_names(rows: Iterable[Row]) -> list[str]:
    return [short_month(row["month"]).replace(" ", "<br>") for row in rows]


def line(name: str, x: Sequence[Any], y: Sequence[Any], colour: str, **style: Any) -> Trace:
    """`style` is that of Plotly's line, such as `dash` and `width`."""
    return {
        "type": "scatter",
        "mode": "lines+markers" if len(x) <= 40 else "lines",
        "name": label(name),
        "x": x,
        "y": y,
        "line": {"color": colour, "width": 2} | style,
        "marker": {"color": colour, "size": 5},
    }


def bars(name: str, x: Sequence[Any], y: Sequence[Any], colour: Any, **more: Any) -> Trace:
    return {"type": "bar", "name": label(name), "x": x, "y": y, "marker": {"color": colour}} | more


def dots(name: str, x: Sequence[Any], y: Sequence[Any], colour: Any, **marker: Any) -> Trace:
    style = {"color": colour, "size": 9} | marker
    trace = {"type": "scatter", "mode": "markers", "name": label(name), "x": x, "y": y}
    return trace | {"marker": style}


def band(name: str, x: Sequence[Any], low: Sequence[Any], high: Sequence[Any]) -> list[Trace]:
    edge = {"type": "scatter", "mode": "lines", "x": x, "line": {"width": 0, "color": BAND}}
    return [
        edge | {"name": "High end", "y": high, "showlegend": False},
        edge | {"name": label(name), "y": low, "fill": "tonexty", "fillcolor": BAND}
        | {"hovertemplate": "%{y}<extra>Low end</extra>"},
    ]  # fmt: skip


def whiskers(middle: Sequence[float], low: Sequence[float], high: Sequence[float]) -> Trace:
    return {
        "array": numbers(end - at for at, end in zip(middle, high, strict=True)),
        "arrayminus": numbers(at - end for at, end in zip(middle, low, strict=True)),
        "symmetric": False,
        "thickness": 1.5,
        "width": 5,
    }


def amount_axis(unit: str, digits: str = ",.0f", **more: Any) -> Axis:
    title = {"text": label(unit), "standoff": 8}
    ticks = {"tickformat": ",~r", "hoverformat": digits, "nticks": 7}
    return {"type": "linear", "title": title} | ticks | more


def time_axis(months: int) -> Axis:
    """For months written as YYYY-MM. Plotly's own ticks would fall between a few months."""
    every = next((step for step in (1, 2, 3, 6, 12, 24, 60) if months <= 8 * step), 120)
    ticks = {"dtick": f"M{every}", "tickformat": "%b<br>%Y" if every < 12 else "%Y"}
    return {"type": "date", "hoverformat": "%B %Y", "showgrid": False, "ticks": "outside"} | ticks


def category_axis(title: str = "") -> Axis:
    return {"type": "category", "title": {"text": label(title)}, "showgrid": False}


def names_axis(names: Sequence[str]) -> Axis:
    """Names at positions 0, 1, 2 ... from the top, so that two cut to the same text stay apart."""
    return {
        "tickvals": list(range(len(names))),
        "ticktext": [label(name, LABEL_WIDTH) for name in names],
        "range": [len(names) - 0.5, -0.5],
        "showgrid": False,
        "zeroline": False,
    }


def figure(traces: Sequence[Trace], x: Axis, y: Axis, **layout: Any) -> Figure:
    axis = {"automargin": True, "fixedrange": True, "gridcolor": GRID, "tickcolor": PALE_GREY}
    axis |= {"zerolinecolor": GREY, "ticklabelstandoff": 4}
    rows = len(y.get("ticktext", ()))
    legend = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"}
    base = {
        "height": 100 + 34 * rows if rows else 340,
        "margin": {"l": 10, "r": 14, "t": 10, "b": 10},
        "font": {"family": FONT, "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "legend": legend | {"traceorder": "normal"},
        "hovermode": "closest" if rows else "x unified",
        "hoverlabel": {"namelength": -1},
        "dragmode": False,
        "xaxis": axis | x,
        "yaxis": axis | y,
    }
    return {"data": list(traces), "layout": base | layout}


def waterfall(
    start: tuple[str, float], moves: Sequence[tuple[str, float]], end: str, unit: str
) -> Figure:
    """From a named figure, by named moves, to their sum."""
    sizes = [size for _, size in moves]
    total = start[1] + sum(sizes)
    trace = {
        "type": "waterfall",
        "orientation": "h",
        "base": start[1],
        "x": numbers(sizes),
        "y": list(range(1, len(moves) + 1)),
        "text": [SIGNED.text(size) for size in sizes],
        "textposition": "auto",
        "textangle": 0,
        "cliponaxis": False,
        "hoverinfo": "text",
        "increasing": {"marker": {"color": RED}},
        "decreasing": {"marker": {"color": BLUE}},
        "connector": {"line": {"color": GREY, "width": 1}},
    }
    ends = dots("", numbers([start[1], total]), [0, len(moves) + 1], INK, symbol="diamond")
    names = [f"{start[0]}: {WHOLE.text(start[1])}", *(name for name, _ in moves)]
    y = names_axis([*names, f"{end}: {WHOLE.text(total)}"])
    drawn = figure([trace, ends | {"hoverinfo": "x"}], amount_axis(unit), y, showlegend=False)
    drawn["layout"]["margin"]["r"] = 50  # room for a figure beside the last bar
    return drawn
