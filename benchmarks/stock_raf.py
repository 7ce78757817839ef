"""5,000 Royal Air Force parts: set levels on five years, and replay the last two.

Run `python -m benchmarks.stock_raf [DATA [PICTURE.svg]]`, where the folder DATA holds raf.csv
and raf_items.csv. It prints the curves, and draws them if asked.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.environment import HUBPLAN, PARTS_DATA, measure
from benchmarks.stock_cases import print_table
from hubplan.render.figures import GRID, INK, PALETTE

WIDTH, HEIGHT, LEFT, TOP, MOST_MILLIONS = 330, 250, 46, 28, 14


def curves(data: Path) -> dict[str, pd.DataFrame]:
    files, found = (data / "raf_items.csv", "--demand", data / "raf.csv"), {}
    for model in ("base-stock", "backorders"):
        with tempfile.TemporaryDirectory() as out:
            run = measure(*HUBPLAN, "parts", "stock", *files, "--model", model, "--out", out)
            print(f"{model}: {run.cpu:.0f} s of CPU time\n{run.output.partition('Report:')[0]}")
            found[model] = pd.read_csv(Path(out, "stock_curve.csv"))
    return found


def print_curve(title: str, curve: pd.DataFrame, service: str) -> None:
    cells = [
        f"{row[service]:.1%} for {row['stock_value'] / 1e6:.2f}" for _, row in curve.iterrows()
    ]
    table = curve.assign(cell=cells).pivot(index="target", columns="method", values="cell")
    table = table[curve["method"].unique()].fillna("")
    rows = ([f"{100 * target:g}%", *row] for target, row in table.iterrows())
    print_table(title, ["Target", *table], *rows)


def panel(curve: pd.DataFrame, service: str, title: str, lowest: int, colours: dict) -> str:
    def x(millions: float) -> float:
        return round(LEFT + WIDTH * millions / MOST_MILLIONS, 1)

    def y(percent: float) -> float:
        return round(TOP + HEIGHT * (100 - percent) / (100 - lowest), 1)

    drawn = [f'<text x="{LEFT}" y="16" font-weight="bold">{title}</text>']
    for percent in range(lowest, 101, 5 if lowest > 50 else 10):
        drawn.append(f'<path d="M{LEFT} {y(percent)}h{WIDTH}" stroke="{GRID}"/>')
        drawn.append(
            f'<text x="{LEFT - 6}" y="{y(percent) + 4}" text-anchor="end">{percent}%</text>'
        )
    for millions in range(0, MOST_MILLIONS + 1, 2):
        at = f'x="{x(millions)}" y="{TOP + HEIGHT + 16}"'
        drawn.append(f'<text {at} text-anchor="middle">£{millions}m</text>')
    for method, rows in curve[curve["stock_value"] < 1e6 * MOST_MILLIONS].groupby("method"):
        points = [
            (x(row["stock_value"] / 1e6), y(100 * row[service])) for _, row in rows.iterrows()
        ]
        path, colour = " ".join(f"{a},{b}" for a, b in points), colours[method]
        drawn.append(
            f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="1.5"/>'
        )
        drawn += [f'<circle cx="{a}" cy="{b}" r="2.5" fill="{colour}"/>' for a, b in points]
    return "\n".join(drawn)


def picture(found: dict[str, pd.DataFrame]) -> str:
    every = pd.concat(found.values())
    every["method"] = every["method"].str.replace(r" with .*", ", wider bounds", regex=True)
    colours = dict(zip(every["method"].unique(), PALETTE, strict=False))
    left = panel(found["base-stock"], "achieved", "Cycle service level achieved", 75, colours)
    right = panel(every, "fill_rate", "Units served at once", 40, colours)
    legend = "\n".join(
        f'<text x="{LEFT + 98 * at - 30}" y="320"><tspan fill="{colour}">●</tspan> {name}</text>'
        for at, (name, colour) in enumerate(colours.items())
    )
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 840 332" width="840" '
        f'font-family="sans-serif" font-size="11" fill="{INK}">\n'
        '<rect width="840" height="332" fill="white"/>\n'
        f'{left}\n<g transform="translate(420)">\n{right}\n</g>\n{legend}\n</svg>\n'
    )


def main(data: Path = PARTS_DATA, drawing: Path | None = None) -> None:
    if not (data / "raf.csv").exists():
        print(f"Skipped: {data} has no raf.csv.")
        return
    found = curves(data)
    each, together = found["base-stock"], found["backorders"]
    wider = together["method"].str.contains("growth_high")
    print_curve("base-stock: cycle service level", each, "achieved")
    print_curve("base-stock: units served at once, by the same plans", each, "fill_rate")
    print_curve("backorders: units served at once", together[~wider], "fill_rate")
    print_curve("backorders with wider bounds", together[wider], "fill_rate")
    if drawing:
        drawing.write_text(picture(found), encoding="utf-8")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
