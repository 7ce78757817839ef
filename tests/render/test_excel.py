import openpyxl
import xlsxwriter

from hubplan.render import excel
from hubplan.render.blocks import Table, TableColumn
from tests.render.sheets import columns, values


def written_texts(texts, folder):
    table = Table("", [TableColumn("text", "Text")], [{"text": text} for text in texts])
    with xlsxwriter.Workbook(folder / "texts.xlsx") as book:
        excel.write_tables(excel.Book(book), "Texts", [(table, {})])
    return openpyxl.load_workbook(folder / "texts.xlsx")


def test_no_text_is_taken_for_anything_else(tmp_path):
    texts = ["{=1+1}", "007", "http://example.invalid", "<r>a & b</r>", "2024-01", "@x", "#N/A"]
    (found,) = columns(written_texts(texts, tmp_path)["Texts"]).values()
    assert [(cell.value, cell.data_type) for cell in found] == [(text, "s") for text in texts]


def test_excels_limits_cost_no_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(excel, "MOST_ROWS", 3)
    book = written_texts(["a", "b", "c", "d", "e" * 40_000], tmp_path)
    assert {sheet.title: values(sheet)["Text"] for sheet in book} == {
        "Texts": ["a", "b"],
        "Texts 2": ["c", "d"],
        "Texts 3": ["e" * 32_767],
    }
