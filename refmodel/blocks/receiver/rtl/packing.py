"""How the message lies in the beats of turbo_receiver's output."""

import numpy as np

from refmodel.blocks.equalizer.rtl.packing import Beats, beat_bits
from refmodel.blocks.receiver.rtl.registers import BEAT
from refmodel.kit.formats import Formats
from refmodel.support.arrays import Integers


def pack_message(codes: Integers, formats: Formats, every_pass: bool) -> Beats:
    """From each pass's row of message LLRs."""
    decisions, passes = np.where(codes < 0, 1, 0), np.arange(len(codes))[:, None]
    values = np.broadcast_arrays(codes, decisions, passes, 0)
    fields = [(v << field.low) & field.mask for field, v in zip(BEAT, values, strict=True)]
    words = np.sum(fields, axis=0, dtype="<i8")[0 if every_pass else -1 :]
    spare = beat_bits("llr", formats) // 8 - 8
    return np.pad(words.view(np.uint8).reshape(-1, 8), [(0, 0), (0, spare)])


def unpack_message(beats: Beats) -> dict[str, Integers]:
    words = np.ascontiguousarray(beats[:, :8]).view("<i8")[:, 0]
    fields = {field.name: (words & field.mask) >> field.low for field in BEAT}
    return fields | {"llr": fields["llr"].astype(np.int32).astype(np.int64)}


def message_difference(beats: Beats, due: Beats, message_bits: int) -> str | None:
    """The first way in which a packet of the receiver's differs, in any bit."""
    both = min(len(beats), len(due))
    if len(differing := np.flatnonzero((beats[:both] != due[:both]).any(axis=1))):
        beat = differing[0]
        found, right = (unpack_message(each[beat : beat + 1]) for each in (beats, due))
        where = f"iteration {right['pass'][0] + 1}, bit {beat % message_bits}"
        if name := next((name for name in right if found[name] != right[name]), None):
            return f"{where}: the output's {name} is {found[name][0]}, expected {right[name][0]}"
        return f"{where}: a bit of the output that has no meaning is set"
    return f"its packet has {len(beats)} beats, not {len(due)}" if len(beats) != len(due) else None
