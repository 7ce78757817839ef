from hubplan.render.blocks import Page, Section, Table, TableColumn
from hubplan.render.html import write_html


def test_a_search_finds_rows_that_the_page_does_not_show(visit, tmp_path):
    markup = "</script><b>bolt</b>"
    rows = [{"part": f"P{at}", "name": markup * (at == 900), "why": "nut"} for at in range(1000)]
    columns = [TableColumn(key, key, optional=True) for key in rows[0]]
    more = {"searchable": True, "more_rows": rows[5:], "search_keys": ("part", "name")}
    table = Table("", columns, rows[:5], "The first five.", **more)
    write_html(tmp_path / "page.html", Page("", "", [Section("Parts", "Parts", [table])]))
    seen = visit(tmp_path / "page.html")

    def found(text):
        seen.page.fill("input[type=search]", text)
        return seen.page.locator("tbody td").all_inner_texts()

    assert found("BOLT") == ["P900", markup, "nut"]
    assert found("nut") == []
    assert len(found("p")) == 3 * 200
    assert "1,000 of 1,000" in seen.page.inner_text(".note")
    assert found("")[::3] == ["P0", "P1", "P2", "P3", "P4"]
    assert not seen.errors
