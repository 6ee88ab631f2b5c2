"""Convolutional codes of rate 1/n: feed-forward or recursive, punctured, and tail-biting."""

import functools
from dataclasses import dataclass

import numpy as np

from refmodel.accel.jit import kernel
from refmodel.support.arrays import Bits, Flags, Integers
from refmodel.support.errors import InputError

MAX_MEMORY, MAX_OUTPUTS = 10, 8
MAX_TRELLIS_NODES = 1 << 26  # the decoder keeps a float for each


@dataclass(frozen=True)
class ConvolutionalCode:
    """Output j is the message filtered by generators[j] / feedback.

    The polynomials are right-aligned, and the longest one's highest bit is the present input.
    """

    generators: tuple[int, ...]
    message_bits: int
    feedback: int | None = None
    puncture: tuple[str, ...] | None = None  # for each output, "1" where it is sent; repeats
    terminated: bool = True  # a tail brings the encoder back to state 0

    def __post_init__(self) -> None:
        if len(self.generators) > MAX_OUTPUTS or self.memory > MAX_MEMORY:
            raise InputError(f"the limits are {MAX_OUTPUTS} generators and memory {MAX_MEMORY}")
        if self.feedback is not None and not self.feedback >> self.memory:
            raise InputError("the feedback polynomial must be as long as the longest generator")
        if (self.steps << self.memory) > MAX_TRELLIS_NODES:
            raise InputError(f"message bits times states is past {MAX_TRELLIS_NODES:,}")
        if self.puncture is not None:
            if len(self.puncture) != len(self.generators) or len(set(map(len, self.puncture))) > 1:
                raise InputError("puncture needs one row for each generator, all of one length")
            if set("".join(self.puncture)) - {"0", "1"} or not all(self.puncture):
                raise InputError('a row of puncture is a string of 0 and 1, such as "110"')
        if self.coded_bits < self.message_bits:
            raise InputError("puncture leaves fewer coded bits than message bits")

    @property
    def memory(self) -> int:
        return max(*self.generators, self.feedback or 1).bit_length() - 1

    @property
    def steps(self) -> int:
        return self.message_bits + (self.memory if self.terminated else 0)

    @functools.cached_property
    def coded_bits(self) -> int:
        return int(self.sent.sum())

    @functools.cached_property
    def sent(self) -> Flags:
        """Which outputs, of shape (steps, generators), survive puncturing."""
        rows = self.puncture or ("1",) * len(self.generators)
        pattern = np.array([[digit == "1" for digit in row] for row in rows]).T
        return pattern[np.arange(self.steps) % len(pattern)]

    @functools.cached_property
    def labels(self) -> Integers:
        """Each branch's bits: the outputs from bit 0 up, then the message bit.

        A branch is the register with its new bit on top: it leaves state `branch % states` and
        reaches state `branch >> 1`.
        """
        branches = np.arange(2 << self.memory)
        polynomials = (*self.generators, self.feedback or (1 << self.memory))
        parities = [np.bitwise_count(branches & taps).astype(np.int64) & 1 for taps in polynomials]
        return np.sum([parity << output for output, parity in enumerate(parities)], axis=0)

    def encode(self, message: Bits) -> Bits:
        outputs = np.empty(self.sent.shape, dtype=np.uint8)
        _walk(message, self.labels, outputs)
        return outputs[self.sent]


@dataclass(frozen=True)
class TailBitingCode:
    """The encoder starts with the message's last bits in it, and so ends as it began."""

    trellis: ConvolutionalCode  # feed-forward, and not terminated

    def __post_init__(self) -> None:
        if self.message_bits < self.trellis.memory:
            raise InputError("a tail-biting code needs as many message bits as it has memory")

    @property
    def message_bits(self) -> int:
        return self.trellis.message_bits

    @property
    def coded_bits(self) -> int:
        return self.trellis.coded_bits

    def encode(self, message: Bits) -> Bits:
        code = self.trellis
        primed = np.concatenate([message[len(message) - code.memory :], message])
        outputs = np.empty((len(primed), len(code.generators)), dtype=np.uint8)
        _walk(primed, code.labels, outputs)
        return outputs[code.memory :][code.sent]


@kernel
def _walk(message: Bits, labels: Integers, outputs: Bits) -> None:
    steps, count = outputs.shape
    branch = 0
    for step in range(steps):
        branch >>= 1
        if step < len(message) and (labels[branch] >> count) != message[step]:
            branch += len(labels) // 2
        for output in range(count):
            outputs[step, output] = (labels[branch] >> output) & 1
