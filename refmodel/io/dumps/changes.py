"""What the VCD and the FST reader both give: variables, and the times at which they change."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from refmodel.io.dumps.traces import RANGE, Column, plain_name
from refmodel.support.arrays import Reals


@dataclass(frozen=True)
class Variable:
    title: str  # with its scopes, and with the numbers of its bits if it has several
    width: int
    key: int  # of its changes; the two ends of a wire may share one

    @classmethod
    def declared(cls, name: str, width: int, key: int) -> "Variable":
        title = name.replace(" [", "[").replace(".[", "[").replace("\\", "")
        if width > 1 and len(Column(title).bits or ()) != width:
            title = f"{RANGE.sub('', title)}[{width - 1}:0]"
        return cls(title, width, key)

    @property
    def name(self) -> str:
        return plain_name(self.title)

    @property
    def scope(self) -> str:
        return self.title.rpartition(".")[0]


class Changes(NamedTuple):
    key: int
    times: Reals
    values: NDArray[np.bytes_]  # in binary, maybe without their leading zeros


class WaveFile(Protocol):
    variables: list[Variable]  # those that are bits, and no reals or strings
    end: float  # its last time, once its changes have been read

    def changes(self, keys: Collection[int]) -> Iterator[Changes]:
        """In batches, so that a long file is never held whole. Each key's come in order."""
