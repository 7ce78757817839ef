"""Simulated exports, and app sessions that plan them."""

from datetime import date

import pandas as pd

from hubplan.app.session import Session
from hubplan.settings import load_settings
from hubplan.store.publishing import preview
from tests.forecasting.series import seasonal_flows

FAST = [
    'forecast.models=["last-year"]', "run.workers=1", "explain.jitter=[]", "explain.mix_change=0",
    "backtest.origins=2",
]  # fmt: skip
THIS_MONTH = pd.Period(date.today(), "M")
DECIDED = str(THIS_MONTH + 2)
PATIENCE_SECONDS = 180


def write_export(
    sites=("North",), flows=("Outbound", "Returns"), last=THIS_MONTH - 1, unit="Minutes"
):
    """Monthly totals as a Dutch spreadsheet saves them: semicolons and decimal commas."""
    months = pd.period_range(end=last, periods=26)
    rows = [
        (f"{month.start_time:%d/%m/%Y}", site, flow, round(minutes, 1))
        for seed, site in enumerate(sites)
        for month, work in zip(months, seasonal_flows(len(months), seed), strict=True)
        for flow, minutes in zip(flows, work, strict=False)
    ]
    table = pd.DataFrame(rows, columns=["Date", "Warehouse", "Flow", unit])
    return table.to_csv(sep=";", decimal=",", index=False).encode()


def new_session(folder, *assignments):
    (folder / "scratch").mkdir(exist_ok=True)
    workspace = f"run.workspace='{folder / 'workspace'}'"
    return Session(load_settings(None, [*FAST, workspace, *assignments]), folder / "scratch")


def finish(draft):
    training = draft.training
    assert training is None or training.finished.wait(PATIENCE_SECONDS)
    draft.collect()


def planned(session, export, name="orders.csv"):
    session.upload([(name, export)])
    session.draft.train()
    finish(session.draft)
    assert session.draft.training_fault is None, session.draft.training_fault
    return session


def publish(session, author="Planning", sites=(), *, own_plan=False):
    session.keep()
    draft, run = session.draft, session.draft.result()
    draft.publish(run, author, preview(run, draft.workspace, sites, own_plan=own_plan))


def decision(session, site="North"):
    return session.draft.result().record.sites[site].decision
