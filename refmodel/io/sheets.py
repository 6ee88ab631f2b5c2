"""Text as rows of cells, however a spreadsheet, a simulator or a person has laid it out."""

import csv
import re
from dataclasses import dataclass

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


def read_sheet(path: PathLike) -> Sheet:
    document = read_text(path, MAX_TEXT_BYTES).translate(_SIGNS)
    numbered = enumerate((_COMMENT.sub("", line) for line in document.split("\n")), start=1)
    lines = [(number, line) for number, line in numbered if line.strip(' \t,;|"')]
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0][1], flags=re.I | re.S)):
        delimiter, lines = declared[1], lines[1:]
    else:
        delimiter = _delimiter([line for _, line in lines[-_PROBED_LINES:]])
    try:
        rows = [(number, _cells(line, delimiter)) for number, line in lines]
    except csv.Error as error:
        raise InputError(f"{path}: {error}") from error
    margin = min((next((i for i, c in enumerate(cells) if c), 0) for _, cells in rows), default=0)
    return Sheet(
        str(path), delimiter, [(number, cells[margin:]) for number, cells in rows if cells]
    )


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
