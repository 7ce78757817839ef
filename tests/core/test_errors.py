import pickle

import pytest

from hubplan.app.labels import in_app_words, name_of
from hubplan.app.uploads import Uploads
from hubplan.core.errors import File, HubplanError, InputError, Setting, SettingsError
from hubplan.settings import Settings
from hubplan.settings.declared import sentence_parts
from hubplan.workload.ingest import read_workload


def test_plain_text_is_the_whole_message():
    error = HubplanError("see data.decimal")
    assert (str(error), error.args[0]) == ("see data.decimal",) * 2
    assert (error.file, error.row, error.settings) == (None, None, [])


def test_the_facts_survive_wrapping_and_pickling():
    inner = InputError("set ", Setting("decimal", "data"), file="a.csv", row=3)
    error = pickle.loads(pickle.dumps(InputError("Scenario 'x': ", inner)))
    assert str(error) == "Scenario 'x': a.csv, row 3: set decimal"
    assert (error.file, error.row, error.settings) == ("a.csv", 3, ["data.decimal"])
    assert InputError(File("b.csv"), " is empty.").file == "b.csv"


def test_an_uploads_fault_has_its_name_row_and_setting_but_not_a_cells(tmp_path):
    rows = b"month;minutes\n2024-01;10\n2024-02;1,5\n2024-03;10\n"
    uploads = Uploads([("data.start", rows)], tmp_path)
    with pytest.raises(InputError) as caught:
        read_workload(uploads.paths, Settings.from_tree({"data": {"decimal": "."}}))
    error = uploads.named_in(caught.value)
    assert (error.file, error.row, error.settings) == ("data.start", 3, ["data.decimal"])
    assert in_app_words(error.parts).startswith("data.start, row 3: ")
    assert name_of("data.decimal") in in_app_words(error.parts)


@pytest.mark.parametrize(
    ("staffing", "keys"),
    [
        ({"min_fte": 5, "max_fte": 2}, ["staffing.min_fte", "staffing.max_fte"]),
        ({"absence": {"Jul": 3}}, ["staffing.absence"]),
        ({"lead_months": "staffing.min_fte"}, ["staffing.lead_months"]),
    ],
)
def test_a_refused_setting_is_named_by_its_key(staffing, keys):
    with pytest.raises(SettingsError) as caught:
        Settings.from_tree({"staffing": staffing})
    assert caught.value.settings == keys


def test_a_stored_sentence_keeps_the_users_own_words():
    sentence = "The site's flow 'data.unit' (ask staffing.min_fte) needs data.start."
    worded = in_app_words(sentence_parts(sentence, ["ask staffing.min_fte"]))
    assert worded == sentence.replace("data.start", f"“{name_of('data.start')}”")
