"""The clocks that lmmse_decoder takes."""

from refmodel.link.coding.convolutional import ConvolutionalCode

SEGMENT_BITS = 5  # it keeps the path metrics of one step in 2**this


def decoder_clocks(code: ConvolutionalCode) -> int:
    """From lmmse_decoder's start until it is idle. All segments but the last go forward twice."""
    states, again = 1 << code.memory, (code.steps - 1) >> SEGMENT_BITS << SEGMENT_BITS
    return (2 * code.steps + 1 + again) * (states + 11) + 15 + max(4 - states, 0)
