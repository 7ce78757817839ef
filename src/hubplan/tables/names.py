"""How headers and names are compared."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from hubplan.tables.writing import unguarded

NO_VALUE = ("", "null", "na", "n/a", "#n/a", "nan", "nat", "none", "-", "--", "–", "—", r"\n")
"""What exports write for a missing number or date. As names, these are ordinary text."""

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\0-\x08\x0e-\x1b\x7f\u200b\u200e\u200f\ufeff]")
_ERROR = re.compile(r"#(?:[^\W\d][\w/ ]*[!?]|N/[ABD]|NV|GETTING_DATA)|Err:\d{3}", re.I)
_TOTAL = (
    r"(?:grand |sub ?|eind|overall )?tota(?:l|ls|al|le|ux)|sum|summe|gesamt(?:summe|ergebnis)?"
    r"|total général|total general"
)
_ALL = (
    r"(?:all|alle|tous les|toutes les|whole|entire) (?:flows?|streams|process(?:es|en)|activities"
    r"|stromen|prozesse|flux|work|sites?|hubs?|warehouses?|locations|plants|depots|vestigingen"
    r"|locaties|standorte|teams|departments|company|combined|together)"
)
_OF_EVERYTHING = (
    "",
    "all",
    "site",
    "hub",
    "month",
    "flows",
    "work",
    "workload",
    "hours",
    "minutes",
)


def tidy(text: str) -> str:
    """A cell as it is shown: without stray spaces or the guard against formulas."""
    if text.isascii() and text.isalnum():
        return text
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", unguarded(text))).split())


@lru_cache(maxsize=4096)
def name_key(text: str) -> str:
    """Equal for names that differ only in spaces or letter case."""
    return unicodedata.normalize("NFKC", tidy(text)).casefold()


@lru_cache(maxsize=4096)
def header_key(text: str) -> str:
    """Equal for headers that differ only in spaces, letter case or punctuation."""
    return " ".join(re.findall(r"[^\W_]+", name_key(text)))


def squeezed(text: str) -> str:
    """A header without its word breaks, so that `ShipDate` is `Ship date`."""
    return header_key(text).replace(" ", "")


def is_error(text: str) -> bool:
    """Whether a cell shows a spreadsheet's error, such as #REF!, #DIV/0! or #N/A."""
    return _ERROR.fullmatch(text) is not None


def is_total(text: str) -> bool:
    return re.fullmatch(_TOTAL, header_key(text)) is not None


def says_all(text: str) -> bool:
    """`All flows`, `Alle vestigingen` and the like. `all` alone may be a name: see `WHOLE`."""
    return re.fullmatch(_ALL, header_key(text)) is not None


def is_whole(text: str) -> bool:
    """Whether a label stands for everything together."""
    key = header_key(text)
    subject = without_total(text) if mentions_total(text) else None
    return (
        key in ("all", "alle", "alles", "overall")
        or says_all(key)
        or subject in _OF_EVERYTHING
        or says_all(subject or "")
    )


def mentions_total(text: str) -> bool:
    return re.search(rf"\b(?:{_TOTAL})\b", header_key(text)) is not None


def without_total(text: str) -> str:
    """What a subtotal is of: `outbound` for `Outbound Total`."""
    return " ".join(re.sub(rf"\b(?:{_TOTAL})\b", "", header_key(text)).split())


def nearest(name: str, known: Iterable[str]) -> str:
    by_key = {name_key(other): other for other in known}
    return by_key[difflib.get_close_matches(name_key(name), by_key, n=1, cutoff=0)[0]]


def quoted(text: str) -> str:
    """A cell, short enough for a message."""
    text = tidy(text)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


WHOLE = "all"
"""The name of the site or flow of a table that has none."""
