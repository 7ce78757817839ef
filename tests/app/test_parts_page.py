"""What the spare-parts page keeps."""

import pytest

from hubplan.app.parts_draft import DEMAND, PARTS, PartsDraft
from hubplan.core.errors import SettingsError
from hubplan.settings import Settings
from tests.parts.stock.cases import levels_of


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
