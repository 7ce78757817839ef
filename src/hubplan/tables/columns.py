"""Finding the known columns of a small table, and saying which others are ignored."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from hubplan.core.errors import File, InputError
from hubplan.core.phrasing import listing
from hubplan.tables.names import header_key, is_total, quoted, squeezed
from hubplan.tables.sheet import Sheet
from hubplan.tables.vocabulary import names_unit, role_of

Kind = Literal["text", "number", "month", "date"]
_REMARKS = {"remark", "note", "comment", "description", "source", "opmerking", "toelichting"}
_PEOPLE = {"person", "employee", "employeeid", "worker", "medewerker", "mitarbeiter"}
"""A payroll is expected to have such a column, and nobody takes it for a figure."""


@dataclass(frozen=True)
class Column:
    """A column that a small table must or may have, and how to read it."""

    name: str
    kind: Kind
    required: bool = True
    aliases: Sequence[str] = ()
    blank_ok: bool = False
    under_thousand: bool = False
    """As a factor or a share is, so that 1.125 cannot be 1125."""
    roles: tuple[str, ...] = ()
    """It also goes by the headers that the workload has for these roles."""
    looks_like: Callable[[str], bool] | None = None
    """Whether a cell is typical of it. Such a column under another header is never ignored."""

    def answers_to(self, header: str) -> bool:
        names = map(squeezed, (self.name, *self.aliases))
        return squeezed(header) in names or role_of(header) in self.roles

    def find(self, sheet: Sheet) -> int | None:
        for header in (self.name, *self.aliases):
            if (index := sheet.find(header)) is not None:
                return index
        for role in self.roles:
            found = [n for n, header in enumerate(sheet.headers) if role_of(header) == role]
            if found and names_unit(role):  # `Pick hours` beside `Pack hours` is only a part
                ends = [header_key(header).rpartition(" ")[2] for header in sheet.headers]
                found = sorted({*found, *(n for n, end in enumerate(ends) if role_of(end) == role)})
            if len(found) > 1:
                raise InputError(
                    f"the columns {listing(quoted(sheet.headers[n]) for n in found)} could each "
                    f"be the {self.name}. Name the right one {self.name!r}.",
                    file=sheet.source,
                )
            if found:
                return found[0]
        return None


def locate(sheet: Sheet, columns: Sequence[Column]) -> dict[Column, int]:
    found: dict[Column, int] = {}
    for column in columns:
        index = column.find(sheet)
        if index is not None and index not in found.values():
            found[replace(column, aliases=())] = index  # a list of aliases cannot be hashed
        elif column.required:
            raise InputError(
                File(sheet.source),
                f" has no column {column.name!r}: its headers are {sheet.header_list()}. Add that "
                "column, or rename one.",
            )
    return found


def other_columns(
    sheet: Sheet, taken: Collection[int | None], kind: Kind, columns: Sequence[Column]
) -> dict[Column, int]:
    reserved = {"row", *(column.name for column in columns)}
    others = {}
    for index, header in enumerate(sheet.headers):
        if index in taken or is_total(header) or (kind != "text" and holds_remarks(header)):
            continue
        if not header or header in reserved:
            raise InputError(
                f"column {index + 1} needs a header of its own. Add one.", file=sheet.source
            )
        sheet.find(header)  # refuses a header that is used twice
        others[Column(header, kind, blank_ok=True)] = index
    return others


def holds_remarks(header: str) -> bool:
    return squeezed(header).removesuffix("s") in _REMARKS


def refuse_misnamed(sheet: Sheet, ignored: Sequence[int], absent: Sequence[Column]) -> None:
    """Ignoring a column of flows or sites would apply its rows to all of them."""
    for column in absent:
        for index in ignored if column.looks_like else ():
            cells = sheet.cells(index)
            typical = column.looks_like and cells.where(column.looks_like).sum()
            if (
                typical
                and typical * 2 >= cells.where(bool).sum()
                and not holds_remarks(cells.header)
            ):
                raise InputError(
                    f"column {quoted(cells.header)} seems to hold the {column.name}. If so, name "
                    f"it {column.name!r}; if not, name it 'note'.",
                    file=sheet.source,
                )


def ignored_warning(sheet: Sheet, ignored: Sequence[int]) -> list[str]:
    """Names the columns that hold anything. Their cells may be personal, and are never shown."""
    unexpected = (n for n in ignored if squeezed(sheet.headers[n]) not in _PEOPLE)
    names = [sheet.column_name(n) for n in unexpected if not sheet.blank(n).all()]
    every = listing(names, len(names))
    which = f"column {every} is" if len(names) == 1 else f"columns {every} are"
    return [f"{sheet.source}: the {which} not used."] if names else []
