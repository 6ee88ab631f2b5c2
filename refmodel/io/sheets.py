"""Text as rows of cells, however a spreadsheet, a simulator or a person has laid it out."""

import csv
import itertools
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from refmodel.support.errors import InputError
from refmodel.support.files import PathLike, read_text

MAX_TEXT_BYTES = 1 << 26
_COMMENT = re.compile(r"(?:#(?![A-Z/0]+[!?]|N/A)|%|//).*")  # but not a spreadsheet's #REF!
_SIGNS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\x1a": "", "\ufeff": ""}
)
_PROBED_LINES = 200


@dataclass(frozen=True)
class Sheet:
    """Blank lines, comments and empty columns at either side are gone."""

    where: str
    delimiter: str  # "" for white space
    rows: list[tuple[int, list[str]]]  # each with the number of its line

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.where}, line {line}: {message}")


class RepeatedRow(NamedTuple):
    """A row, and how many lines on end are the same. A dump can have millions."""

    line: int
    repeats: int
    cells: list[str]


def read_sheet(path: PathLike) -> Sheet:
    delimiter, runs = read_runs(path)
    rows = [(run.line + n, list(run.cells)) for run in runs for n in range(run.repeats)]
    return Sheet(str(path), delimiter, rows)


def read_digits(path: PathLike) -> str:
    """Those of a text file that holds nothing else, run together. Empty for any other file."""
    if Path(path).suffix.lower() not in (".txt", ".csv"):
        return ""
    digits = "".join("".join(cell for _, row in read_sheet(path).rows for cell in row).split())
    return digits if re.fullmatch("[0-9]+", digits) else ""


def read_runs(path: PathLike) -> tuple[str, Iterator[RepeatedRow]]:
    """The delimiter, and a sheet's rows one by one, for a caller that need not hold them all."""
    document = read_text(path, MAX_TEXT_BYTES).translate(_SIGNS)
    _, _, first = next(_lines(document), (0, 0, ""))
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', first, flags=re.I | re.S):
        delimiter, skipped = declared[1], 1
    else:
        last = deque[str](maxlen=_PROBED_LINES)
        for _, repeats, line in _lines(document):
            last.extend([line] * min(repeats, _PROBED_LINES))
        delimiter, skipped = _delimiter(list(last)), 0

    def runs(margin: int) -> Iterator[RepeatedRow]:
        try:
            for number, repeats, line in itertools.islice(_lines(document), skipped, None):
                if cells := _cells(line, delimiter):
                    yield RepeatedRow(number, repeats, cells[margin:])
        except csv.Error as error:
            raise InputError(f"{path}: {error}") from error

    margin = 0
    while next(runs(margin), None) and not any(run.cells[0] for run in runs(margin)):
        margin += 1
    return delimiter, runs(margin)


def _lines(document: str) -> Iterator[tuple[int, int, str]]:
    """The number, the repeats and the text of each line that holds something."""
    number = 1
    for same in re.finditer(r"(.*)(?:\n\1(?![^\n]))*+\n?", document):
        repeats = (same.end() - same.start() + 1) // (len(same[1]) + 1)
        if (line := _COMMENT.sub("", same[1])).strip(' \t,;|"'):
            yield number, repeats, line
        number += document.count("\n", *same.span())


def _delimiter(lines: list[str]) -> str:
    """The first that half the lines have. Commas come last, since they may be decimal ones."""
    bare = [re.sub(r'"[^"]*"', "0", line).strip() for line in lines]
    for mark, pattern in [
        (";", ";."),
        ("\t", r"\t"),
        ("|", r"\|"),
        ("", r"\d,\d+ +[-+]?\d+,\d"),
        (",", ","),
    ]:
        if 2 * sum(bool(re.search(pattern, line)) for line in bare) >= max(len(bare), 1):
            return mark
    return ""


def _cells(line: str, delimiter: str) -> list[str]:
    if not delimiter:
        # A sign between spaces joins the two parts of a complex number.
        line = re.sub(r"(?<=[\d.])\s+([-+])\s+(?=[\d.])", r"\1", line)
        return [cell for word in line.split() if (cell := word.strip('";'))]
    parts = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip().rstrip(";") for cell in parts]
    while cells and not cells[-1]:
        cells.pop()
    return cells
