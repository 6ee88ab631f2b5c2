"""Sends bits through a channel."""

from dataclasses import dataclass, replace

import numpy as np

from refmodel.link.channels import Channel, noise_variance_for, receive
from refmodel.link.constellations import Constellation
from refmodel.link.frame import Frame
from refmodel.link.information import gaussian_priors
from refmodel.link.randomness import Random, random_bits
from refmodel.support.arrays import Bits


@dataclass(frozen=True, eq=False)
class Transmission:
    """A frame, and the truth that the receiver is judged by."""

    frame: Frame
    bits: Bits | None  # (N, bits a symbol); a recording may come without them
    label: str  # frames of one label were sent under the same conditions
    directed: bool = False  # a corner case: made to strain the arithmetic, not to be received


@dataclass(frozen=True)
class Conditions:
    """All that a simulated frame is drawn from."""

    constellation: Constellation
    channel: Channel
    esn0_db: float
    symbols: int
    prior_information: float = 0.0
    known: tuple[range, ...] = ()
    circular: bool = False

    @property
    def label(self) -> str:
        priors = f", priors {self.prior_information:g}" if self.prior_information else ""
        return f"{self.constellation.name}, {self.channel.name}, {self.esn0_db:g} dB{priors}"


def transmit(conditions: Conditions, random: Random, bits: Bits | None = None) -> Transmission:
    """Send `bits`, or random ones."""
    points = conditions.constellation
    if bits is None:
        bits = random_bits(random, conditions.symbols, points.bits_per_symbol)
    taps = conditions.channel.draw(random)
    variance = noise_variance_for(taps, conditions.esn0_db)
    samples = receive(points.modulate(bits), taps, variance, random)
    priors = np.zeros(bits.shape)
    if conditions.prior_information:
        priors = gaussian_priors(bits, conditions.prior_information, random)
    nothing_known = np.zeros(len(bits), dtype=bool), np.zeros(len(bits), dtype=complex)
    frame = Frame(samples, taps, variance, points, priors, *nothing_known, conditions.circular)
    return Transmission(reveal(frame, bits, conditions.known), bits, conditions.label)


def reveal(frame: Frame, bits: Bits, positions: tuple[range, ...]) -> Frame:
    """Tell the receiver the symbols at `positions`, as far as they lie in the frame."""
    if not positions:
        return frame
    known = frame.known.copy()
    for span in positions:
        known[span.start : span.stop] = True
    symbols = np.where(known, frame.constellation.modulate(bits), 0)
    return replace(frame, known=known, known_symbols=symbols)
