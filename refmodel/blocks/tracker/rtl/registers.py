"""What a turbo_receiver with a tracker has beside the loop's registers."""

from refmodel.blocks.tracker.tracking import DOPPLER_BITS, DOPPLER_FRACTION, Tracking
from refmodel.kit.hdl.registers import Field, Register, Write

_SWEEPS = (Field("first", 0, 8, "on the known symbols, from 1"), Field("later", 8, 8))
_DOPPLER = f"The bound in cycles a symbol, times 2^{DOPPLER_FRACTION}; under 2^{DOPPLER_BITS}"
_ALL = (
    Register("tracked_sets", 0xC0, "read", "The parameter `TRACKED_SETS`"),
    Register("doppler", 0xC4, "read, write", _DOPPLER),
    Register("sweeps", 0xC8, "read, write", "", _SWEEPS),
    Register("passes", 0xCC, "read", "Those that the last frame took"),
    Register("found_gain", 0xD0, "read", "Its last pass's code of `input_gain`"),
    Register("found_noise", 0xD4, "read", "That pass's `noise`, with the margin of 77/64"),
    Register("found_exponent", 0xD8, "read", "That pass's `noise_exponent`"),
    Register("found_taps", 0xDC, "read", "The length of that pass's packet of taps"),
    Register("tap_number", 0xE0, "read, write", "Chooses a beat of that packet"),
    Register("tap_real", 0xE4, "read", "Its code of `tap`, sign-extended; 0 past the end"),
    Register("tap_imaginary", 0xE8, "read", "The same for its imaginary part"),
)
TRACKER_REGISTERS = {register.name: register for register in _ALL}


def tracker_writes(tracking: Tracking) -> list[Write]:
    sweeps = {"first": tracking.first_sweeps, "later": tracking.later_sweeps}
    return [("doppler", tracking.doppler), ("sweeps", TRACKER_REGISTERS["sweeps"].pack(**sweeps))]
