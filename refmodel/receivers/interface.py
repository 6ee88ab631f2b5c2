"""What every soft-in soft-out equalizer takes and gives."""

import abc
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from refmodel.kit.formats import Formats
from refmodel.link.coded import Message
from refmodel.link.frame import Frame
from refmodel.receivers.receiver import Receiver
from refmodel.support.arrays import Complexes, Reals
from refmodel.support.errors import InputError
from refmodel.support.text_tables import Printable


@dataclass(frozen=True, eq=False)
class Equalized(Printable):
    """An equalizer's answer for one frame."""

    llrs: Reals
    """Extrinsic ln P(0) / P(1), of shape (N, bits a symbol), or with antennas (N, tx, bits)."""
    signals: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """What was recorded: arrays from the golden model, `Fxp` numbers from the bit-true one."""
    overflows: Mapping[str, int] = field(default_factory=dict)
    """How many values saturated or wrapped, for each signal where any did."""
    clamps: Mapping[str, int] = field(default_factory=dict)
    """How many values were raised to their floor, for each signal where any was."""
    warnings: tuple[str, ...] = ()
    """Why not to trust it: the samples do not fit the taps and the noise, or the formats."""
    gaussians: tuple[Reals, Complexes] | None = field(default=None, repr=False)
    """Each symbol's weight and evidence, from an equalizer that wants them back in the loop."""


class Equalizer(abc.ABC):
    """Use it in a `with` block: some hold a simulator open."""

    propagates: bool = False  # expectation propagation, from the loop's second iteration on

    @property
    def loop_formats(self) -> Formats | None:
        """Those of the decoder, if the whole turbo loop around it is to be in fixed point."""
        return None

    @abc.abstractmethod
    def equalize(self, frame: Frame) -> Equalized: ...

    def equalize_all(self, frames: Sequence[Frame]) -> list[Equalized]:
        """Independent frames, which an equalizer may work on side by side."""
        return [self.equalize(frame) for frame in frames]

    def multiplications(self, frame: Frame) -> float:
        """Real ones for a symbol in one pass, without the two mappers. NaN if it is not counted."""
        return math.nan

    def close(self) -> None:  # noqa: B027
        """Release what it holds."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class WholeReceiver(Equalizer):
    """One that closes the turbo loop itself."""

    def equalize(self, frame: Frame) -> Equalized:
        raise InputError("the whole receiver gives messages, and not the LLRs of one pass")

    @abc.abstractmethod
    def message_llrs(self, messages: Sequence[Message], receiver: Receiver) -> list[Reals]:
        """For each message, a row for each pass that was made."""
