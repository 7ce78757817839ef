"""From raw values to flows, and from lines or units to minutes."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.core.errors import File, InputError, Setting
from hubplan.core.phrasing import listing
from hubplan.settings.data import ANY_OTHER, DataSettings
from hubplan.tables.dates import Days
from hubplan.tables.names import name_key, quoted, tidy
from hubplan.workload.records import Names, Records, merge_names


def mapped_flows(raw: Names, data: DataSettings) -> Names:
    """Apply `data.flow_map`. A value that is already the name of a flow stays that flow."""
    targets = {name_key(flow): tidy(flow) for flow in data.flow_map.values()}
    targets |= {name_key(value): tidy(flow) for value, flow in data.flow_map.items()}
    texts = [targets.get(name_key(text), targets.get(ANY_OTHER, text)) for text in raw.texts]
    return merge_names([Names(raw.codes, texts)])


def has_norms(data: DataSettings) -> bool:
    return data.norm_minutes is not None or bool(data.norm_changes)


def in_minutes(records: Records, flows: Names, data: DataSettings, source: str) -> Floats:
    """Each record's minutes. A flow without a norm is an error."""
    minutes = known_minutes(records, flows, data)
    if (lacking := np.isnan(minutes)).any():
        names = [flows.texts[code] for code in np.unique(flows.codes[lacking])]
        raise _missing_norms(source, names, has_norms(data))
    return minutes


def known_minutes(records: Records, flows: Names, data: DataSettings) -> Floats:
    """Each record's minutes, by the norm that its flow had on its first day; NaN without one."""
    norms = _norms(flows, records.day, data)
    norms[records.in_minutes | (records.amount == 0)] = 1
    return records.amount * norms


def norms_on(flows: list[str], data: DataSettings, day: date) -> Floats:
    """Each flow's norm on that day; NaN without one."""
    days = np.full(len(flows), np.datetime64(day))
    return _norms(Names(np.arange(len(flows)), flows), days, data)


def _norms(flows: Names, days: Days, data: DataSettings) -> Floats:
    table = (
        data.norm_minutes if isinstance(data.norm_minutes, dict) else {ANY_OTHER: data.norm_minutes}
    )
    by_key = {name_key(flow): norm for flow, norm in table.items()}
    keys = [name_key(flow) for flow in flows.texts]
    norms = np.array([by_key.get(key, by_key.get(ANY_OTHER)) for key in keys], float)[flows.codes]
    for change in sorted(data.norm_changes, key=lambda change: (change.since, bool(change.flow))):
        applies = np.array([key == name_key(change.flow or key) for key in keys], bool)
        norms[applies[flows.codes] & (days >= np.datetime64(change.since))] = change.minutes
    return norms


def _missing_norms(source: str, flows: Sequence[str], some_given: bool) -> InputError:
    norms = Setting("data.norm_minutes")
    if some_given:
        return InputError(
            norms,
            f" has no norm for {listing(map(quoted, flows))}. Add the minutes per line or unit of "
            'each, or one for every other flow under "*".',
            file=source,
        )
    return InputError(
        File(source), " counts lines or units, and a plan needs minutes. Set ", norms, " to the "
        "minutes of work in one (--set ", norms, "=4, or a table by flow). If the numbers are "
        "already minutes or hours, say so in ", Setting("data.unit"), ". To learn the "
        "norms from the payroll, name it in ", Setting("data.worked"), ".",
    )  # fmt: skip
