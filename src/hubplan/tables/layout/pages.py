"""Sheets that repeat their titles and headers: for each page, or for each site or flow."""

import re

import numpy as np
import pyarrow.compute as pc

from hubplan.tables.layout.group_rows import label_in, ungrouped, with_labels
from hubplan.tables.names import tidy
from hubplan.tables.sheet import Sheet
from hubplan.tables.vocabulary import role_of

# A bare number is the page's only in a line that starts with the day of printing.
_PAGE = re.compile(
    r"(?i)\b(?:page|pagina|seite|blad)\W*\d+|^(\d+[./-]\d+[./-]\d+ .*?)\d+$|\d+:\d\d(?::\d\d)?"
)


def plain_table(sheet: Sheet) -> Sheet:
    """The sheet without what a report adds to a table: empty rows, page titles and groups."""
    return ungrouped(_without_pages(sheet.without_blanks()))


def _without_pages(sheet: Sheet) -> Sheet:
    """Drop the titles above each repeated header. Where the last one changes, it is a label."""
    named = [n for n, header in enumerate(sheet.headers) if header]
    if not sheet.titles or not named:
        return sheet
    header = sheet.headers[named[0]]
    if not pc.any(pc.equal(sheet.stored[named[0]].values, header)).as_py():
        return sheet
    echoes = sheet.cells(named[0]).where(header.__eq__)
    is_title, is_label = np.zeros((2, len(sheet)), bool)
    titles = [_unnumbered(title) for title in sheet.titles]
    keyed = [one for one in sheet.titles if role_of(label_in(one).key) in ("site", "flow")]
    first, found = label_in(_unnumbered((keyed or sheet.titles)[-1])), {}
    above = echoes
    for distance in range(len(titles)):
        above = np.append(above[1:], False) & ~echoes
        for place, row in zip(np.flatnonzero(above), sheet.select(above).text_rows(), strict=True):
            cells = list(filter(None, row))
            label = label_in(line := _unnumbered(" ".join(cells)))
            if keyed and label.key == first.key:
                found[place] = label
            elif line in titles:
                is_title[place] = True
            elif len(cells) == 1 and not distance and label.key == first.key:
                found[place] = label
            else:
                above[place] = False
    is_label[list(found)] = True
    labels = [first, *(found[place] for place in sorted(found))]
    if len({label.name for label in labels}) == 1:
        return sheet.select(~is_title & ~is_label)
    if not keyed and len(found) < echoes.sum():
        return sheet.select(~is_title)
    keep = ~is_title & ~echoes
    return with_labels(
        sheet.select(keep), is_label[keep], labels, [0] * len(labels), ""
    ).without_blanks()


def _unnumbered(title: str) -> str:
    return tidy(_PAGE.sub(lambda found: found[1] or "", title))
