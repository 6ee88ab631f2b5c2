"""What turbo_receiver has beside the equalizer's registers, and the beat of its message."""

import numpy as np

from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.receiver.loop_settings import LoopStimulus, TurboLoop
from refmodel.kit.formats import Formats
from refmodel.kit.hdl.registers import Field, Register, Write
from refmodel.link.coding.convolutional import ConvolutionalCode
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError

ID = int.from_bytes(b"LMSR")
BAD_TABLE = Field("bad_table", 4)  # in the register `flags`
CODED, SPARE, KNOWN = range(3)
SPARE_BITS = 5  # a frame's last symbols have fewer than 8 spare bits on each of 4 antennas
PROPAGATION_FOLD = 16  # the clocks of a division
_CODE = (
    *(Field(n, 8 * i, 7) for i, n in enumerate(["g0", "g1", "g2", "feedback"])),
    Field("tracker", 23),
    Field("ep", 31),
)
_LOOP = (
    Field("iterations", 0, 8, "1 to 255"),
    Field("terminated", 8),
    Field("max_log", 9),
    Field("propagate", 10),
    Field("early_stop", 11),
    Field("every_pass", 12, 1, "send the message after each pass"),
)
_SCALES = (Field("llr_scale", 0, 14), Field("prior_scale", 14, 14), Field("pass", 28, 4))
_PLACE = (Field("value", 0, 30), Field("kind", 30, 2, "0 coded, 1 spare, 2 known"))
_ALL = (
    Register("code", 0x50, "read", "The build's polynomials", _CODE),
    Register("max_steps", 0x54, "read", "The parameter `MAX_STEPS`"),
    Register("max_places", 0x58, "read", "The parameter `PLACES`"),
    Register("message_bits", 0x60, "read, write", "With the tail, up to `MAX_STEPS`"),
    Register("loop", 0x64, "read, write", "", _LOOP),
    Register("enough", 0x68, "read, write", "The code of an LLR's size at which it may stop"),
    Register("scales", 0x6C, "write", "One pass's two codes of `loop_scale`", _SCALES),
    Register("places", 0x70, "read, write", "Reads the table's length; a write empties it"),
    Register("place", 0x74, "write", "The table's next entry", _PLACE),
)
LOOP_REGISTERS = {register.name: register for register in _ALL}
SCALED_PASSES = 1 << _SCALES[-1].width
BEAT = (
    Field("llr", 0, 32, "`message_llr`, sign-extended"),
    Field("decision", 32, 1, "1 if that is negative"),
    Field("pass", 40, 8, "from 0"),
    Field("bad_table", 48),
)


def check_formats(formats: Formats) -> None:
    for name, field in [
        ("prior_mean", _PLACE[0]),
        ("loop_scale", _SCALES[0]),
        ("message_llr", BEAT[0]),
    ]:
        if formats[name].word > field.width:
            raise InputError(f"turbo_receiver takes a {name} of up to {field.width} bits")


def code_word(code: ConvolutionalCode, ep: int) -> int:
    """What the register `code` reads, but for its bit `tracker`."""
    generators = {f"g{n}": each for n, each in enumerate(code.generators)}
    return LOOP_REGISTERS["code"].pack(feedback=code.feedback or 0, ep=ep, **generators)


def table_of_places(stimulus: Stimulus, loop: TurboLoop) -> Integers:
    """An entry for each bit of the frame, in the order sent."""
    kinds, values = np.full(stimulus.prior_llr.shape, SPARE), np.zeros_like(stimulus.prior_llr)
    steps, outputs = np.nonzero(loop.code.sent)
    kinds.ravel()[loop.places], values.ravel()[loop.places] = CODED, 4 * steps + outputs
    parts = min(values.shape[1], 2)
    if stimulus.known_symbol[:, parts:].any():
        raise InputError("with one bit a symbol, turbo_receiver takes only real known symbols")
    kinds[stimulus.known] = KNOWN
    values[stimulus.known, :parts] = stimulus.known_symbol[stimulus.known, :parts]
    values[kinds == SPARE] = np.arange(np.count_nonzero(kinds == SPARE))
    return ((kinds << _PLACE[1].low) | (values & _PLACE[0].mask)).ravel()


def loop_writes(stimulus: LoopStimulus) -> list[Write]:
    """All that the loop needs before this frame is submitted."""
    loop = stimulus.loop
    if min(max(len(loop.llr_scale), len(loop.prior_scale)), loop.iterations) > SCALED_PASSES:
        raise InputError(f"turbo_receiver has scales for up to {SCALED_PASSES} passes")
    word = LOOP_REGISTERS["loop"].pack(
        iterations=loop.iterations,
        terminated=loop.code.terminated,
        max_log=loop.max_log,
        propagate=loop.propagates,
        early_stop=loop.enough > 0,
        every_pass=loop.every_pass,
    )
    writes = [("message_bits", loop.code.message_bits), ("loop", word), ("enough", loop.enough)]
    for n in range(min(loop.iterations, SCALED_PASSES)):
        values = zip((field.name for field in _SCALES), (*loop.scales(n), n), strict=True)
        writes.append(("scales", LOOP_REGISTERS["scales"].pack(**dict(values))))
    entries = table_of_places(stimulus, loop).tolist()
    return [*writes, ("places", 0), *(("place", entry) for entry in entries)]
