"""Lists laid out for a printer or a terminal: ruled, padded with spaces, and cut into pages."""

import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from hubplan.core.errors import InputError
from hubplan.tables import limits
from hubplan.tables.layout.grid import Grid
from hubplan.tables.layout.headers import ROWS_SEARCHED, HeaderSearch, find_header
from hubplan.tables.vocabulary import role_of

_HEAD_BYTES = 1 << 16
_DRAWN = str.maketrans(
    dict.fromkeys("│║┃¦", "|")
    | dict.fromkeys("─═━", "-")
    | dict.fromkeys("┌┬┐├┼┤└┴┘╔╦╗╠╬╣╚╩╝", "+")
)
_RULE = re.compile(r"(?=.*[-=_]{3})[-=_+|: ]{6,}")
_PAGE_NUMBER = re.compile(r"(?i)\b(?:page|pagina|seite|blad|blatt)\W{0,3}\s*\d+")
_ROW_COUNT = re.compile(r"(?i)\(?\d+ (?:rows?|records?)\b[\w .()]*")
_FIELD = re.compile(r"([^\W\d][\w ]{0,20}?)[ .]*(?::\s*|\s{2,})(\S+(?: \S+)*)")

Cut = Callable[[str], list[str]]


def printed_grid(content: bytes, source: str, search: HeaderSearch) -> Grid | None:
    """The cells of a printed list, or None for other text."""
    head = _lines(content[:_HEAD_BYTES])[: 2 * ROWS_SEARCHED]
    texts = [line for line in head if line.strip() and not _RULE.fullmatch(line)]
    ruled = any(map(_RULE.fullmatch, head))
    spaced = sum("  " in line.strip() for line in texts) * 2 > len(texts) and not any(
        re.search(r"[;\t|]|(?<!\d),|,(?!\d)", line) for line in texts
    )
    if not (ruled or spaced) or search.separator not in (None, "|"):
        return None
    barred = sum("|" in line for line in texts) >= max(len(texts) / 4, 2)
    if not barred and sum(
        bool(re.search(r"[;\t]|,\S*,|^\S+,\S+$", one)) for one in texts
    ) * 2 > len(texts):
        return None
    split: Cut = _between_bars if barred else _between_spaces
    rows = [[] if _RULE.fullmatch(line) else split(line) for line in head]
    top = _header_line(head, rows, search, barred=barred)
    if top is None:
        return None
    limits.ROWS.check(content.count(b"\n"), source)
    lines = _lines(content)
    kept, fields = _without_page_headers(lines, top)
    body = {n: lines[n] for n in kept}
    cut = _by_bars(lines[top]) if barred else _by_position(lines, top, body, source)
    filled = {n: [line.strip(" |")] for n, line in enumerate(lines[:top]) if any(rows[n])}
    filled[top] = [*fields, *cut(lines[top])]
    for n, line in body.items():
        cells = cut(line)
        if len(fields) + len(cells) > len(filled[top]):
            raise InputError(
                "the line has more cells than the header. Remove the bar from its text.",
                file=source,
                row=n + 1,
            )
        if re.fullmatch(r"\*+( .*)?", cells[0]):  # how SAP marks a subtotal
            cells[0] = f"Total {cells[0].strip('* ')}"
        own = [values[n] if any(cells[1:]) else "" for values in fields.values()]
        filled[n] = [*own, *cells]
    width = len(filled[top])
    limits.SHEET_CELLS.check(width * len(filled), source)
    padded = [cells + [""] * (width - len(cells)) for cells in filled.values()]
    return Grid(padded, list(filled), range(width))


def _lines(content: bytes) -> list[str]:
    text = content.decode("utf-8-sig", "ignore").replace("\f", "")
    text = text if text.isascii() else text.translate(_DRAWN)
    return [line.rstrip(" ") for line in re.split(r"\r\n?|\n", text)]


def _between_bars(line: str) -> list[str]:
    return [cell.strip() for cell in line.strip().strip("|").split("|")]


def _between_spaces(line: str) -> list[str]:
    return re.split(r"\s{2,}", line.strip())


def _header_line(
    head: list[str], rows: list[list[str]], search: HeaderSearch, *, barred: bool
) -> int | None:
    if search.header_row:
        return search.header_row - 1 if search.header_row <= len(head) else None
    if not barred:
        # A rule in pieces underlines each header, and there one space is enough between them.
        for n, line in enumerate(head[1:]):
            if _RULE.fullmatch(line) and " " in line.strip() and any(rows[n]):
                return n
    top = find_header(rows, search)[0]
    return top if len(rows[top]) > 1 else None


def _without_page_headers(
    lines: list[str], top: int
) -> tuple[list[int], dict[str, dict[int, str]]]:
    """The lines of the table, and for each the site or flow that the top of its page names."""
    titles = {_shape(line) for line in lines[:top]}
    header = lines[top].split()
    current = {key: value for line in lines[:top] for key, value in _fields(line).items()}
    fields: dict[str, dict[int, str]] = {key: {} for key in current}
    kept = []
    for n, line in enumerate(lines[top + 1 :], top + 1):
        if not line.strip() or _RULE.fullmatch(line) or line.split() == header:
            continue
        in_table = line.count("|") > 2
        named = {} if in_table or not fields else _fields(line)
        if named := {key: value for key, value in named.items() if key in fields}:
            current |= named
        elif in_table or not _is_page_line(line, titles):
            kept.append(n)
            for key, values in fields.items():
                values[n] = current[key]
    own = set(map(role_of, re.split(r"\||\s{2,}", lines[top])))
    return kept, {
        key: values
        for key, values in fields.items()
        if len(set(values.values())) > 1 and role_of(key) not in own
    }


def _is_page_line(line: str, titles: set[str]) -> bool:
    if _ROW_COUNT.fullmatch(line.strip()) or _shape(line) in titles:
        return True
    return bool(_PAGE_NUMBER.search(line)) and "|" not in line and len(_between_spaces(line)) < 4


def _shape(line: str) -> str:
    """Equal for a title on every page, whatever the page number and the time of printing."""
    shape = " ".join(re.sub(r"\d+", "0", line).split())
    return shape if re.search(r"[^\W\d]", shape) else line.strip()


def _fields(line: str) -> dict[str, str]:
    """The site and flow in a line such as `Plant: A100    Page 2`."""
    starts = [0, *(gap.end() for gap in re.finditer(r"\s{2,}|\|", line))]
    found = filter(None, (_FIELD.match(line, start) for start in starts))
    return {one[1]: one[2].strip("| ") for one in found if role_of(one[1]) in ("site", "flow")}


def _by_bars(header: str) -> Cut:
    bars = [n for n, letter in enumerate(header) if letter == "|"]
    framed = header.lstrip().startswith("|")

    def cut(line: str) -> list[str]:
        if line.count("|") > len(bars) and all(line[n : n + 1] == "|" for n in bars):
            cells = [line[start + 1 : end] for start, end in pairwise([-1, *bars, len(line)])]
        else:
            cells = line.split("|")
        if framed and line.lstrip().startswith("|"):
            cells = cells[1 : -1 if line.endswith("|") else None]
        return [cell.strip() for cell in cells] or [""]

    return cut


def _by_position(lines: list[str], top: int, body: dict[int, str], source: str) -> Cut:
    """Columns part where the header has a gap that the lines below leave empty too."""
    header, rule = lines[top], "".join(lines[top + 1 : top + 2])
    in_pieces = _RULE.fullmatch(rule) and " " in rule.strip()
    gaps = re.finditer(r"(?<=\S) +(?=\S)", rule if in_pieces else header)
    sample = [line for line in list(body.values())[:2000] if len(_between_spaces(line)) > 1]
    sample = sample or list(body.values())[:2000]
    edges = []
    for gap in gaps:
        places = range(gap.start(), gap.end())
        crossed = [sum(line[n : n + 1].strip() != "" for line in sample) for n in places]
        place = places[len(places) - 1 - int(np.argmin(crossed[::-1]))]
        # One space may lie within a header, such as `Ship date`: then values stand on both sides.
        parts = sum(bool(line[place - 1 : place + 2].strip()) for line in sample)
        if in_pieces or len(places) > 1 or (not crossed[0] and parts * 2 > len(sample)):
            edges.append(place)
    number = {line: n for n, line in reversed(body.items())}

    def cut(line: str) -> list[str]:
        if any(line[n : n + 1].strip() for n in edges) and line != header:
            if len(_between_spaces(line)) == 1 and re.search(r"[^\W\d]{2}", line.split()[0]):
                return [line.strip()]  # a group's label, or a note
            if not re.search(r"(?i)total|^\s*\*", line):
                raise InputError(
                    "the line does not keep to the columns of the header. Align it, or export the "
                    "list as CSV.",
                    file=source,
                    row=number[line] + 1,
                )
            return ["Total"]
        return [line[start:end].strip() for start, end in pairwise([0, *edges, len(line)])]

    return cut
