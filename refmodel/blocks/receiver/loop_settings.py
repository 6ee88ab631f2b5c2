"""What the whole turbo loop is told, beside its first pass's frame."""

from dataclasses import dataclass

from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.support.arrays import Integers


@dataclass(frozen=True, eq=False)
class Loop:
    code: ConvolutionalCode
    places: Integers  # where each coded bit lies among the frame's bits
    iterations: int
    llr_scale: tuple[int, ...]  # codes of loop_scale for each pass, the last for all that follow
    prior_scale: tuple[int, ...]
    enough: int  # it stops once every message_llr is this large; 0 is never
    max_log: bool
    propagates: bool
    every_pass: bool = True  # the message goes out after each pass, and not only the last

    def scales(self, iteration: int) -> tuple[int, int]:
        llr, prior = self.llr_scale, self.prior_scale
        return llr[min(iteration, len(llr) - 1)], prior[min(iteration, len(prior) - 1)]
