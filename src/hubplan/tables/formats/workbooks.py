"""Which sheets of a workbook to read, whatever its format."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from hubplan.core.errors import File, HubplanError, InputError, Setting
from hubplan.core.phrasing import listing
from hubplan.tables.layout.grid import OpenWorkbook, grid_sheet
from hubplan.tables.layout.headers import HeaderSearch
from hubplan.tables.names import name_key, quoted
from hubplan.tables.sheet import Sheet


def read_workbook(
    open_book: Callable[[bytes, str], OpenWorkbook],
    content: bytes,
    source: str,
    search: HeaderSearch,
) -> list[Sheet]:
    """The sheets that the search names, or else the one visible sheet that fits it."""
    with _refusing_damage(source):
        book = open_book(content, source)
        grids = {name: book.grid(name) for name in _wanted_names(book, source, search)}
    sheets = {}
    for name, grid in grids.items():
        if any(map(any, grid.cells)) or search.sheets:
            place = f"{source}, sheet {quoted(name)}" if len(book.visible) > 1 else source
            sheet = grid_sheet(grid, place, search)
            sheets[name] = replace(sheet, form=book.form, name=name, epoch=book.epoch)
    if not sheets:
        raise InputError(File(source), " is empty. Export it again.")
    if search.sheets or len(sheets) == 1:
        return list(sheets.values())
    fitting = [name for name, sheet in sheets.items() if len(sheet) and search.fits(sheet)]
    if len(fitting) > 1:
        several = [sheets[name] for name in fitting]
        if search.belong_together and search.belong_together(several):
            return several
        fix = (
            ("Set ", Setting(search.sheet_setting), " to the one to read, or to a list of them.")
            if search.sheet_setting
            else ("Save the right one as a file of its own.",)
        )
        raise InputError(
            File(source), f" has data on the sheets {listing(map(quoted, fitting))}. ", *fix
        )
    # With none that fits, the largest is the one whose faults the user wants to hear of.
    return [sheets[fitting[0]] if fitting else max(sheets.values(), key=len)]


@contextmanager
def _refusing_damage(source: str) -> Iterator[None]:
    try:
        yield
    except (HubplanError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic inside calamine is not an Exception
        raise InputError(
            File(source),
            " cannot be opened as a workbook: it is damaged, or is another kind of file. "
            "Save it again as xlsx or CSV.",
        ) from None


def _wanted_names(book: OpenWorkbook, source: str, search: HeaderSearch) -> list[str]:
    if not search.sheets:
        return [name for name, visible in book.visible.items() if visible]
    names = {name_key(name): name for name in book.visible}
    # A field of the app, or `--set`, gives several sheets as one text.
    wanted = [
        part
        for given in search.sheets
        for part in ([given] if name_key(given) in names else given.split(","))
    ]
    for name in wanted:
        if name_key(name) not in names:
            raise InputError(
                File(source), f" has no sheet {quoted(name)}. Set ",
                Setting(str(search.sheet_setting)),
                f" to one of {listing(map(quoted, names.values()))}.",
            )  # fmt: skip
    return [names[name_key(name)] for name in wanted]
