"""The two blocks of hardware. They have the same ports, so every transport serves both."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.receiver.signals import RECEIVER_SIGNALS
from refmodel.blocks.signals import TracedSignal
from refmodel.hardware.interface import loop_registers, registers
from refmodel.hardware.interface.loop_registers import LOOP_REGISTERS, loop_writes
from refmodel.hardware.interface.registers import REGISTERS, settings, table_writes
from refmodel.kit.formats import Formats
from refmodel.kit.hdl.registers import Register, Write


@dataclass(frozen=True, eq=False)
class Block:
    name: str  # also that of its bench
    top: str
    id: int  # as its register reads
    signals: Mapping[str, TracedSignal]
    registers: Mapping[str, Register]
    parameters: tuple[str, ...] = ()  # beside the equalizer's
    folder: str | None = None  # of hdl/, with its sources beside the equalizer's
    benches: tuple[str, ...] = ()  # of its parts


EQUALIZER = Block(
    "equalizer",
    "lmmse_equalizer",
    registers.ID,
    EQUALIZER_SIGNALS,
    REGISTERS,
    benches=("soft_mapper", "forward", "backward", "extrinsic", "llr_mapper", "serial"),
)
RECEIVER = Block(
    "receiver",
    "turbo_receiver",
    loop_registers.ID,
    RECEIVER_SIGNALS,
    REGISTERS | LOOP_REGISTERS,
    ("G0", "G1", "G2", "FEEDBACK", "MAX_STEPS", "FRAME_SYMBOLS", "PLACES", "EP"),
    "receiver",
    ("decoder",),
)
BLOCKS = (EQUALIZER, RECEIVER)
ADDRESSES = {name: each.address for block in BLOCKS for name, each in block.registers.items()}
WRITTEN_WHILE_IDLE = {ADDRESSES[name] for name in ("table", "table_data", *LOOP_REGISTERS)}


def setup_writes(stimulus: Stimulus, formats: Formats) -> list[Write]:
    """Those that a block takes only while it is idle, and then keeps."""
    return table_writes(stimulus.constellation, formats) + loop_writes(stimulus)


def frame_writes(stimuli: Iterable[Stimulus], formats: Formats) -> Iterator[list[Write]]:
    """For each frame, all up to its submission. The setup is written only when it changes."""
    loaded: list[Write] = []
    for stimulus in stimuli:
        setup = setup_writes(stimulus, formats)
        fresh = setup if setup != loaded else []
        yield [*fresh, *settings(stimulus).items(), ("submit", 1)]
        loaded = setup or loaded
