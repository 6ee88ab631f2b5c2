"""Our top-level blocks by name. A new one is listed here, and nowhere else."""

from collections.abc import Iterable, Iterator
from typing import Any

from refmodel.blocks.block import TopBlock
from refmodel.blocks.equalizer.block import EQUALIZER
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.equalizer.rtl.registers import settings
from refmodel.blocks.receiver.block import RECEIVER
from refmodel.blocks.receiver.tracking_block import TRACKING_RECEIVER
from refmodel.config.scenario import Scenario
from refmodel.kit.formats import Formats
from refmodel.kit.hdl.registers import Write

AnyBlock = TopBlock[Any, Any, Any]
BLOCKS: dict[str, AnyBlock] = {each.name: each for each in (EQUALIZER, RECEIVER, TRACKING_RECEIVER)}
ADDRESSES = {
    name: each.address for block in BLOCKS.values() for name, each in block.registers.items()
}
WRITTEN_WHILE_IDLE = {ADDRESSES[name] for block in BLOCKS.values() for name in block.idle_registers}


def block_of(thing: Core | Stimulus | Scenario) -> AnyBlock:
    return BLOCKS[thing.block_name if isinstance(thing, Scenario) else thing.block]


def frame_writes(stimuli: Iterable[Stimulus], formats: Formats) -> Iterator[list[Write]]:
    """For each frame, all up to its submission. The setup is written only when it changes."""
    loaded: list[Write] = []
    for stimulus in stimuli:
        setup = block_of(stimulus).setup_writes(stimulus, formats)
        fresh = setup if setup != loaded else []
        yield [*fresh, *settings(stimulus).items(), ("submit", 1)]
        loaded = setup or loaded
