"""The registers that tell one build from another."""

from refmodel.hardware.interface.blocks import RECEIVER
from refmodel.hardware.interface.loop_registers import code_word
from refmodel.hardware.interface.parameters import Core
from refmodel.hardware.interface.registers import REGISTERS, build_word, formats_checksum


def identity(core: Core) -> dict[str, int]:
    """What each reads. A core has each of them, provided that it agreed on all before it."""
    due = {
        "id": core.block.id,
        "formats": formats_checksum(core.formats),
        "max_taps": core.taps,
        "max_symbols": core.max_symbols,
        "build": build_word(core.parameters),
        "tap_lanes": core.tap_lanes,
    }
    if core.macs:
        due["engine"] = REGISTERS["engine"].pack(macs=core.macs, tap_sets=core.tap_sets)
    if core.block is RECEIVER:
        due["code"] = code_word(core.code(1), core.ep)
        due["max_steps"] = core.max_steps
        due["max_places"] = core.places
    return due
