"""The tables that dashboards read. They are a stored format: never change or remove a column.

Months are their first day, times are in UTC, work is in minutes and `expected_cost` in minutes
of pay.
"""

from typing import Any

import sqlalchemy as sa

FORMAT_VERSION = 1
SCHEMA = sa.MetaData()

# Some databases take no text of unbounded length in a key.
_NAME = sa.Unicode(200).with_variant(sa.Text(), "postgresql", "sqlite")
_ID = sa.String(40)


def _key(name: str, kind: sa.types.TypeEngine[Any] = _NAME) -> sa.Column[Any]:
    return sa.Column(name, kind, primary_key=True)


def _numbers(names: str) -> list[sa.Column[float]]:
    return [sa.Column(name, sa.Double) for name in names.split()]


FORMAT = sa.Table(
    "hubplan_format",
    SCHEMA,
    sa.Column("format_version", sa.Integer, primary_key=True, autoincrement=False),
)
RUNS = sa.Table(
    "hubplan_runs",
    SCHEMA,
    _key("run_id", _ID),
    sa.Column("kind", _NAME),
    sa.Column("workspace", sa.UnicodeText),
    sa.Column("created", sa.DateTime),
    sa.Column("latest_since", sa.DateTime),
    sa.Column("model_version", sa.Integer),
)
SITES = sa.Table(
    "hubplan_sites",
    SCHEMA,
    _key("run_id", _ID),
    _key("site"),
    sa.Column("status", _NAME),
    sa.Column("reason", sa.UnicodeText),
    sa.Column("model", _NAME),
    sa.Column("sentence", sa.UnicodeText),
    sa.Column("deadline", sa.Date),
)
FORECAST = sa.Table(
    "hubplan_forecast",
    SCHEMA,
    _key("run_id", _ID),
    _key("site"),
    _key("model"),
    _key("month", sa.Date()),
    sa.Column("step", sa.Integer),
    *_numbers("p10 p20 p30 p40 p50 p60 p70 p80 p90"),
    sa.Column("recommended", sa.Boolean),
)
PLAN = sa.Table(
    "hubplan_plan",
    SCHEMA,
    _key("run_id", _ID),
    _key("site"),
    _key("month", sa.Date()),
    sa.Column("step", sa.Integer),
    sa.Column("status", _NAME),
    *_numbers("p10 p50 p90 fte_needed fte hires releases capacity shortage_chance"),
    *_numbers("expected_cost expected_cost_money"),
)
PUBLISHED = sa.Table(
    "hubplan_published",
    SCHEMA,
    _key("plan_id", _ID),
    _key("site"),
    _key("month", sa.Date()),
    sa.Column("run_id", _ID),
    sa.Column("workspace", sa.UnicodeText),
    sa.Column("version", sa.Integer),
    sa.Column("published_at", sa.DateTime),
    sa.Column("author", sa.UnicodeText),
    sa.Column("note", sa.UnicodeText),
    sa.Column("own_plan", sa.Boolean),
    sa.Column("corrected", sa.Boolean),
    sa.Column("binding", sa.Boolean),
    *_numbers("p10 p50 p90 fte hires releases expected_cost"),
)
