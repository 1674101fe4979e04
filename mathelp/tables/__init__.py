"""Read a table of measurements, as people and instruments save them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from mathelp.results._arguments import choice, count, shown, warn
from mathelp.tables._assemble import assemble
from mathelp.tables._errors import AmbiguityError
from mathelp.tables._grid import Grid, Row
from mathelp.tables._source import decode, load
from mathelp.tables._table import Table
from mathelp.tables._text import read_text
from mathelp.tables._workbook import read_workbook

__all__ = ["AmbiguityError", "Table", "read_table"]


def read_table(
    source: Any,
    *,
    separator: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    skip: Iterable[int] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Table:
    r"""Read CSV, TSV, text in columns or an .xlsx workbook. Display the result to see how it was read.

    `source` is a path, bytes, an open file, an ipywidgets FileUpload or one entry of its value, or
    pasted text of at least two lines. Whatever is not given is found from the file; where that is
    impossible, an AmbiguityError names the option that decides. Lines count from 1, as in an editor.

    separator: one character; " " for any run of spaces, "  " for two or more, "" for a single column,
        ", " for a comma and a space between numbers with decimal commas.
    decimal: "." or ",". The other one may then group thousands.
    header: the line of the column names, or 0 if there is none.
    skip: lines to leave out. If it is given, no footer is left out unless it is listed.
    sheet: the name of a workbook's sheet. encoding: that of a text file, such as "cp1250".

    The limits are 500 MB (unpacked), 5 million lines and 30 million cells.

    >>> table = read_table("Bath 2\nt;b\n°C;°C\n21,521;−0,171\n22,012;OVLD\n")
    >>> table["t"], table.units["t"], table.usable
    (array([21.521, 22.012]), '°C', ('t',))
    >>> read_table("21,521\n22,012\n", separator="", decimal=",")[0]
    array([21.521, 22.012])
    """
    if separator is not None and not (
        isinstance(separator, str) and re.fullmatch(r'[^"\r\n]?|[ ,] ', separator)
    ):
        raise ValueError(f"separator = {shown(separator)} cannot be used. Give one character, such as ';'.")
    if decimal is not None:
        choice("decimal", decimal, (".", ","))
    if header is not None:
        header = count("header", 0 if header is False else header, minimum=0)
    if skip is not None:
        if isinstance(skip, str) or not isinstance(skip, Iterable):
            raise ValueError(
                f"skip = {shown(skip)} is not a list. List the lines to leave out, as in [1, 7]."
            )
        if isinstance(skip, range) and skip[1000:]:  # "to the end" is often written range(9, 10**9)
            count("skip", min(skip[0], skip[-1]))
        else:
            skip = tuple(count("skip", line) for line in skip)

    options = {
        "separator": separator,
        "decimal": decimal,
        "header": header,
        "skip": skip,
        "sheet": sheet,
        "encoding": encoding,
    }
    options = {key: value for key, value in options.items() if value is not None}

    name, content = load(source)
    table = assemble(name, _read_grid(content, options), options)
    for note in table.notes:
        warn(note)
    return table


def _read_rows(source: Any) -> dict[int, Row]:
    """The cells of a list that need hold no numbers, such as a class roster, by line. No header is sought."""
    return _read_grid(load(source)[1], {}, words=True).rows


def _read_grid(content: bytes | str, options: dict[str, Any], words: bool = False) -> Grid:
    listed = options.get("skip", ())
    skip = listed if isinstance(listed, range) else set(listed)
    if isinstance(content, str):
        return read_text(content, options.get("separator"), skip, options.get("decimal"), words)
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(content, options.get("sheet"), skip)

    text, encoding = decode(content, options.get("encoding"))
    grid = _read_grid(text, options, words)
    grid.facts.insert(0, f"encoding: {encoding}")
    return grid
