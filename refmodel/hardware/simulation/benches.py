"""Which benches there are, and how each is built."""

from dataclasses import replace

from refmodel.blocks.block import Bench
from refmodel.blocks.catalog import BLOCKS, AnyBlock
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.hardware.interface.dma import DMA_BITS, DMA_TOP
from refmodel.support.errors import InputError, unknown

USUAL = tuple(dict.fromkeys(bench for block in BLOCKS.values() for bench in block.benches))
# The wrapper's run only by name.
BENCHES = (*USUAL, *(Bench(f"dma{bits}", DMA_TOP, ("frames",)) for bits in DMA_BITS))
_PROBED = (
    *("lmmse_serial_events", "lmmse_loop_control", "lmmse_exchange", "lmmse_propagation"),
    "lmmse_tracking",
    *(
        f"lmmse_tracker_{name}"
        for name in ("symbols", "stream", "trust", "correlator", "sum", "loops")
    ),
)
VISIBLE = (*dict.fromkeys(bench.top for bench in BENCHES), *_PROBED)


def serves(bench: Bench, block: AnyBlock, serial: bool) -> bool:
    return bench.top == DMA_TOP or block.serves(bench.name, serial)


def bench_parameters(bench: Bench, core: Core) -> dict[str, int]:
    if bench.top == DMA_TOP:
        return {"DATA_BITS": int(bench.name.removeprefix("dma"))}
    if bench.stage_parameters is None:
        return core.parameters
    of_stages = {"TAPS": core.states, "SPLIT": core.stays, "PARTS": core.parts, "TAG_W": 16}
    return {name: (core.parameters | of_stages)[name] for name in bench.stage_parameters}


def select_benches(only: str | None) -> list[Bench]:
    """The usual ones, one by its name, or one test as "bench.test"."""
    if only is None:
        return list(USUAL)
    choices = {bench.name: bench for bench in BENCHES}
    for bench in BENCHES:
        for test in bench.tests:
            choices[f"{bench.name}.{test}"] = replace(bench, tests=(test,))
    if only not in choices:
        raise InputError(unknown("bench", only, choices))
    return [choices[only]]
