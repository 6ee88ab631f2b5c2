"""Sends a message: encoder, interleaver, known symbols, channel."""

from dataclasses import dataclass, replace

import numpy as np

from refmodel.link.coding.coding import Code, Coding
from refmodel.link.layout import Layout
from refmodel.link.randomness import Random, random_bits
from refmodel.link.transmission import Conditions, Transmission, among, transmit
from refmodel.support.arrays import Bits, Integers


@dataclass(frozen=True, eq=False)
class Message:
    bits: Bits
    sent: Transmission
    layout: Layout

    @property
    def places(self) -> Integers:
        """Where each coded bit lies among the frame's bits."""
        return self.layout.positions

    @property
    def code(self) -> Code | None:
        return self.layout.code


def frame_symbols(coded_bits: int, bits_at_once: int, known: tuple[range, ...]) -> int:
    """Known symbols are extra. Spare bits in the last symbol are random, and never decoded."""
    return -(-coded_bits // bits_at_once) + len(set().union(*known))


def send_message(conditions: Conditions, coding: Coding | None, random: Random) -> Message:
    bits = conditions.draw_bits(random)
    known = among(conditions.known, conditions.symbols, conditions.channel.tx)
    layout = Layout.of(known, bits.shape[1], coding)
    if coding is None:
        message = bits.ravel()[layout.positions]
    else:
        message = random_bits(random, layout.message_bits)
        bits = layout.encode(message, bits)
    sent = transmit(conditions, random, bits)
    frame = sent.frame
    genie = np.where(frame.known, frame.known_symbols, conditions.constellation.modulate(bits))
    return Message(message, replace(sent, frame=replace(frame, genie=genie)), layout)
