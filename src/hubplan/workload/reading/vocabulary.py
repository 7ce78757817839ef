"""The headers that hubplan recognises in an export, beyond those that every table may have."""

import re
from collections.abc import Iterable
from functools import lru_cache

from hubplan.tables.date_spellings import is_fiscal_year
from hubplan.tables.names import header_key, squeezed
from hubplan.tables.vocabulary import HOURS, MINUTES, NUMBER, OF_WORK, ROLES

_PIECES = "quantity|qty|pieces|pcs|units|aantal|anzahl|menge|stuks"
_FISCAL_YEAR = "fy|boekjaar|geschäftsjahr|wirtschaftsjahr|exercice|ejercicio"
_FISCAL = "(?:fiscal|fisc|financial|fin|accounting|posting)"

_ROLES = {
    "date": f"date|datum|day|dag|tag|fecha|{_FISCAL}?periode?{NUMBER}?|datetime|timestamp",
    "month": f"(?:year|calendar|{_FISCAL})?(?:month|maand|monat|mois|mes)"
    f"(?:year|name|{NUMBER})?|yyyymm",
    "week": f"(?:iso|year|calendar|kalender|{_FISCAL})?(?:week|wk|woche|kw|cw){NUMBER}?",
    "year": f"(?:calendar|iso|{_FISCAL})?(?:year|yr)|jaar|jahr|année|{_FISCAL_YEAR}",
    "site": ROLES["site"],
    "flow": ROLES["flow"],
    "line": "(?:order)?(?:line|lineitem|position|pos|regel)(?:no|nr|num|number|nummer)?",
    "id": "id|(?:order)?line(?:id|key)|(?:row|record|transaction|task|pick|event)id",
    "order": f"(?:sales|work|service|transfer)?(?:order|auftrag){NUMBER}?"
    "|(?:delivery|shipment|incident|ticket|job|case|document|picklist|call|request|issue"
    f"|invoice|booking|visit|claim|repair|rma|consignment|parcel|tracking|interaction){NUMBER}",
    "item": f"(?:part|item|sku|material|article|artikel){NUMBER}?",
    "status": "(?:order|line)?(?:status|state|type|typ|soort)",
    "flag": "(?:is)?(?:cancell?ed|test|deleted|void)(?:order|flag)?",
    "minutes": ROLES["minutes"],
    "hours": ROLES["hours"],
    "lines": f"{OF_WORK}(?:lines|regels|linecount|picks){OF_WORK}",
    "quantity": f"{OF_WORK}(?:{_PIECES}){OF_WORK}|count|volume|orders|demand|workload",
    "fte": ROLES["fte"],
}
_NOT_WORK = re.compile(
    r"%|[€$£]|\b(?:days|price|cost|costs|revenue|eur|usd|gbp|share|average|avg|mean|ytd|index"
    r"|quarter|q[1-4]|id|no|nr|number|code|per|rate|norm|notes?|comments?|remarks?|unnamed"
    r"|budget|target|plan|forecast|variance|growth|cumulative|dagen|prijs|kosten|omzet|kwartaal"
    r"|opmerking(?:en)?|doel|verschil|groei|cumulatief|weekday|weekdag|wochentag|dow"
    r"|day ?of\w*|^is"
    r"|pct|percent|percentage|ratio|score|goal|quota|sla|utili[sz]ation|temperature)\b"
)
_PLAN = "budget|begroting|forecast|prognose|plan|target"
_BESIDE_WORK = (
    "(?:number|noof|numberof|aantal)?(?:ftes?|headcount|staff|people|employees|medewerkers|mensen"
    "|personeel|bezetting|mitarbeiter|(?:work|working)?days|(?:werk)?dagen|arbeitstage)"
    "|average|avg|mean|gemiddelde?|durchschnitt|variance|difference|verschil|capacity|capaciteit"
    f"|{_PLAN}"
)
_ABOUT_DATES = re.compile(r"\b(?:period|week|month)\b(?! *total)|dat(?:e|um)\b|^dat(?:e|um)")
_PEOPLE = "customer|client|klant|kunde|employee|picker|operator|user|person|mail|name"


@lru_cache(maxsize=4096)
def role_of(header: str) -> str | None:
    key = squeezed(header)
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, key)), None)


def names_fiscal(header: str) -> bool:
    return (
        re.match(
            f"(?:{_FISCAL})(?:year|yr|month|period|week)|(?:{_FISCAL_YEAR})$", squeezed(header)
        )
        is not None
    )


def names_year(text: str) -> bool:
    return re.fullmatch(r"(?:19|20)?\d\d", text) is not None or is_fiscal_year(text)


def counts_periods(header: str) -> bool:
    """Whether 1 under this header opens the fiscal year, and need not be January."""
    return "period" in squeezed(header) or (names_fiscal(header) and role_of(header) == "month")


def edge_named(header: str) -> str | None:
    """Whether dates under this header are the `first` or the `last` day of their period."""
    key = header_key(header)
    if re.search(
        r"(?<!cal)(?<!s)end(?:s|e|ed|ing|date)?\b|eind|\bw e\b|\b(?:to|until|bis|tot)$", key
    ):
        return "last"
    return "first" if re.search(r"start|begin|commenc|\bw c\b|\b(?:from|van|von)\b", key) else None


def unit_in_titles(titles: Iterable[str]) -> str | None:
    """The unit of time that the text above a table gives, as in `Workload per site (hours)`."""
    text = "\n".join(titles).lower()
    if re.search(rf"\b(?:lines|{_PIECES}|orders|thousands?|fte)\b(?!:)|\b1[,.]?000\b|'000", text):
        return None
    lead = r"(?:[(\[]|\bin |\bunits?: ?|^|\b(?:work|worked|workload|labou?r|man|actual)[ ,:-]+)"
    found = {
        unit
        for unit, words in (("minutes", "minutes|minuten"), ("hours", HOURS))
        if re.search(
            rf"{lead}(?:{words})\b(?!:| *\d\d?[:.-]| per (?:line|unit|order|piece))", text, re.M
        )
    }
    return found.pop() if len(found) == 1 else None


def names_status(header: str) -> bool:
    """A type or state may also hold `Cancelled`, but more often sorts the work."""
    return role_of(header) == "status" and squeezed(header).endswith("status")


def hints_at_dates(header: str) -> bool:
    """Whether digits such as 45292 or 202401 under this header are dates, and not amounts."""
    role = role_of(header)
    if role or split_unit(header)[1]:
        return role in ("date", "week", "month")
    return _ABOUT_DATES.search(header_key(header)) is not None and may_be_work(header)


def is_known(header: str) -> bool:
    return role_of(header) is not None or re.search(r"\bdate\b", header_key(header)) is not None


def may_be_work(header: str) -> bool:
    """Whether a column of numbers under this header could be an amount of work."""
    return not (
        _NOT_WORK.search(header.lower().replace("_", " "))
        or re.fullmatch(f"(?:{_PEOPLE})s?{NUMBER}?", squeezed(header))
        or stands_beside_work(header)
    )


def stands_beside_work(name: str) -> bool:
    """Whether it names a figure that planners keep beside their flows, such as the team size."""
    return re.fullmatch(_BESIDE_WORK, squeezed(name)) is not None


def names_reference(header: str) -> bool:
    pattern = f"(?:ref|reference|referentie|referenz|document|doc|beleg|transfer){NUMBER}?"
    return re.fullmatch(pattern, squeezed(header)) is not None


def names_plan(header: str) -> bool:
    return re.fullmatch(_PLAN, squeezed(header)) is not None


def names_people(header: str) -> bool:
    return re.search(_PEOPLE, squeezed(header)) is not None


def split_unit(header: str) -> tuple[str, str | None]:
    """`Returns (hours)` as the name and the unit."""
    for unit, pattern in (("minutes", MINUTES), ("hours", f"{HOURS}|h"), ("units", "lines|pcs")):
        if found := re.fullmatch(rf"(.+?)[\s_(\[-]+(?:in )?(?:{pattern})[)\]]?", header, re.I):
            return found[1], unit
    return header, None
