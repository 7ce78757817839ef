import re

import pytest

from tests.manual import ROOT, blocks
from tools import references

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("[!.]*/README.md"))]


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


def test_the_architecture_names_every_package():
    packages = {path.parent.name for path in ROOT.glob("src/hubplan/*/__init__.py")}
    table = (ROOT / "docs/architecture.md").read_text("utf-8").partition("## Packages")[2]
    assert {"runs", "core"} <= packages <= set(re.findall(r"`(\w+)`", table))


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (example,) = blocks("docs/python.md", "python")
    exec(example, {})
    assert (tmp_path / "cautious/report.html").exists()
