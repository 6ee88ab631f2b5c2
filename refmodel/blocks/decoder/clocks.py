"""The clocks that lmmse_decoder takes, from the RTL's own schedule."""

import functools

from refmodel.kit.hdl.syntax import constants
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.support.files import bundled, read_text

SEGMENT_BITS = 5  # it keeps the path metrics of one step in 2**this


@functools.cache
def scheduled(package: str, name: str) -> int:
    """A constant of one of the schedules in hdl/receiver."""
    value = constants(read_text(bundled("hdl") / "receiver" / f"{package}.sv"), package)[name]
    assert value is not None
    return value


def decoder_clocks(code: ConvolutionalCode) -> int:
    """From lmmse_decoder's start until it is idle. All segments but the last go forward twice."""
    states, again = 1 << code.memory, ((code.steps - 1) >> SEGMENT_BITS) << SEGMENT_BITS
    schedule = functools.partial(scheduled, "decoder_schedule")
    row = states + schedule("METRIC_AT")
    last_row = max(states, schedule("PARTIAL_SUMS")) + schedule("IDLE_AT")
    return (2 * code.steps + again) * row + last_row
