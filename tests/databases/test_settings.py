import pytest
import sqlalchemy as sa

from hubplan.core.errors import SettingsError
from hubplan.settings import load_settings


@pytest.mark.parametrize(
    "assignment",
    [
        "database.url=postgresql://me:hunter2@127.0.0.1/erp",
        "database.url=postgresql://me:hunter2/x@y@127.0.0.1/erp",
        "database.url=postgresql://127.0.0.1/erp?password=hunter2",
        "database.url=mssql+pyodbc:///?odbc_connect=UID%3Dme%3BPWD%3Dhunter2",
        "database.url=host=127.0.0.1 password=hunter2",
        'database.url=["postgresql://me:hunter2@127.0.0.1/erp"]',
        "database.url=me:hunter2@127.0.0.1/erp",
        "database.password=hunter2",
        "database=postgresql://me:hunter2@127.0.0.1/erp",
        "sites.North.database.url=postgresql://me:hunter2@127.0.0.1/erp",
    ],
)
def test_a_password_in_the_settings_is_refused_and_not_repeated(refusal, assignment):
    message = refusal("check", "--set", assignment)
    assert "database" in message
    assert "hunter2" not in message


@pytest.mark.parametrize(
    ("assignment", "named"),
    [
        ("database.write_results=true", "database.url"),
        ("database.url=sqlite://hub.db", "three slashes"),
        ("database.url=sqlite:///:memory:", "sqlite:///FILE"),
    ],
)
def test_settings_that_lead_nowhere_are_refused(tmp_path, monkeypatch, assignment, named):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SettingsError, match=named):
        load_settings(None, [assignment])


def test_a_stored_sqlite_address_means_the_same_from_any_folder(tmp_path, monkeypatch):
    (folder := tmp_path / "100% sure? pwd=a@b").mkdir()
    monkeypatch.chdir(folder)
    settings = load_settings(None, ["database.url=sqlite:///hub.db"])
    monkeypatch.chdir(tmp_path)
    again = settings.from_tree(settings.given())
    assert sa.make_url(again.database.url).database == str(folder / "hub.db")


def test_an_sqlite_file_lies_beside_the_settings_that_name_it(tmp_path):
    (config := tmp_path / "hubplan.toml").write_text('[database]\nurl = "sqlite:///hub.db"')
    assert load_settings(config).database.url == f"sqlite:///{tmp_path}/hub.db"
