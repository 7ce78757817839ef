"""The hubplan.toml that `init` writes."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from hubplan.core.errors import HubplanError
from hubplan.core.phrasing import listing, month_name
from hubplan.settings import Settings
from hubplan.settings.data import ColumnSettings
from hubplan.settings.schema import Tree, known_keys, merge
from hubplan.tables.names import quoted
from hubplan.workload.cleaning.norms import has_norms
from hubplan.workload.ingest import Ingested, clean_exports
from hubplan.workload.reading.layout import spare_labels
from hubplan.workload.reading.ledger import Ledger, build_ledger
from hubplan.workload.reading.sources import Sources, load_sheets
from hubplan.workload.reading.vocabulary import names_status
from hubplan.workload.survey import counted_flows, norm_unit
from hubplan.workload.understanding import about_files

TO_FILL_IN = "FILL IN"
FLOWS_LISTED = 30

_ASKED = {
    "calendar.country": ('"??"', 'The country whose public holidays apply, such as "NL" or "US".'),
    "staffing.current_fte": ("?", "People at work in {month}, without trainees."),
    "staffing.minutes_per_day": (
        "?",
        "Productive hours of one FTE on a working day, in minutes: 420 is 7 hours.",
    ),
    "staffing.release_cost": (
        "?",
        "What releasing one person costs, in months of pay: notice, severance and lost skill.",
    ),
}
_OFFERED = {
    "data.benchmark": '"yearly-plan.xlsx"',
    "data.start": '"2024-01"',
    "data.one_off_months": '["2024-12"]',
    "data.exclude": '{ Type = ["Sample"] }',
    "staffing.lead_months": "3",
    "staffing.fte_month_cost": "4500",
    "staffing.currency": '"EUR"',
}
_PLAINER = {
    "staffing.lead_months": "The first month in which the team can change: 3 is the third month "
    "after the data.",
    "staffing.fte_month_cost": "What one FTE costs a month, to show every cost in money too.",
    "staffing.currency": "The currency of that cost.",
}


def starter_text(sources: Sources, settings: Settings) -> str:
    """Settings that pin how the files were read, and ask for what only the planner knows."""
    sheets, files, notes = load_sheets(sources, settings)
    ledger = build_ledger(sheets, settings)
    tree = merge({"data": _recognised(ledger)}, settings.given())
    lines = [
        f"# Settings for hubplan. In each line marked {TO_FILL_IN}, fill in the ? and remove the",
        "# first #. Write numbers like 12.5 and 8400, and text in double quotes.",
        "#",
        *(_comment(sentence) for sentence in about_files(ledger, settings.data)),
        "",
        f"format_version = {tree.pop('format_version', settings.format_version)}",
    ]
    about_data = [*_column_hints(ledger), *_norms(ledger, settings)]  # before cleaning marks rows
    month = settings.staffing.current_fte_month
    month = month or _month_after_data(Ingested(ledger, files, notes), settings)
    for section in dict.fromkeys(("data", "calendar", "staffing", *tree)):
        given = tree.get(section, {})
        lines += ["", f"[{section}]", *_assignments(given)]
        if section == "data":
            lines += about_data
        lines += _unset(section, given, month_name(month) if month else "the month after the data")
        if section == "staffing" and month and "current_fte_month" not in given:
            lines += [
                "",
                "# The month of current_fte. Hires that you publish later are added by themselves.",
                "# When you count the team again, change both.",
                f"current_fte_month = {_value(month)}",
            ]
    return "\n".join(lines) + "\n"


def _month_after_data(ingested: Ingested, settings: Settings) -> str | None:
    """None if cleaning needs a setting first, which `check` will ask for."""
    try:
        return str(clean_exports(ingested, settings, need_minutes=False).last_month + 1)
    except HubplanError:
        return None


def _recognised(ledger: Ledger) -> Tree:
    """What all the files agree on, so that next month's export is read the same or refused."""
    columns = [
        {
            role: export.sheet.headers[column]
            for role, column in export.layout.roles.items()
            if role in ColumnSettings.model_fields and export.sheet.headers[column]
        }
        for export in ledger.exports
    ]
    tree: Tree = {}
    if shared := {r: h for r, h in columns[0].items() if all(c.get(r) == h for c in columns)}:
        tree["columns"] = shared
    if all(shape.lines for shape in ledger.shapes):
        tree["shape"] = "lines"
    if len(orders := {export.dates.order for export in ledger.exports} - {None}) == 1:
        tree["date_order"] = orders.pop()
    return tree


def _norms(ledger: Ledger, settings: Settings) -> Iterator[str]:
    records = ledger.records
    if records.in_minutes.all() or has_norms(settings.data):
        return
    flows = counted_flows(ledger, settings.data)
    yield ""
    yield f"# Minutes of work per {norm_unit(ledger, settings.data)}. A plan needs these."
    if len(flows) == 1:
        yield f"# norm_minutes = ?  # {TO_FILL_IN}"
    else:
        for flow in flows if len(flows) <= FLOWS_LISTED else ["*"]:
            yield f"# norm_minutes.{_key(flow)} = ?  # {TO_FILL_IN}"
    if not records.is_line.any() and not settings.data.unit:
        yield '# unit = "hours"  # or "minutes": instead of norms, if the numbers are time already'


def _column_hints(ledger: Ledger) -> Iterator[str]:
    export = ledger.exports[0]
    lacking = [
        r for r in ("flow", "site") if r not in export.layout.roles and r != export.layout.across
    ]
    labels = [export.sheet.headers[n] for n in spare_labels(export.sheet, export.layout)]
    labels = [header for header in labels if not names_status(header)]
    if lacking and labels:
        yield ""
        yield _comment(f"Columns that could split the work: {listing(map(quoted, labels))}.")
        for role, header in zip(lacking, labels, strict=False):
            yield f"# columns.{role} = {_value(header)}"
        if "flow" in lacking:
            yield "# With flows, each can have its own norm: norm_minutes.NAME = 12"


def _unset(section: str, given: Mapping[str, Any], month: str) -> Iterator[str]:
    answered = {*given, *(["minutes_per_day"] if "minutes_per_fte" in given else [])}
    for key in (*_ASKED, *_OFFERED):
        own_section, name = key.split(".")
        if own_section == section and name not in answered:
            yield ""
            if key in _ASKED:
                blank, question = _ASKED[key]
                yield f"# {question.format(month=month)}"
                yield f"# {name} = {blank}  # {TO_FILL_IN}"
            else:
                about = _PLAINER.get(key) or known_keys()[key].description
                yield from (f"# {about}", f"# {name} = {_OFFERED[key]}")


def _assignments(tree: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for name, value in tree.items():
        if isinstance(value, Mapping):
            yield from _assignments(value, f"{prefix}{_key(name)}.")
        elif value is not None:
            yield f"{prefix}{_key(name)} = {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_assignments(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")


def _key(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else _value(name)


def _comment(text: str) -> str:
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text)
