"""The spare-parts page, in a real browser against a real server."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from hubplan.app.parts_draft import DEMAND, PARTS, PartsDraft
from hubplan.core.errors import SettingsError
from hubplan.parts.demo import stock_examples
from hubplan.settings import Settings
from tests.app.serving import serving
from tests.app.test_in_a_browser import MARKUP, Planner, patience  # noqa: F401
from tests.parts.stock.cases import levels_of, run


def test_from_two_uploads_to_the_curve_and_the_list(visit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parts, demand = (
        table.replace("P00001", MARKUP) for table in stock_examples.simulate(0, 6).values()
    )
    with serving(tmp_path) as (_, address):
        planner = Planner(visit(address))
        planner.opens("Stock levels")
        held_back = []  # as on a slow line: the target's field is drawn only after a second run
        planner.page.route("**/TextInput*.js", lambda route: held_back.append(route))

        def upload(name, table):
            content = table.to_csv(index=False).encode()
            planner.page.locator("input[type=file]").first.set_input_files(
                {"name": name, "mimeType": "text/csv", "buffer": content}
            )
            planner.sees(f": {name}")

        upload("short.csv", parts[1:])
        upload("used.csv", demand)
        (script,) = held_back
        script.continue_()
        expect(planner.field("Units served at once")).to_have_value("95")
        planner.sees(f"short.csv has no row for 1 part of used.csv: '{MARKUP}'")
        planner.page.get_by_role("button", name="Remove").first.click()
        upload("prices.csv", parts)
        planner.sees("for a target fill rate of 95.0%")
        planner.types("Units served at once", "80")
        planner.sees("for a target fill rate of 80.0%")
        planner.page.locator(".js-plotly-plot .legendtext", has_text="Cheapest service").wait_for()
        planner.downloads("Download the list")
        planner.downloads("Download the orders")
    expected = run(parts, demand, "fill-rate", target_fill_rate=0.8)
    assert pd.read_csv("stock_levels.csv")["level"].tolist() == levels_of(expected)
    assert pd.read_csv("orders.csv")["quantity"].equals(expected.tables["orders"]["quantity"])
    assert not planner.seen.requests


def test_the_example_is_labelled_and_never_mixes_with_a_real_file(tmp_path):
    draft = PartsDraft(Settings(), tmp_path, model="emergency")
    draft.try_example()
    draft.remove(DEMAND)
    draft.upload(PARTS, "mine.csv", b"part,unit_price,lead_time_days,max_demand_lt\na,1,30,4\n")
    assert (draft.name_of(PARTS), draft.name_of(DEMAND)) == ("mine.csv", None)
    assert (levels_of(draft.result()), draft.result().record.simulated) == ([4], False)
    draft.upload(PARTS, "mine.csv", b"part,unit_price,lead_time_days\na,1,30\n")
    draft.upload(DEMAND, "used.csv", b"part,2024-01,2024-02\na,4,1\n")
    draft.growth = 1.5
    assert levels_of(draft.result()) == [6]

    draft.try_example()
    draft.model, draft.percent = "base-stock", 0.95
    with pytest.raises(SettingsError, match="percentage from 1 to 100"):
        draft.result()
    draft.percent = 95
    assert draft.result().record.simulated
    draft.model, draft.budget = "fill-rate", 5000
    assert 4900 < sum(levels_of(draft.result(), "stock_value")) <= 5000
