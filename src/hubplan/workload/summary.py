"""The text that `hubplan check` shows."""

from collections.abc import Iterator

import pandas as pd

from hubplan.core.phrasing import listing
from hubplan.workload.cleaning.checks import TOTAL
from hubplan.workload.ingest import Workload

SITES_IN_FULL = 5
ROWS_SHOWN = 5


def summary(workload: Workload) -> str:
    sections = {
        "Understood": workload.understood,
        "Left out (--excluded lists every row)": list(_left_out(workload.excluded)),
        "Demand (--statistics gives more)": _demand(workload),
        "Worth a look": finding_lines(workload),
    }
    return "\n\n".join(
        "\n  ".join([title, *(lines or ["Nothing."])]) for title, lines in sections.items()
    )


def finding_lines(workload: Workload) -> list[str]:
    """Each finding once, with the sites that it concerns when there are several."""
    findings, several = workload.findings, len(workload.sites) > 1
    several = several or not set(findings["site"]) <= {"", *workload.sites}
    alike = findings.groupby(["kind", "message"], sort=False)["site"].agg(list)
    kinds = list(dict.fromkeys(findings["kind"]))
    return [
        f"{', '.join(sites)}: {message}" if several and sites != [""] else message
        for (_, message), sites in sorted(alike.items(), key=lambda one: kinds.index(one[0][0]))
    ]


def _left_out(excluded: pd.DataFrame) -> Iterator[str]:
    for reason, rows in excluded.groupby("reason", sort=False):
        file = rows["file"].iloc[0]
        shown = rows["row"][rows["file"] == file].head(ROWS_SHOWN).tolist()
        more = [f"{len(rows) - len(shown):,} more"] if len(rows) > len(shown) else []
        yield f"{reason}: {file}, row{'s' * (len(shown) > 1)} {listing([*shown, *more])}"


def _demand(workload: Workload) -> list[str]:
    checks = workload.checks
    if len(workload.sites) > SITES_IN_FULL:
        totals = checks[checks["flow"] == TOTAL]
        return [
            f"Site totals by {level}: "
            + listing(f"{n} {name}" for name, n in own["demand_class"].value_counts().items())
            for level, own in totals.groupby("level", sort=False)
        ]
    classes = checks.pivot(index=["site", "flow"], columns="level", values="demand_class")
    levels = [level for level in ("day", "week", "month") if level in classes]
    rows = [["site", "flow", "months", f"mean {workload.unit}", "lowest", "highest"]]
    rows[0] += [f"by {level}" for level in levels]
    for one in checks[checks["level"] == "month"].itertuples():
        rows.append(
            [one.site, one.flow, *(f"{n:,.0f}" for n in (one.periods, one.mean, one.min, one.max))]
        )
        rows[-1] += classes.loc[(one.site, one.flow), levels].fillna("").tolist()
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = "<<>>>>" + "<" * len(levels)
    return ["  ".join(map("{:{}{}}".format, row, sides, widths)).rstrip() for row in rows]
