"""The clocks that lmmse_decoder takes, from the RTL's own schedule."""

import functools
from dataclasses import dataclass

from refmodel.kit.hdl.syntax import constants
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.support.files import bundled, read_text

SEGMENT_BITS = 5  # with one lane, it keeps the path metrics of one step in 2**this


@functools.cache
def scheduled(package: str, name: str) -> int:
    """A constant of one of the schedules in hdl/receiver."""
    (path,) = (bundled("hdl") / "receiver").rglob(f"{package}.sv")
    value = constants(read_text(path), package)[name]
    assert value is not None
    return value


_clocks = functools.partial(scheduled, "decoder_schedule")


def lane_choices(memory: int) -> list[int]:
    """Each of several lanes has four states or more."""
    return [1 << bits for bits in range(max(memory - 1, 1))]


@dataclass(frozen=True)
class Rows:
    """How the decoder shares out a row of states: the functions of decoder_schedule."""

    states: int
    lanes: int

    @property
    def groups(self) -> int:
        return self.states // self.lanes

    @property
    def clocks(self) -> int:
        late = self.lanes.bit_length() - 1 - _clocks("BEST_CLOCK")
        return self.groups + _clocks("METRIC_AT") + max(late, 0)

    @property
    def shares(self) -> int:
        return 1 << ((self.states - 1) // self.clocks).bit_length()

    @property
    def merges_apart(self) -> bool:
        return self.states // self.shares + 2 * _clocks("PARTIAL_SUMS") > self.clocks

    @property
    def segment(self) -> int:
        """The steps whose forward metrics it holds at once."""
        return self.lanes << SEGMENT_BITS


def decoder_clocks(code: ConvolutionalCode, lanes: int = 1) -> int:
    """From lmmse_decoder's start until it is idle. All segments but the last go forward twice."""
    rows = Rows(1 << code.memory, lanes)
    again = (code.steps - 1) // rows.segment * rows.segment
    last_row = max(rows.states, _clocks("PARTIAL_SUMS")) + _clocks("IDLE_AT")
    if lanes > 1:
        last_row += _clocks("REPLAY_CLOCKS")
    if rows.merges_apart:
        last_row += _clocks("PARTIAL_SUMS")
    return (2 * code.steps + again) * rows.clocks + last_row
