"""From the bytes of a text file to UTF-8."""

import codecs
import re

import numpy as np
import pyarrow as pa

from hubplan.core.errors import File, InputError, Setting

_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}


def as_utf8(content: bytes, source: str, encoding: str | None) -> tuple[bytes, str]:
    """The text in UTF-8, and the name of the encoding that it had."""
    encoding = _marked_encoding(content) or encoding
    if encoding or not (content.isascii() or _is_utf8(content)):
        encoding = encoding or _declared_encoding(content) or "Windows-1252"
        try:
            content = content.decode(encoding).encode()
        except UnicodeError as error:
            row = count_lines(content[: getattr(error, "start", 0) + 1])
            raise InputError(
                f"this is not {encoding} text. Set ", Setting("data.encoding"),
                ", or save the file as CSV in UTF-8.", file=source, row=row,
            ) from None  # fmt: skip
    if content.endswith((b"\x1a", b"\0")):  # how some old systems end a file
        content = content.rstrip(b"\x1a\0")
    if content[:4096].count(0) > 4:
        raise InputError(
            File(source), " is not a table that hubplan reads. Save it as CSV or xlsx."
        )
    return content, encoding or "UTF-8"


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    if content.startswith(codecs.BOM_UTF8) and _is_utf8(content):
        return "UTF-8"
    for offset, encoding in enumerate(("UTF-16BE", "UTF-16LE")):
        if content[offset:400:2].count(0) * 4 > len(content[:400]):
            return encoding
    return None


def _declared_encoding(content: bytes) -> str | None:
    """What an HTML or XML file says of itself, unless that is UTF-8, which it is not."""
    found = re.match(rb"""(?is)\s*<.*?(?:charset|encoding)=["']?([\w-]+)""", content[:2048])
    try:
        name = codecs.lookup(found[1].decode()).name if found else ""
    except LookupError:
        return None
    return name if re.match("cp|iso8859-(?!1$)|shift|gb|euc|big5|koi", name) else None


def _is_utf8(content: bytes) -> bool:
    """By Arrow, which unlike `decode` makes no copy."""
    ends = pa.py_buffer(np.array([0, len(content)], np.int64))
    text = pa.Array.from_buffers(pa.large_string(), 1, [None, ends, pa.py_buffer(content)])
    try:
        text.validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def count_lines(content: bytes) -> int:
    ends = content.count(b"\n")
    if b"\r" in content:
        ends += content.count(b"\r") - content.count(b"\r\n")
    return ends + (not content.endswith((b"\n", b"\r")))
