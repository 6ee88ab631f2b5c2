"""The way to a core: a simulator, a serial port, or one of the user's own."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from refmodel.fixed.formats import Formats
from refmodel.hardware.interface.parameters import Core


class Packet(NamedTuple):
    """The beats of a stream up to and with its `tlast`."""

    data: NDArray[np.uint8]  # tdata: (beats, bytes), the least significant byte first
    user: NDArray[np.uint8]  # tuser: (beats,)
    ended: bool = True  # False for beats that no `tlast` followed


class Batch(NamedTuple):
    """Some frames, as they cross the core's ports."""

    writes: Sequence[tuple[int, int]]  # addresses and values, in order
    taps: Sequence[Packet]  # one for each frame
    samples: Sequence[Packet]
    beats: int  # of LLRs that are due in all
    patience: int  # a core that does nothing for this many clocks has hung


class Transport(ABC):
    """Subclass this to reach a core by DMA, Ethernet or any other way.

    Set `formats` and `parameters` to those that the core was built with. Raise `ToolError` if
    the way itself fails, so that the core is not blamed.
    """

    formats: Formats
    parameters: Mapping[str, int]

    @abstractmethod
    def play(self, batch: Batch) -> list[Packet]:
        """Make the writes, send both streams and take the LLRs, all at the same time.

        A write that the core refuses has met a full queue or a busy table: try it again.
        Return the packets of LLRs that came, which are fewer than the frames if the core hung.
        """

    @abstractmethod
    def read(self, addresses: Sequence[int]) -> list[int]:
        """The registers' values."""

    def close(self) -> None:  # noqa: B027
        """Let go of whatever it holds."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def core_of(transport: Transport) -> Core:
    return Core(transport.formats).changed(transport.parameters)
