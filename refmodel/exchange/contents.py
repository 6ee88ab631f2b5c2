"""What `export` takes from a vector file, whatever its block."""

from collections.abc import Collection, Mapping
from typing import NamedTuple, Protocol

from refmodel.kit.flat_tables import Table
from refmodel.kit.formats import Formats

MAX_CODES = 1 << 23  # at the inputs; a text file of them is held in memory


class MemoryImage(NamedTuple):
    bits: int
    words: list[str]  # in hexadecimal


class Words(NamedTuple):
    """All that crosses the ports."""

    memories: dict[str, MemoryImage]
    legend: str
    bench: dict[str, str]  # the files of one that reads the memories, if that was asked for


class Contents(Protocol):
    formats: Formats
    frames: int
    tabulated: Collection[str]  # the datasets that `tables` has
    notes: str  # on the others
    codes: str  # what each is worth

    def tables(self) -> dict[str, Table]: ...

    def words(
        self, with_bench: bool, build: str | None, parameters: Mapping[str, int] | None
    ) -> Words: ...
