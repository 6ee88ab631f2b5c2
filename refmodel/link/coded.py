"""Sends a message: encoder, interleaver, known symbols, channel."""

from dataclasses import dataclass, replace

import numpy as np

from refmodel.link.coding.coding import Code, Coding
from refmodel.link.randomness import Random, random_bits
from refmodel.link.transmission import Conditions, Transmission, among, transmit
from refmodel.support.arrays import Bits, Flags, Integers


@dataclass(frozen=True, eq=False)
class Message:
    bits: Bits
    sent: Transmission
    places: Integers  # where each coded bit lies among the frame's bits
    code: Code | None


def frame_symbols(coding: Coding, bits_at_once: int, known: tuple[range, ...]) -> int:
    """Known symbols are extra. Spare bits in the last symbol are random, and never decoded."""
    return -(-coding.code.coded_bits // bits_at_once) + len(set().union(*known))


def bit_places(known: Flags, bits_per_symbol: int, coding: Coding | None) -> Integers:
    """Where each coded bit, in the encoder's order, lies among the frame's bits."""
    in_order = np.flatnonzero(np.repeat(~known, bits_per_symbol))
    return in_order if coding is None else in_order.take(coding.inverse)


def send_message(conditions: Conditions, coding: Coding | None, random: Random) -> Message:
    """Without a code, the message is every bit of the symbols that are not known."""
    bits = conditions.draw_bits(random)
    known = among(conditions.known, conditions.symbols, conditions.channel.tx)
    places = bit_places(known, bits.shape[1], coding)
    if coding is None:
        message = bits.ravel()[places]
    else:
        message = random_bits(random, coding.code.message_bits)
        bits.ravel()[places] = coding.code.encode(message)
    sent = transmit(conditions, random, bits)
    frame = replace(sent.frame, genie=conditions.constellation.modulate(bits))
    return Message(message, replace(sent, frame=frame), places, coding.code if coding else None)
