"""The way to a core: a simulator, a serial port, or one of the user's own."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from refmodel.blocks.builds import core_with
from refmodel.blocks.catalog import ADDRESSES, WRITTEN_WHILE_IDLE, block_of
from refmodel.blocks.equalizer.rtl.clocks import SPARE_CLOCKS
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.equalizer.rtl.registers import REGISTERS
from refmodel.kit.formats import Formats
from refmodel.support.errors import InputError, ToolError

_STATUS = REGISTERS["status"]


class Packet(NamedTuple):
    """The beats of a stream up to and with its `tlast`."""

    data: NDArray[np.uint8]  # tdata: (beats, bytes), the least significant byte first
    user: NDArray[np.uint8]  # tuser: (beats,)
    ended: bool = True  # False for beats that no `tlast` followed


class Batch(NamedTuple):
    """Some frames, as they cross the core's ports."""

    writes: Sequence[tuple[int, int]]  # addresses and values, in order
    taps: Sequence[Packet]  # one for each frame, or none if the receiver has a tracker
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
    _left_unfinished = False

    @abstractmethod
    def play(self, batch: Batch) -> list[Packet]:
        """Make the writes, send both streams and take the LLRs, all at the same time.

        Make each write only once `may_write` allows it, and keep the streams moving meanwhile.
        Return the packets of LLRs that came, which are fewer than the frames if the core hung.
        """

    @abstractmethod
    def read(self, addresses: Sequence[int]) -> list[int]:
        """The registers' values."""

    def may_write(self, address: int) -> bool:
        """Whether the core takes a batch's write now. On an Arm host, a refusal is an abort."""
        if address == ADDRESSES["submit"]:
            hindrance = _STATUS.pack(queue_full=1)
        elif address in WRITTEN_WHILE_IDLE:
            hindrance = _STATUS.pack(busy=1)
        else:
            return True
        return not self.read([_STATUS.address])[0] & hindrance

    def reset(self) -> None:
        """Drop every frame. A transport that can hold beats must drop those first."""
        write = ADDRESSES["reset"], REGISTERS["reset"].pack(core=1)
        self.play(Batch([write], [], [], 0, SPARE_CLOCKS))

    def close(self) -> None:  # noqa: B027
        """Let go of whatever it holds."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def core_of(transport: Transport) -> Core:
    return core_with(transport.formats, transport.parameters)


def check_identity(transport: Transport) -> None:
    """One register at a time, since another build may refuse a read of the next."""
    core = core_of(transport)
    for name, due in block_of(core).identity(core).items():
        (found,) = transport.read([ADDRESSES[name]])
        if found != due:
            raise InputError(
                "the core was built with other formats or parameters than its transport says: "
                f"its register `{name}` is {found:#x}, not {due:#x}"
            )


def play_alone(transport: Transport, batch: Batch) -> list[Packet]:
    """The core pairs settings with packets by their order, so no earlier frame may be left."""
    if transport._left_unfinished or transport.read([_STATUS.address])[0]:
        transport.reset()
        if transport.read([_STATUS.address])[0]:
            raise ToolError("the core holds earlier frames, and the transport's `reset` left them")
    transport._left_unfinished = True
    packets = transport.play(batch)
    sound = [each.ended and not each.user.any() for each in packets]
    transport._left_unfinished = sound != [True] * len(batch.samples)
    return packets
