"""From a sheet of an .xlsx workbook to cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from typing import Any

from mathelp.results._arguments import shown
from mathelp.tables._cells import Stored, is_number
from mathelp.tables._errors import AmbiguityError, TableError, check_size
from mathelp.tables._grid import Grid

# A formula that sums up a range within one column, whose letters it captures.
_SUMMARY = re.compile(
    r"(?:SUM|SUBTOTAL|AVERAGE|MEDIAN|STDEV|VAR|MIN|MAX|COUNT)[.A-Z]*\((?:\d+,)?([A-Z]+)\d*:\1"
)


def read_workbook(content: bytes, sheet: str | None, skip: Collection[int]) -> Grid:
    file = io.BytesIO(content)  # in memory, so there is nothing to close
    try:
        # zipfile never unpacks more than the size that a member declares.
        members = zipfile.ZipFile(file).infolist()
        check_size("The unpacked workbook", bytes=sum(member.file_size for member in members))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # They concern styles, not values.
            grid = _read_sheet(file, sheet)
    except (TableError, MemoryError):
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl raise all kinds on a damaged file
        raise ValueError(
            f"source is not a readable .xlsx workbook ({error}). Open it, and save it as .xlsx or CSV."
        ) from None

    for line in [line for line in grid.rows if line in skip]:
        grid.set_aside(line, "listed in skip")
    return grid


def _read_sheet(content: io.BytesIO, name: str | None) -> Grid:
    from openpyxl import load_workbook
    from openpyxl.utils import get_column_letter

    book = load_workbook(content, read_only=True, keep_links=False)
    name = _choose_sheet(book, name)
    rows, formulas, summaries = {}, set(), set()
    for line, row in _rows(book[name]):
        rows[line] = tuple(map(_text, row))
        for i, cell in enumerate(rows[line], 1):
            if cell.startswith("="):
                formulas.add(line)
                if get_column_letter(i) in _SUMMARY.findall(cell.replace("$", "")):
                    summaries.add(line)

    if formulas:
        # A formula that was never calculated keeps its text, so that its row cannot pass for empty.
        for line, row in _rows(load_workbook(content, read_only=True, data_only=True)[name]):
            if line in formulas:
                both = zip(rows[line], row, strict=True)
                rows[line] = tuple(text if cell.value is None else _text(cell) for text, cell in both)

    filled = {line: cells for line, cells in rows.items() if any(cells)}
    return Grid(filled, [f"sheet: {name}"], summaries=summaries)


def _choose_sheet(book: Any, name: str | None) -> str:
    names = [sheet.title for sheet in book.worksheets]
    if name is not None:
        if name not in names:
            raise TableError(f"sheet = {shown(name)} is unknown. Use one of {', '.join(map(repr, names))}.")
        return name

    filled = [title for title in names if _has_numbers(book[title])]
    if len(filled) > 1:
        raise AmbiguityError(f"The workbook has {len(filled)} sheets with numbers.", "sheet", filled)
    return (filled or names)[0]


def _has_numbers(sheet: Any) -> bool:
    cells = (_text(cell) for _, row in _rows(sheet) for cell in row)
    return any(is_number(cell) or cell.startswith("=") for cell in cells)


def _rows(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    what = f"The sheet {sheet.title!r}"
    check_size(what, cells=(sheet.max_row or 0) * (sheet.max_column or 0))
    sheet.reset_dimensions()  # Some programs declare too small a range, which would cut rows off.

    cells = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row)
        check_size(what, lines=line, cells=cells)
        if any(cell.value is not None for cell in row):
            yield line, row


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float):
        number = Stored(value)
        if cell.number_format.endswith("%"):
            number.in_percent = True
        return number
    if hasattr(value, "ref"):  # an array formula
        return "=" + getattr(value, "text", "").lstrip("=")
    return "" if value is None else str(value).replace("\n", " ").strip()
