"""Read a worksheet by its headers."""


def columns(sheet):
    return {header.value: cells for header, *cells in sheet.iter_cols()}


def values(sheet):
    return {header: [cell.value for cell in cells] for header, cells in columns(sheet).items()}
