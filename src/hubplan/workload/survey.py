"""A first look at exports, for someone who has yet to say how they are to be read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hubplan.core.errors import HubplanError, detached
from hubplan.settings import Settings
from hubplan.settings.data import DataSettings
from hubplan.workload.cleaning.norms import mapped_flows
from hubplan.workload.reading.ledger import Ledger, build_ledger
from hubplan.workload.reading.sources import load_sheets
from hubplan.workload.records import Names

FIRST_ROWS = 5


@dataclass(frozen=True)
class Survey:
    """As much as could be found out. What comes after the first `fault` stays empty."""

    headers: Sequence[str] = ()
    first_rows: Sequence[Sequence[str]] = ()
    sites: Sequence[str] = ()
    counted_flows: Sequence[str] = ()
    """The flows whose work is counted, not timed, and so needs a norm."""
    unit: str = "unit"
    """What a norm is per."""
    fault: HubplanError | None = None


def survey(sources: Sequence[Path], settings: Settings) -> Survey:
    found = Survey()
    try:
        sheets = load_sheets(sources, settings)[0]
        found = Survey(sheets[0].headers, sheets[0].head(FIRST_ROWS).text_rows())
        ledger = build_ledger(sheets, settings)
    except HubplanError as error:
        return replace(found, fault=detached(error))
    flows, unit = counted_flows(ledger, settings.data), norm_unit(ledger, settings.data)
    return replace(found, sites=ledger.sites, counted_flows=flows, unit=unit)


def counted_flows(ledger: Ledger, data: DataSettings) -> list[str]:
    counted = np.unique(ledger.records.flow[~ledger.records.in_minutes])
    flows = mapped_flows(Names(counted, ledger.flows), data) if len(counted) else None
    return [flows.texts[code] for code in np.unique(flows.codes)] if flows else []


def norm_unit(ledger: Ledger, data: DataSettings) -> str:
    if data.norm_per == "piece":
        return "piece"
    return "line" if ledger.records.is_line.any() else "unit"
