"""From text to cells: lines, comments, quotes and the separator."""

import csv
import re
from collections.abc import Collection, Sequence

from mathelp.results._arguments import shown
from mathelp.tables._cells import is_number, is_word
from mathelp.tables._errors import AmbiguityError, check_size
from mathelp.tables._grid import SPACES, Grid, Row, sample

SEPARATORS = {
    "\t": "tab",
    ";": "semicolon",
    "|": "bar",
    ",": "comma",
    " ": "spaces",
    "  ": "two or more spaces",
    ", ": "comma and space",
    "": "none (one column)",
}

# Not comments: a spreadsheet's "#N/A", a label "#1", and a column that is named "#" or "%".
_COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?]|N/?[AV]\b|#*[,;]|##+(?:\t|$))|%|//|!)(?![\d,;])[#%/!]*")
# A word in quotes, or a word with what belongs to it: "t / °C", "t (°C)", "1.2 × 10⁻³", "− 0.171".
_WORD = re.compile(r'"([^"]*)"(?!\S)|((?:− )?[^ \t]+(?: ?[×·] ?10\S*| / \S+| \([^()]*\)| \[[^][]*\])*)')
_GLUE = re.compile(r'["/([]').search  # A line of ASCII without these splits at every space.
# A cell up to its comma. One in brackets, as in "t (°C, bath 2)", is part of the cell.
_CELL = re.compile(r"((?:\([^()]*\)|\[[^][]*\]|[^,])*),")
# Instruments pad a name with NULs. In a line that begins with a number, they are damage.
_PADDING = re.compile(r'(?m)^([^-+\d\n\0][^\n\0]*)\0+(?=[\s",;])')
# More than any remark in a spreadsheet has. The bound keeps a stray quote from costing time.
_LINES_IN_A_CELL = 50


def read_text(
    text: str, separator: str | None, skip: Collection[int], decimal: str | None, words: bool
) -> Grid:
    """With `words`, the cells need hold no numbers, and the commonest separator is taken."""
    text = text.lstrip("\ufeff").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        text = _PADDING.sub(r"\1", text)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(
            f"source has a NUL character on line {line}: it is damaged, or is no text. Save it as CSV or "
            ".xlsx, or give its encoding."
        )
    if re.match(r"(?i)\s*(?:%PDF|<\?xml|<html|<!doctype|\{\\rtf)", text):
        raise ValueError("source is neither a table in plain text nor a workbook. Save it as CSV or .xlsx.")

    check_size("The text", lines=text.count("\n"))
    lines = text.split("\n")
    aside, comments = {}, {}

    declared = re.fullmatch(r'(?i)"?sep=(.)"?[,;\s]*', lines[0])
    if declared:
        aside[1] = "names the separator", lines[0]
        separator = declared[1] if separator is None else separator

    if any(mark in text for mark in ("#", "%", "//", "!")):  # This spares most files a search of each line.
        for n, written in enumerate(lines, 1):
            if _COMMENT.match(written):
                comments[n] = _COMMENT.sub("", written, count=1).strip()
                aside[n] = "comment", written
    if skip:
        aside |= {n: ("listed in skip", line) for n, line in enumerate(lines, 1) if n in skip}
    for n in aside:
        lines[n - 1] = ""

    filled = list(filter(str.strip, lines))
    longest = max(map(len, filled), default=0)
    check_size("A line", characters=longest)

    # Each separator is tried on each sampled line. Lines of 2000 characters are slow to try, and a few
    # are evidence enough. A header that could decide is sought in 200 lines, more than most settings take.
    some = sample(filled, 300 if longest < 2000 else 3)
    if separator is None:
        separator = max("\t;,", key=text.count) if words else _find_separator(some, filled[:200], decimal)

    # The cells are counted from the sample, before they can fill the memory.
    widths = [len(split(line, separator)) for line in some] or [0]
    check_size("The text", columns=max(widths), cells=sum(widths) * len(filled) // len(widths))

    facts = [f"separator: {SEPARATORS.get(separator, repr(separator))}"]
    commented = {n: tuple(split(comment, separator)) for n, comment in comments.items()}
    return Grid(_rows(lines, separator), facts, separator, commented, aside)


def split(line: str, separator: str) -> Sequence[str]:
    """The line's cells, without quotes or spaces around them."""
    if separator == " ":
        if line.isascii() and not _GLUE(line):
            return line.split()
        return [quoted or word for quoted, word in _WORD.findall(line)]
    if separator == "  ":
        return re.split(r"[ \t]{2,}|\t", line.strip())

    if '"' in line:
        try:
            return _quoted([line], separator)[0]
        except csv.Error:
            pass  # A stray quote is an ordinary character.

    if separator == "," and ("(" in line or "[" in line):
        return tuple(map(str.strip, _CELL.findall(line + ",")))
    return tuple(map(str.strip, line.split(separator or "\n")))


def _quoted(lines: Sequence[str], separator: str) -> tuple[list[str], int]:
    """The first record, and the number of lines that it takes."""
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator[:1] or "\0", skipinitialspace=True, strict=True)
    return [cell.replace("\n", " ").strip() for cell in next(reader)], reader.line_num


def _rows(lines: list[str], separator: str) -> dict[int, Row]:
    rows, done = {}, 0
    for n, line in enumerate(lines, 1):
        if n <= done:
            continue
        cells = split(line, separator)
        if '"' in line and line.count('"') % 2 and separator not in SPACES:
            cells, taken = _continued(lines[n - 1 : n + _LINES_IN_A_CELL], separator) or (cells, 1)
            done = n + taken - 1
        if any(cells):
            rows[n] = tuple(cells)
    return rows


def _continued(lines: list[str], separator: str) -> tuple[list[str], int] | None:
    """A record with a line break in quotes, unless they are ditto marks that would swallow a row."""
    try:
        cells, taken = _quoted(lines, separator)
    except csv.Error:
        return None

    quoted = [lines[0].rpartition('"')[2], *(line.partition('"')[0] for line in lines[1:taken])]
    inside = (cell for part in quoted for cell in split(part, separator))
    return None if any(map(is_number, inside)) else (cells, taken)


def _find_separator(lines: Sequence[str], top: list[str], decimal: str | None) -> str:
    """Lines of numbers alone are the best evidence. A separator needs half as many lines as the best one."""
    with_digits = [line for line in lines if re.search(r"\d", line)]
    without_words = [line for line in with_digits if not re.search(r"[^\W\deE]", line)]

    for evidence in (without_words if len(without_words) > 1 else [], with_digits):
        fits = {s: sum(_fits(line, s) for line in evidence) for s in SEPARATORS}
        best = max(fits.values())

        # These three are never part of a number, so they outrank commas and spaces.
        certain = max("\t;|", key=fits.__getitem__)
        if 2 * fits[certain] >= best > 0:
            return certain

        if best:
            likely = [s for s in (",", ", ", *SPACES, "") if 2 * fits[s] > best]
            if decimal == "," and len(likely) > 1:
                likely = [s for s in likely if s != ","]
            return _choose(likely, evidence, top)
    return ","


def _fits(line: str, separator: str) -> bool:
    """Does the separator cut numbers out of the line, and leave none stuck together?"""
    cells = split(line, separator)
    others = [cell for cell in cells if not is_number(cell)]
    if len(others) == len(cells) or (separator and len(cells) == 1):
        return False

    if separator == ", " and list(cells) == list(split(line, ",")):
        return False
    if separator in (*SPACES, ", ") and any(re.search(r"\d,|,\d", cell) for cell in others):
        return False
    if separator != "," and (cells[0].endswith(",") or (separator == " " and ", " in line)):
        return False  # "21," would pass for a number with a decimal comma.
    return separator not in (",", "  ") or all(sum(map(is_number, cell.split())) < 2 for cell in others)


def _choose(likely: list[str], evidence: list[str], top: list[str]) -> str:
    """Commas and spaces also occur inside numbers. Where both readings work, only a header can decide."""
    start = next((i for i, line in enumerate(top) if all(_fits(line, s) for s in likely)), 0)
    example, header = top[start], top[start - 1] if start else ""

    # Where both kinds of space give the usual width, single ones lose if they split a name or a label.
    narrow, wide = ({len(split(line, s)) for line in evidence} for s in SPACES)
    if " " in likely and "  " in likely and wide <= narrow:
        spaced = any(
            len(split(line, "  ")) == max(wide) < len(split(line, " ")) for line in top[:start] + evidence
        )
        likely.remove(" " if spaced else "  ")

    for remaining in (likely, [s for s in likely if _heads(header, example, s, likely)]):
        if len(remaining) == 1:
            return remaining[0]

    ways = " or as ".join(shown(list(split(example, s))) for s in likely)
    raise AmbiguityError(
        f"The line {shown(example)} can be read as {ways}: a comma or a space may separate columns, "
        "or be part of a number (a decimal comma, or a gap between thousands).",
        "separator",
        likely,
    )


def _heads(header: str, row: str, separator: str, rivals: list[str]) -> bool:
    """Does the header have a name for each of the row's cells?"""
    names = split(header, separator)
    if not all(map(is_word, names)) or len(names) != len(split(row, separator)):
        return False

    # "Length, mm" over "21,5", or "Load N" over "1 200", may well be one column.
    if separator == ",":
        return ", " in row or ", " not in header
    if separator == " ":
        return len(names) > 2 or not is_number(f"1 {names[-1]}")
    return bool(separator) or all(len(split(header, rival)) == 1 for rival in rivals)
