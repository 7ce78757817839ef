"""Read a written report as its reader would, without a browser."""

import base64
import gzip
import json
import re
from html.parser import HTMLParser

from hubplan.reports.page import write_report
from hubplan.reports.site_view import site_views


class Report(HTMLParser):
    """`text` is all that is shown; `tables` and `charts` are by title; `links` by their text."""

    def __init__(self, html):
        super().__init__()
        self.tables, self.charts, self.links, self.tags = {}, {}, {}, set()
        self._packed, self._words, self._open, self._title = {}, [], ("", {}), None
        self.feed(re.sub(r'<script type="text/plain".*?</script>', "", html, flags=re.S))
        self.text = " ".join(self._words)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self._open = tag, dict(attributes)
        if tag == "tr":
            self.tables.setdefault(self._title, []).append([])
        elif tag in ("td", "th"):
            self.tables[self._title][-1].append("")

    def handle_endtag(self, tag):
        self._open = "", {}

    def handle_data(self, data):
        tag, attributes = self._open
        if attributes.get("type") == "application/json":
            self.charts[self._title] = json.loads(data)
        elif "data-page" in attributes:
            self._packed[attributes["data-page"]] = data
        elif tag not in ("script", "style", "title") and data.strip():
            self._words.append(data.strip())
            target = re.fullmatch(r"#(page\d+)", attributes.get("href", ""))
            if tag == "figcaption":
                self._title = data
            if target:
                self.links[data] = target[1]
            if target or tag in ("td", "th"):
                self.tables[self._title][-1][-1] += data

    def follow(self, name):
        return Report(gzip.decompress(base64.b64decode(self._packed[self.links[name]])).decode())

    def rows(self, title):
        """By their first cell, each a dict by header."""
        header, *rows = self.tables[title]
        return {row[0]: dict(zip(header, row, strict=True)) for row in rows}

    def traces(self, title):
        return {trace.get("name"): trace for trace in self.charts[title]["data"]}

    def section(self, start, end):
        return self.text[self.text.index(start) : self.text.rindex(end)]


def report_of(run, folder):
    write_report(run, site_views(run), folder / "report.html")
    return Report((folder / "report.html").read_text("utf-8"))


def figure(text):
    return float(text.replace(",", "").replace("−", "-"))
