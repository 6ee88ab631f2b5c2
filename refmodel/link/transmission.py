"""Sends bits through a channel."""

from dataclasses import dataclass, replace

import numpy as np

from refmodel.link.channel.channels import Channel
from refmodel.link.frame import Frame
from refmodel.link.modulation.constellations import Constellation
from refmodel.link.modulation.information import gaussian_priors
from refmodel.link.randomness import Random, random_bits
from refmodel.link.training import Training
from refmodel.support.arrays import Bits, Complexes, Flags


@dataclass(frozen=True, eq=False)
class Transmission:
    """A frame, and the truth that the receiver is judged by."""

    frame: Frame
    bits: Bits | None  # (N tx, bits a symbol); a recording may come without them
    label: str  # frames of one label were sent under the same conditions
    directed: bool = False  # a corner case: made to strain the arithmetic, not to be received


@dataclass(frozen=True, eq=False)
class Conditions:
    """All that a simulated frame is drawn from."""

    constellation: Constellation
    channel: Channel
    esn0_db: float
    symbols: int  # from each antenna
    prior_information: float = 0.0
    known: tuple[range, ...] = ()
    circular: bool = False
    known_bits: tuple[int, ...] = ()
    known_points: Complexes | None = None  # in place of the points of their bits
    rotations: Complexes | None = None  # a scrambler's, for each symbol

    @property
    def label(self) -> str:
        priors = f", priors {self.prior_information:g}" if self.prior_information else ""
        return f"{self.constellation.name}, {self.channel.name}, {self.esn0_db:g} dB{priors}"

    def draw_bits(self, random: Random) -> Bits:
        symbols = self.symbols * self.channel.tx
        bits = random_bits(random, symbols, self.constellation.bits_per_symbol)
        if self.known_bits:
            known = among(self.known, self.symbols, self.channel.tx)
            bits[known] = np.resize(self.known_bits, bits[known].shape)  # a corner's may differ
        return bits

    def training(self, bits: Bits) -> Training:
        """Of a frame with these bits. For a corner's, the points and the rotations go round."""
        points, known = self.constellation, among(self.known, self.symbols, self.channel.tx)
        rotations = None if self.rotations is None else np.resize(self.rotations, len(known))
        if self.known_points is None:
            return Training.of(known, points.modulate(bits[known]), rotations)
        values = np.resize(self.known_points, np.count_nonzero(known))
        return Training.of(known, values, rotations).within(points, self.circular)


def transmit(conditions: Conditions, random: Random, bits: Bits | None = None) -> Transmission:
    """Send `bits`, or random ones."""
    points, channel = conditions.constellation, conditions.channel
    bits = conditions.draw_bits(random) if bits is None else bits
    training = conditions.training(bits)
    symbols = training.among_data(points, bits)
    sent = training.rotate(symbols).reshape(-1, channel.tx)
    samples, grid, variance, ar = channel.send(sent, conditions.esn0_db, random)
    priors = np.zeros(bits.shape)
    if conditions.prior_information:
        priors = gaussian_priors(bits, conditions.prior_information, random)
    frame = Frame(
        samples,
        np.ascontiguousarray(grid),
        variance,
        points,
        priors,
        training.known,
        training.unrotated,
        conditions.circular,
        noise_ar=ar,
        samples_per_symbol=channel.samples_per_symbol,
        cyclic=channel.cyclic,
        rotations=training.rotations,
    )
    return Transmission(frame, bits, conditions.label)


def among(positions: tuple[range, ...], times: int, tx: int) -> Flags:
    """For each symbol, whether it is sent at one of these times."""
    chosen = np.zeros(times, dtype=bool)
    for span in positions:
        chosen[span.start : span.stop] = True
    return np.repeat(chosen, tx)


def reveal(frame: Frame, bits: Bits, positions: tuple[range, ...]) -> Frame:
    """Tell the receiver the symbols at `positions`, as far as they lie in the frame."""
    if not positions:
        return frame
    known = frame.known | among(positions, frame.times, frame.schedule.tx)
    symbols = np.where(known, frame.constellation.modulate(bits), 0)
    return replace(frame, known=known, known_symbols=symbols)
