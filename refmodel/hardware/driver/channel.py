"""Reads back the channel that a receiver with a tracker found."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from refmodel.blocks.catalog import ADDRESSES, block_of
from refmodel.blocks.equalizer.rtl.clocks import SPARE_CLOCKS
from refmodel.blocks.equalizer.rtl.registers import REGISTERS
from refmodel.blocks.receiver.tracked import found_noise
from refmodel.blocks.tracker.tracking import Tracking
from refmodel.hardware.driver.transport import Batch, Transport, check_identity, core_of
from refmodel.link.steps import Observation, state_order
from refmodel.support.arrays import Complexes, Integers, join_parts
from refmodel.support.errors import InputError, MismatchError
from refmodel.support.text_tables import Printable

_SETTINGS = ("symbols", "taps", "mode", "doppler")
_FINDINGS = ("passes", "found_gain", "found_noise", "found_exponent", "found_taps")
_OF_TAP = ("tap_number", "tap_real", "tap_imaginary")


@dataclass(frozen=True, eq=False)
class FoundChannel(Printable):
    """That of a frame's last pass, at the scale of the samples as values of their format."""

    taps: Complexes  # (sets, L, rx, tx)
    hold: int  # the symbol periods that each set serves
    noise_variance: float  # E|n|^2 of a sample
    gain: float  # by which the receiver scaled the samples for its equalizer
    passes: int


def read_channel(transport: Transport) -> FoundChannel:
    """Read the taps and the noise that a receiver with a tracker found in its last frame.

    Args:
        transport: The one that sent the frame. Opening a `SerialBoard` resets its core, which
            forgets what it found.
    """
    block, formats = block_of(core_of(transport)), transport.formats
    if not block.registers.keys() >= set(_FINDINGS):
        raise InputError(f"this build of {block.top} has no tracker; it needs TRACKED_SETS")
    check_identity(transport)
    names = (*_SETTINGS, *_FINDINGS)
    read = dict(zip(names, transport.read([ADDRESSES[name] for name in names]), strict=True))
    if not read["found_taps"]:
        raise InputError("the receiver has finished no frame since its last submission or reset")
    mode = {each.name: (read["mode"] & each.mask) >> each.low for each in REGISTERS["mode"].fields}
    tracking, periods = Tracking(read["doppler"], 1, 0), read["symbols"] + read["taps"] - 1
    shape = tracking.blocks(periods), read["taps"], mode["more_rx"] + 1, mode["more_tx"] + 1
    if math.prod(shape) != read["found_taps"]:
        raise InputError(
            "the receiver's settings have been written since its last frame, "
            "or that frame had more sets of taps than TRACKED_SETS"
        )
    if not (gain := float(formats["input_gain"].values(read["found_gain"]))):
        raise InputError("the receiver's gain is zero, so its findings have no scale")

    codes = np.zeros((read["found_taps"], 2), dtype=np.int64)
    places = state_order(np.arange(codes.size).reshape(*shape, 2)).ravel()
    codes.ravel()[places] = read_taps(transport, range(len(codes))).ravel()
    told = read["found_noise"], read["found_exponent"], Observation(mode["observation"])
    return FoundChannel(
        join_parts(formats["tap"].values(codes.reshape(*shape, 2))) / gain,
        min(1 << tracking.block_bits(periods), periods),
        found_noise(*told, formats) / gain**2,
        gain,
        read["passes"],
    )


def read_taps(transport: Transport, numbers: Iterable[int]) -> Integers:
    """The codes of these taps, which are numbered as the beats of a packet of taps are."""
    words = []
    for number in numbers:
        transport.play(Batch([(ADDRESSES["tap_number"], number)], [], [], 0, SPARE_CLOCKS))
        chosen, *parts = transport.read([ADDRESSES[name] for name in _OF_TAP])
        if chosen != number:
            raise MismatchError(
                f"tap_number is {chosen} after a write of {number}; "
                "a transport's `play` must make the writes of a batch with no frames too"
            )
        words.append(parts)
    return np.array(words, dtype=np.uint32).view(np.int32).astype(np.int64).reshape(-1, 2)
