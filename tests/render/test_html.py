import re

from hubplan.render.blocks import Bullets, Fold, Table, TableColumn, Text
from hubplan.render.formats import WHOLE
from hubplan.render.html import blocks_html

NAME = TableColumn("name", "Name")


def shown(table):
    """The texts of each HTML table's rows."""
    return [
        [re.findall(r"<t[hd] [^>]*>([^<]*)", row) for row in grid.split("<tr>")[1:]]
        for grid in blocks_html([table]).split("<table>")[1:]
    ]


def test_text_is_escaped_in_every_place_that_holds_it():
    tag = "<b>"
    table = Table(tag, [TableColumn("name", tag)], [{"name": tag}], tag)
    html = blocks_html([Text(tag), Bullets(tag, [tag]), Fold([table], tag)])
    assert (html.count("&lt;b&gt;"), html.count(tag)) == (8, 0)


def test_empty_blocks_are_left_out_with_their_titles():
    empty = [Text(None), Bullets("Title", []), Fold([Table("Title", [NAME], [])], "Title")]
    assert blocks_html(empty).strip() == ""


def test_an_optional_column_is_shown_only_if_it_holds_something():
    optional = [TableColumn(key, key, WHOLE, optional=True) for key in ("zero", "blank", "some")]
    row = {"name": "a", "zero": 0, "blank": float("nan"), "some": 1200}
    assert shown(Table("", [NAME, *optional], [row])) == [[["Name", "some"], ["a", "1,200"]]]


def test_a_wide_sideways_table_is_split_and_loses_no_row():
    table = Table("", [NAME], [{"name": letter} for letter in "abcdefghij"], sideways=True)
    assert shown(table) == [[["Name", *"abcdefgh"]], [["Name", *"ij"]]]
