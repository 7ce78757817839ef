"""The headers that mean the same in every table, whatever their spaces and letter case."""

import re
from functools import lru_cache

from hubplan.tables.names import header_key, squeezed

NUMBER = "(?:no|nr|num|number|nummer|id|ref|code)"
_NAME = "(?:name|naam|code|id|no|nr)?"
OF_WORK = (
    "(?:total|sum|of|in|work|worked|working|workload|labou?r|man|pick|picking|handling|actual"
    "|plan|planned|budget|forecast|standard|std|norm|duration|time|line|order|ordered|ship"
    "|shipped|picked|delivered|number|no|nr|aantal|anzahl){0,3}"
)
MINUTES, HOURS = "minutes|mins?|minuten", "hours|hrs?|uren|stunden"

ROLES = {
    "date": "date|datum|day|dag|tag|fecha|period|periode|datetime|timestamp",
    "month": f"(?:year|calendar)?(?:month|maand|monat|mois|mes)(?:year|name|{NUMBER})?|yyyymm",
    "year": "(?:calendar|iso)?year|yr|jaar|jahr|année",
    "site": "(?:site|warehouse|whs|wh|hub|plant|depot|dc|facility|branch|location|locatie"
    f"|magazijn|vestiging|standort|lager|werk){_NAME}",
    "flow": f"(?:product|order|work)?(?:flow|stream|stroom|process|proces|prozess|activity){_NAME}",
    "minutes": f"{OF_WORK}(?:{MINUTES}){OF_WORK}",
    "hours": f"{OF_WORK}(?:{HOURS}|(?<=.)h$){OF_WORK}",
    "fte": f"{OF_WORK}(?:ftes?|headcount|staff){OF_WORK}",
}
"""For each role, a pattern for its headers without their word breaks."""

_UNIT = f"(?:in )?(?:{MINUTES}|{HOURS}|h|lines|pcs|pieces|units|fte)"
_FLOWS = re.compile(
    r"\b(?:in|out|inbound|outbound|inslag|uitslag|returns?|retour\w*|pick\w*|pack\w*|kitting"
    r"|receiv\w+|receipts?|shipping|put ?away|replenish\w*|dispatch|vas|waren(?:ein|aus)gang)\b"
)


@lru_cache(maxsize=4096)
def role_of(header: str) -> str | None:
    key = squeezed(header)
    return next((role for role, pattern in ROLES.items() if re.fullmatch(pattern, key)), None)


def names_unit(text: str) -> bool:
    return re.fullmatch(_UNIT, header_key(text)) is not None


def names_flow(text: str) -> bool:
    """Whether a name is one that warehouses give to a flow, such as Inbound or Returns."""
    return _FLOWS.search(header_key(text)) is not None
