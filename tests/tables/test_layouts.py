import pytest

from tests.tables.files import lines_of, xlsx

PLAIN = ["Ship date,Flow,Qty", "01.06.2026,Pick,5", "02.06.2026,Put away,1200", "03.06.2026,Pick,7"]
PRINTED = {
    "ruled pages": """\
05.10.2026   Movements        1
--------------------------
|Ship date |Flow    | Qty|
|------------------------|
|01.06.2026|Pick    |   5|
|02.06.2026|Put away|1200|
--------------------------
\f05.10.2026   Movements       10
--------------------------
|Ship date |Flow    | Qty|
--------------------------
|03.06.2026|Pick    |   7|
--------------------------
""",
    "psql": """\
 Ship date  |   Flow   | Qty
------------+----------+------
 01.06.2026 | Pick     |    5
 02.06.2026 | Put away | 1200
 03.06.2026 | Pick     |    7
(3 rows)
""",
    "drawn": """\
┌──────────┬────────┬────┐
│Ship date │Flow    │Qty │
├──────────┼────────┼────┤
│01.06.2026│Pick    │5   │
│02.06.2026│Put away│1200│
│03.06.2026│Pick    │7   │
└──────────┴────────┴────┘
""",
    "underlined": """\
Movements           Page 1

Ship date  Flow      Qty
---------- -------- ----
01.06.2026 Pick        5
02.06.2026 Put away 1200
Movements           Page 2

Ship date  Flow      Qty
---------- -------- ----
03.06.2026 Pick        7

3 rows selected.
""",
    "one rule": """\
Ship date    Flow        Qty
============================
01.06.2026   Pick          5
02.06.2026   Put away   1200
                      Page 1 of 2
03.06.2026   Pick          7
""",
    "spaces alone": "\n".join("{:13}{:10}{:>5}".format(*line.split(",")) for line in PLAIN),
    "csv with a rule": "\n".join([PLAIN[0], "---------,----,---", *PLAIN[1:]]),
    "csv under a rule": "\n".join(["Movements", "----------", *PLAIN]),
    "tabs under a rule": "\n".join(["Movements", "----------", *PLAIN]).replace(",", "\t"),
}


@pytest.mark.parametrize("form", PRINTED)
def test_a_printed_list_is_a_plain_table(reader, form):
    sheet = reader.sheet(PRINTED[form].replace("\n", "\r\n"))
    assert lines_of(sheet) == PLAIN
    assert "03.06.2026" in PRINTED[form].split("\n")[sheet.rows[-1] - 1]


def test_a_site_at_the_top_of_each_page_becomes_a_column(reader):
    page = (
        "Plant: {}     Page {}\n--------------\n|Date      |Text|Qty|"
        "\n|01.06.2026|a|b |  5|\n|*         |    |  5|\n"
    )
    lines = reader.lines(page.format("A100", 1) + page.format("A200", 2))
    assert lines[:2] == ["Plant,Date,Text,Qty", "A100,01.06.2026,a|b,5"]
    assert lines[3:] == ["A200,01.06.2026,a|b,5", "A200,Total,,5"]


def test_a_line_across_the_columns_is_refused(reader):
    assert "row 6" in reader.refusal(
        PRINTED["one rule"].replace("2026   Pick          7", "2026-and-on Pick    7")
    )


def table(text):
    return [line.split(",") for line in text.split(" / ")]


@pytest.fixture(params=["csv", "xlsx"])
def plain(request, reader):
    def read(text):
        content = xlsx(table(text)) if request.param == "xlsx" else text.replace(" / ", "\n")
        return " / ".join(reader.lines(content))

    return read


REARRANGED = {
    # Group rows
    "Date,Ref,Qty / June 2026 (2),,5 / 2026-06-01,a,2 / 2026-06-02,b,3"
    " / July 2026 (1),,4 / 2026-07-01,c,4":
        "Date,Ref,Qty / 2026-06-01,a,2 / 2026-06-02,b,3 / 2026-07-01,c,4",
    "Month,Hours / Site: Alder, / 2026-01,1 / Total,1 / Site: Birch, / 2026-01,2":
        "Site,Month,Hours / Alder,2026-01,1 / Alder,Total,1 / Birch,2026-01,2",
    "Month,Hours / Inbound,3 / 2026-01,1 / 2026-02,2 / Outbound,9 / 2026-01,4 / 2026-02,5":
        "Flow,Month,Hours / Inbound,2026-01,1 / Inbound,2026-02,2 / Outbound,2026-01,4"
        " / Outbound,2026-02,5",
    "Flow,Hours / Jan 2026,3 / In,1 / Out,2 / Feb 2026,9 / In,4 / Out,5":
        "Month,Flow,Hours / Jan 2026,In,1 / Jan 2026,Out,2 / Feb 2026,In,4 / Feb 2026,Out,5",
    "Month,Hours / 2025,3 / Nov,1 / Dec,2 / 2026,4 / Jan,4":
        "Year,Month,Hours / 2025,Nov,1 / 2025,Dec,2 / 2026,Jan,4",
    "Flow,Jan-26,Feb-26 / Alder,, / In,1,2 / Out,3,4 / Birch,, / In,5,6 / Out,7,8":
        "Group,Flow,Jan-26,Feb-26 / Alder,In,1,2 / Alder,Out,3,4 / Birch,In,5,6 / Birch,Out,7,8",
    "Site,Month,Hours / Alder,,3 / ,2026-01,1 / ,2026-02,2 / Birch,,4 / ,2026-01,4":
        "Site,Month,Hours / Alder,2026-01,1 / Alder,2026-02,2 / Birch,2026-01,4",
    "Date,Ref / Site: A, / Flow: In, / 2026-06-01,a / Flow: Out, / 2026-06-01,b"
    " / Site: B, / Flow: In, / 2026-06-01,c":
        "Site,Flow,Date,Ref / A,In,2026-06-01,a / A,Out,2026-06-01,b / B,In,2026-06-01,c",
    "Site: Alder / Month,Hours / 2026-01,1 / Site: Birch / Month,Hours / 2026-01,2":
        "Site,Month,Hours / Alder,2026-01,1 / Birch,2026-01,2",
    "Work Page 1 / Site: Elm / Month,Hours / 2026-01,1 / Work Page 2 / Site: Elm / Month,Hours"
    " / 2026-02,2 / Work Page 3 / Site: Oak / Month,Hours / 2026-01,3":
        "Site,Month,Hours / Elm,2026-01,1 / Elm,2026-02,2 / Oak,2026-01,3",
    "05.10.2026,List,1 / Date,Item,Qty / 1.6.2026,a,1 / 05.10.2026,List,2 / Date,Item,Qty"
    " / 2.6.2026,b,2":
        "Date,Item,Qty / 1.6.2026,a,1 / Date,Item,Qty / 2.6.2026,b,2",
    "Hall 1 / Month,Hours / 2026-01,1 / Hall 2 / Month,Hours / 2026-01,2":
        "Group,Month,Hours / Hall 1,2026-01,1 / Hall 2,2026-01,2",
    # Two rows of headers
    "Month,Alder,,Birch,,Total / ,In,Out,In,Out, / 2026-01,1,2,3,4,10":
        "Month,Site,In,Out / 2026-01,Alder,1,2 / 2026-01,Birch,3,4",
    ",Inbound,Inbound,Outbound,Outbound / Month,Alder,Birch,Alder,Birch / 2026-01,1,2,3,4":
        "Month,Site,Inbound,Outbound / 2026-01,Alder,1,3 / 2026-01,Birch,2,4",
    ",Alder,,,Birch, / Month,In,Out,Kits,In,Out / 2026-01,1,2,3,4,5":
        "Month,Site,In,Out,Kits / 2026-01,Alder,1,2,3 / 2026-01,Birch,4,5,",
    ",Inbound,,Returns, / Month,Lines,Hours,Lines,Hours / 2026-01,1,2,3,4":
        "Month,Flow,Lines,Hours / 2026-01,Inbound,1,2 / 2026-01,Returns,3,4",
    "Flow,Jan-26,,Feb-26, / ,Lines,Hours,Lines,Hours / In,1,2,3,4":
        "Flow,Month,Lines,Hours / In,Jan-26,1,2 / In,Feb-26,3,4",
    ",Alder,,Birch, / Flow,Jan-26,Feb-26,Jan-26,Feb-26 / In,1,2,3,4":
        "Flow,Site,Jan-26,Feb-26 / In,Alder,1,2 / In,Birch,3,4",
    "Month,Inbound,Outbound / ,hours,hours / 2026-01,1,2":
        "Month,Inbound (hours),Outbound (hours) / 2026-01,1,2",
    "Month,Hours, / ,Inbound,Outbound / 2026-01,1,2":
        "Month,Inbound (Hours),Outbound (Hours) / 2026-01,1,2",
    "Ship,Order,Picked / date,no,qty / 2026-01-05,17,2": "Ship date,Order no,Picked qty"
    " / 2026-01-05,17,2",
    "Month,Inbound,,Outbound, / ,Unload,Store,Pick,Pack / 2026-01,1,2,3,4":
        "Month,Unload,Store,Pick,Pack / 2026-01,1,2,3,4",
}  # fmt: skip


@pytest.mark.parametrize("given", REARRANGED)
def test_group_rows_and_two_headers_become_a_plain_table(plain, given):
    assert plain(given) == REARRANGED[given]


@pytest.mark.parametrize(
    "given",
    [
        "Month,Flow,Hours / 2026-01,, / 2026-02,In,1 / 2026-03,, / 2026-04,In,1",
        "Month,Hours / 2026-01,3 / 2026-02,1 / 2026-03,2",
        "Month,Hours / soon,7 / 2026-02,1 / later,5 / 2026-03,2 / 2026-04,2",
        "Month,Hours / 2026-01,unknown / 2026-02,1 / 2026-03,2",
        "Flow,Jan-26,Feb-26 / Kits,, / In,1,2 / Returns,, / Out,3,4",
        "Flow,Jan-26,Feb-26 / Hall (1),1,1 / Hall (2),1,2 / Out,3,4",
        "Flow,Jan-26,Feb-26 / Pick: small,5,1 / Pick: large,1,2 / Out,3,4",
        "Flow,Jan-26,Feb-26 / Pick: small,5,1 / In,1,2 / Out,3,4",
        "Item,Text,Qty / P1,, / P2,bolt,1 / P3,, / P4,nut,2",
        "Item,Qty / P1,unknown / P2,1 / P3,2",
        "Item,Qty / P1, / P2,1 / P2,2 / P3, / P4,1 / P4,2",
        "Order,Date,Qty / 17,2026-01-05, / ,,2 / 18,2026-01-06, / ,,3",
    ],
)
def test_rows_of_data_with_gaps_are_no_groups_or_headers(plain, given):
    assert plain(given) == given


@pytest.mark.parametrize(
    "folded", [" / May (9),,20 / July (1),,4 / 2026-07-01,c,4", " / May (9),,20"]
)
def test_a_folded_group_is_refused(reader, folded):
    message = reader.refusal(xlsx(table("Date,Ref,Qty / June (1),,2 / 2026-06-01,a,2" + folded)))
    assert "row 4" in message
    assert "'May'" in message


def test_upper_headers_that_are_not_used_are_named(reader):
    sheet = reader.sheet("Month,Elm,,Oak,\n,In,Out,Kits,Returns\n2026-01,1,2,3,4")
    assert "'Elm' and 'Oak'" in sheet.notes[0]


def test_merged_headers_give_each_site_its_flows(hubplan, tmp_path):
    rows = [["Month", "Elm", None, "Oak"], [None, *["Inbound", "Outbound"] * 2]]
    rows += [[f"2025-0{month}", 10, 30, 5, 2] for month in range(1, 7)]
    (tmp_path / "a.xlsx").write_bytes(xlsx(rows, ["A1:A2", "B1:C1", "D1:E1"]))
    out = hubplan("check", "a.xlsx", "--monthly", "--set", "data.unit=minutes").out
    assert "Elm,2025-03,Outbound,30" in out
    assert "Oak,2025-06,Inbound,5" in out
