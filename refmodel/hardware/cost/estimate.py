"""What a build will take of a part, in a millisecond and without synthesis."""

from dataclasses import astuple

from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.resources import Resources
from refmodel.hardware.synthesis.parts import Part

LOGIC_ERROR = 0.2  # the most that LUTs and flip-flops are taken to be off by, as a share


def estimate(core: Core, target: str) -> Resources:
    return block_of(core).resources(core, target)


def memory_bits(core: Core) -> int:
    return sum(memory.width * memory.words for memory in block_of(core).memories(core))


def datapath_bits(core: Core) -> int:
    """The bits of one value of every signal."""
    return block_of(core).datapath_bits(core)


def too_close(estimated: Resources, part: Part) -> list[str]:
    """The fitted counts whose error spans the part's limit, so that only synthesis can tell."""
    counts = [("LUTs", estimated.lut, part.luts), ("flip-flops", estimated.ff, part.flip_flops)]
    return [
        f"about {need:,.0f} of {have:,} {name}"
        for name, need, have in counts
        if abs(need - have) <= LOGIC_ERROR * have
    ]


def sure_shortages(estimated: Resources, part: Part) -> list[str]:
    """What the part lacks, whatever the fit's error."""
    exact = Resources(dsp=estimated.dsp, bram=estimated.bram)
    lut = estimated.lut if estimated.lut > (1 + LOGIC_ERROR) * part.luts else 0
    ff = estimated.ff if estimated.ff > (1 + LOGIC_ERROR) * part.flip_flops else 0
    return part.shortages(exact + Resources(lut=lut, ff=ff))


def device_share(resources: Resources, part: Part) -> float:
    """Costs of different kinds add up as percentages of the part."""
    return 100 * float(sum(astuple(part.shares(resources))))
