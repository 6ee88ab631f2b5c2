"""A link's framing and its turbo loop, for the caller's own bits and samples."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from refmodel.config.scenario import ScenarioLike
from refmodel.kit.formats import FormatsLike
from refmodel.link.arguments import make_frame
from refmodel.link.modulation.information import FINITE_LLR
from refmodel.radio import quality
from refmodel.radio.framing import Framing
from refmodel.receivers.decoders.decoders import decode
from refmodel.support.arrays import Bits, Complexes, Reals
from refmodel.support.checks import numbers
from refmodel.support.errors import InputError
from refmodel.support.text_tables import Printable


@dataclass(frozen=True, eq=False)
class Decision(Printable):
    """What was made of a frame."""

    message: Bits
    message_llrs: Reals = field(repr=False)
    llrs: Reals = field(repr=False)
    """Extrinsic, as (symbols, bits), and 0 for known symbols. From `decode` they are the
    decoder's, which are the next pass's priors. From `turbo` they are the equalizer's last."""
    iterations: int
    doubt: str
    """Empty, unless there is a reason not to trust the message."""


class Modem:
    """Encodes, modulates and decodes the frames of one link.

    Args:
        link: A scenario file, or a dictionary with its keys. It needs no channel and no level.
        changes: Keys in place of its own.

    >>> modem = Modem({"modulation": "bpsk", "code": {"generators": [5, 7], "message_bits": 4}})
    >>> samples = np.convolve(modem.modulate([1, 0, 1, 1]), [1, 0.8])
    >>> modem.turbo(samples, [1, 0.8], 0.1).message.tolist()
    [1, 0, 1, 1]
    """

    def __init__(self, link: ScenarioLike, **changes: Any) -> None:
        self._framing = Framing.of(link, **changes)

    @property
    def symbols(self) -> int:
        """In a frame or in a stream's block, with the known ones."""
        stream = self._framing.stream
        return stream.block_symbols if stream else len(self._framing.known)

    @property
    def message_bits(self) -> int:
        """In a frame or in a stream's block, without a CRC's."""
        return (self._framing.stream or self._framing.layout).message_bits

    def encode(self, message: ArrayLike) -> Bits:
        """The frame's bits, as (symbols, bits): coded, interleaved, and with the `known_bits`.

        With a `[stream]`, the message has any length, and the frame is the whole transmission.
        """
        return self._framing.encode(self._checked(message))

    def modulate(self, message: ArrayLike) -> Complexes:
        """The frame's symbols."""
        framing = self._framing
        return framing.points.table_scale * framing.modulate(self._checked(message))

    def decode(self, llrs: ArrayLike) -> Decision:
        """From the LLRs of the frame's bits, as `equalize` gives them."""
        given = numbers(llrs, "llrs", real=True)
        framing = self._framing_of(given.size // self._framing.layout.bits_per_symbol)
        shape = framing.layout.shape
        if given.shape not in (shape, (math.prod(shape),)) or np.isnan(given).any():
            raise InputError(f"llrs must have the shape {shape}, and hold no NaN")
        if framing.code is None:
            raise InputError(f"{framing.scenario.where}: decoding needs a [code]")
        word = np.clip(given.take(framing.layout.positions), -FINITE_LLR, FINITE_LLR)
        found = decode(framing.code, [word], framing.scenario.receiver.decoding)[0]
        doubt = quality.word_doubt(framing, word, found)
        return _decision(framing, found.message, found.extrinsic, 1, doubt)

    def turbo(
        self,
        samples: ArrayLike,
        taps: ArrayLike,
        noise_variance: float,
        *,
        equalizer: str | None = None,
        formats: FormatsLike | None = None,
    ) -> Decision:
        """Run the link's turbo loop. The arguments are those of `equalize`.

        The first pass uses `taps`. With `taps_from = "decoder"`, later ones estimate their own,
        and the whole receiver takes only their number: its tracker finds the taps and the noise.
        """
        framing, link = self._framing, self._framing.scenario.link
        channel = link.channels[0]
        frame = make_frame(
            samples,
            taps,
            noise_variance,
            framing.points,
            circular=link.circular,
            noise_ar=channel.noise_ar,
            samples_per_symbol=channel.samples_per_symbol,
        )
        framing = self._framing_of(frame.symbols)
        if not frame.symbols == frame.times == len(framing.known):
            raise InputError(
                f"the samples and taps give {frame.symbols:,} symbols, "
                f"and the link's frame has {len(framing.known):,} from one antenna"
            )
        frame = framing.training.told_to(frame)
        done = list(framing.passes(frame, framing.equalizer(equalizer, formats)))
        last, doubt = done[-1], quality.doubt(framing, done[0], done[-1])
        return _decision(framing, last.decoded.message, last.llrs, len(done), doubt)

    def _checked(self, message: ArrayLike) -> Bits:
        bits, any_length = numbers(message, "the message", real=True), bool(self._framing.stream)
        fits = bits.ndim == 1 and (any_length or len(bits) == self.message_bits)
        if not fits or not np.isin(bits, (0, 1)).all():
            count = "a list of" if any_length else f"{self.message_bits:,}"
            raise InputError(f"the message must be {count} bits, each 0 or 1")
        return bits.astype(np.uint8)

    def _framing_of(self, symbols: int) -> Framing:
        """With a stream, that of the whole transmission that has this many symbols."""
        if (stream := self._framing.stream) is None:
            return self._framing
        blocks, left = divmod(symbols - len(stream.whole_span(0)), stream.block_symbols)
        if left or blocks < 1:
            raise InputError(
                f"there are {symbols:,} symbols, and a transmission has {len(stream.preamble):,} "
                f"of preamble and then {stream.delay + 1:,} or more blocks of {self.symbols:,}"
            )
        return self._framing.stretch(range(blocks), stream.whole_span(blocks))


def _decision(
    framing: Framing, message_llrs: Reals, llrs: Reals, iterations: int, doubt: str
) -> Decision:
    message, in_frame = (message_llrs < 0).astype(np.uint8), framing.layout.in_frame(llrs)
    return Decision(message, message_llrs, in_frame, iterations, doubt)
