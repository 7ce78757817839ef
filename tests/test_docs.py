import ast
import re
import tomllib

import pytest

from hubplan.settings.load import checked_settings
from hubplan.settings.schema import known_keys
from tests.manual import ROOT, blocks
from tools import references

MANUAL = sorted(ROOT.glob("docs/**/*.md"))
PAGES = [ROOT / "README.md", *MANUAL, *sorted(ROOT.glob("[!.]*/README.md"))]
FILE_ENDINGS = (".csv", ".json", ".xlsx", ".zip")


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@pytest.mark.parametrize("page", references.PAGES, ids=lambda page: page.name)
def test_the_generated_references_are_current(page):
    assert page.read_text("utf-8") == references.PAGES[page](), "run python -m tools.references"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page for page in MANUAL if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_settings_that_a_page_names_exist(page):
    for example in blocks(page, "toml"):
        if "[project]" not in example:
            checked_settings(tomllib.loads(example))
    keys = known_keys()
    sections = "|".join({key.split(".")[0] for key in keys})
    named = re.findall(rf"`((?:{sections})\.[a-z_.]+)[` ]", page.read_text("utf-8"))
    assert {name for name in named if not name.endswith(FILE_ENDINGS)} <= keys.keys()


def test_the_benchmark_pages_name_every_benchmark():
    # Importing the module would run them.
    source = (ROOT / "benchmarks/__main__.py").read_text("utf-8")
    names = ast.literal_eval(re.search(r"BENCHMARKS = (\(.*?\))", source, re.DOTALL)[1])
    text = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/reference/*benchmarks.md"))
    assert [name for name in names if not re.search(rf"`{name}[` ]", text)] == []


def test_the_architecture_names_every_package():
    packages = {path.parent.name for path in ROOT.glob("src/hubplan/*/__init__.py")}
    table = (ROOT / "docs/architecture.md").read_text("utf-8").partition("## Packages")[2]
    assert {"runs", "core"} <= packages <= set(re.findall(r"`(\w+)`", table))


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (example,) = blocks("docs/python.md", "python")
    exec(example, {})
    assert (tmp_path / "cautious/report.html").exists()
