"""The quoting that spreadsheets add to cells between tabs."""

import re

QUOTED_CELL = re.compile(r'"((?:[^"]|"")*)"')


def unquote_cell(cell: str) -> str:
    """Return what a quoted cell holds, and any other cell as it is."""
    return cell[1:-1].replace('""', '"') if QUOTED_CELL.fullmatch(cell) else cell
