"""Prices with a currency sign or code, such as `$87.43`, `€ 1.287,43` and `12,- EUR`."""

import re

import numpy as np
import pyarrow as pa

from hubplan.tables.cells import Cells

CURRENCY_CODES = (
    "aed|aud|brl|cad|chf|cny|czk|dkk|eur|gbp|hkd|huf|idr|ils|inr|jpy|krw|mxn|myr|nok|nzd|php|pln"
    "|ron|sar|sek|sgd|thb|try|twd|usd|vnd|zar"
)
_SIGNS = r"(?:us|ca?|au?|nz|hk|s|r|mx)?\$|[€£¥￥₹₩₽₺₪₫฿]"
_CURRENCY = rf"{_SIGNS}|{CURRENCY_CODES}|euros?|rmb|(?:kr|fr|rs)\.?|zł|kč|ft"
_PRICE = re.compile(
    rf"(?i)(?P<open>[-+−(]?) ?(?P<before>{_CURRENCY})? ?(?P<amount>[-+−(]? ?[\d.,'’ ]*\d\)?|[-–])"
    rf"(?:[.,][-–]{{1,2}})? ?(?P<after>{_CURRENCY})? ?(?P<close>[-)]?)"
)
_SAME = {"€": "eur", "euro": "eur", "euros": "eur", "£": "gbp", "$": "usd", "us$": "usd"}


def without_currency(cells: Cells) -> Cells:
    """The amounts alone. hubplan converts nothing, so a column keeps to one currency."""
    texts, currencies = cells.distinct.to_pylist(), np.full(len(cells.texts), "", object)
    for n, text in enumerate(cells.texts):
        found = _PRICE.fullmatch(text)
        if found and (currency := (found["after"] or found["before"] or "").lower()):
            currencies[n] = _SAME.get(currency, currency.rstrip("."))
            amount = re.sub(r"(?<=[-+−(]) ", "", found["open"] + found["amount"] + found["close"])
            texts[n] = "0" if found["amount"] in "-–" else amount  # an accountant's zero
    if not (marked := currencies != "").any():
        return cells
    usual = currencies[cells.codes[marked[cells.codes].argmax()]]
    if (other := marked & (currencies != usual)).any():
        row, text = cells.first(currencies == usual)
        raise cells.fault(other, f"but row {row} holds {text}. Convert all to one currency.")
    return cells.recoded(pa.array(texts, pa.string()))
