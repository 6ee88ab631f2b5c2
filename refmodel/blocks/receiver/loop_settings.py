"""What the whole turbo loop is told, beside its first pass's frame."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Self

from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.tracker.tracking import Tracking
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.support.arrays import Integers


@dataclass(frozen=True, eq=False)
class TurboLoop:
    code: ConvolutionalCode
    places: Integers  # where each coded bit lies among the frame's bits
    iterations: int
    llr_scale: tuple[int, ...]  # codes of loop_scale for each pass, the last for all that follow
    prior_scale: tuple[int, ...]
    enough: int  # it stops once every message_llr is this large; 0 is never
    max_log: bool
    propagates: bool
    every_pass: bool = True  # the message goes out after each pass, and not only the last
    tracking: Tracking | None = None  # the receiver finds its own taps, noise and gain

    @property
    def message_beats(self) -> int:
        """At most, since the loop may stop early."""
        return self.code.message_bits * (self.iterations if self.every_pass else 1)

    def scales(self, iteration: int) -> tuple[int, int]:
        llr, prior = self.llr_scale, self.prior_scale
        return llr[min(iteration, len(llr) - 1)], prior[min(iteration, len(prior) - 1)]


@dataclass(frozen=True, eq=False)
class LoopStimulus(Stimulus):
    block: ClassVar[str] = "receiver"

    loop: TurboLoop = field(kw_only=True)

    @staticmethod
    def of(first_pass: Stimulus, loop: TurboLoop) -> "LoopStimulus":
        kind = TrackedStimulus if loop.tracking else LoopStimulus
        return kind(*_values(first_pass), loop=loop)

    def excerpt(self, times: int) -> Self:
        """A code word has no start of its own."""
        return self

    def last_pass_only(self) -> Self:
        return replace(self, loop=replace(self.loop, every_pass=False))


@dataclass(frozen=True, eq=False)
class TrackedStimulus(LoopStimulus):
    """Its samples are at the converter's scale. Its taps and its noise are zero."""

    block: ClassVar[str] = "tracking-receiver"
    sends_taps: ClassVar[bool] = False


def plain(stimulus: Stimulus) -> Stimulus:
    """Without any loop."""
    return Stimulus(*_values(stimulus))


def _values(stimulus: Stimulus) -> list[Any]:
    return [getattr(stimulus, each.name) for each in fields(Stimulus)]
