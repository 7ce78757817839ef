"""Post a message, and post it again only where the receiver cannot have taken it."""

import json
import logging
import ssl
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from typing import Any, NamedTuple

CONNECT_SECONDS, ANSWER_SECONDS = 10, 30
PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 1, 120
# Not 504: behind a gateway that has given up, a slow receiver may still take the message.
WORTH_REPEATING = {408, 429, 500, 502, 503}


class _Fault(NamedTuple):
    what: str
    """It completes "The webhook ..."."""
    pause: float | None = None
    """The seconds to wait before a second try, or None if there should be none."""


def deliver(address: str, body: dict[str, Any]) -> str | None:
    """What went wrong, if anything, as words that complete "The webhook ..."."""
    content = json.dumps(body).encode()

    def hides_the_address(record: logging.LogRecord) -> bool:
        return False

    log = logging.getLogger("httpx")  # it logs each request's address
    log.addFilter(hides_the_address)
    try:
        fault = _post(address, content)
        if fault and fault.pause is not None:
            if fault.pause > LONGEST_PAUSE_SECONDS:
                return f"{fault.what}, and asked for a wait of {fault.pause:,.0f} seconds"
            time.sleep(fault.pause)
            fault = _post(address, content)
    finally:
        log.removeFilter(hides_the_address)
    return fault.what if fault else None


def _post(address: str, content: bytes) -> _Fault | None:
    """It follows no redirect, which would turn the POST into a GET and seem to succeed."""
    import httpx

    try:
        with httpx.stream(  # so that the answer's body is not waited for
            "POST",
            address,
            content=content,
            headers={"Content-Type": "application/json"},
            timeout=httpx.Timeout(CONNECT_SECONDS, read=ANSWER_SECONDS),
            verify=_trusted_certificates(),
        ) as answer:
            status, retry_after = answer.status_code, answer.headers.get("Retry-After", "")
    except (httpx.ReadTimeout, httpx.ReadError, httpx.RemoteProtocolError) as error:
        return _Fault(f"was sent the message, but did not confirm it ({type(error).__name__})")
    except Exception as error:  # its text may hold the address
        if _is_about_a_certificate(error):
            return _Fault(
                "was not told: its certificate is not trusted. If your organisation signs its own, "
                "name that authority's file in SSL_CERT_FILE"
            )
        passing = isinstance(error, httpx.ConnectError | httpx.ConnectTimeout | httpx.ProxyError)
        what = f"was not told: it could not be reached ({type(error).__name__})"
        return _Fault(what, PAUSE_SECONDS if passing else None)
    if 200 <= status < 300:
        return None
    what = f"was not told: it answered with status {status}"
    if status == HTTPStatus.GATEWAY_TIMEOUT:
        what = f"was sent the message, but did not confirm it (status {status})"
    elif status == HTTPStatus.BAD_REQUEST:
        what += ". Check pipeline.webhook_format"
    return _Fault(what, _pause(retry_after) if status in WORTH_REPEATING else None)


def _trusted_certificates() -> ssl.SSLContext:
    """Those of httpx, as Python on a Mac may have none, and the system's, for a company's own."""
    import httpx

    context = httpx.create_ssl_context()
    context.load_default_certs()
    return context


def _is_about_a_certificate(error: BaseException | None) -> bool:
    while error and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return error is not None


def _pause(retry_after: str) -> float:
    """The header Retry-After holds either seconds or a date."""
    try:
        if retry_after.replace(".", "", 1).isdecimal():
            return float(retry_after)
        until = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return PAUSE_SECONDS
    return max((until.replace(tzinfo=until.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0)
