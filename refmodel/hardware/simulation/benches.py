"""Which benches there are, and the tests that each must report."""

from dataclasses import dataclass

from refmodel.hardware.interface.blocks import BLOCKS, RECEIVER, Block
from refmodel.hardware.interface.dma import DMA_BITS, DMA_TOP
from refmodel.hardware.interface.parameters import TOP, Core
from refmodel.support.errors import InputError, unknown


@dataclass(frozen=True)
class Bench:
    name: str
    top: str
    parameter_names: tuple[str, ...]  # of a stage, beside those that all stages have
    tests: tuple[str, ...]

    @property
    def whole(self) -> bool:
        """Of a whole block through its AXI ports, and not of a stage."""
        return self.name in (block.name for block in BLOCKS)

    def serves(self, block: Block, serial: bool) -> bool:
        if self.top == DMA_TOP or self.name == block.name:
            return True
        # The equalizer's stages are the pipelined engine's.
        on_engine = block is RECEIVER or (self.name == "serial") == serial
        return self.name in block.benches and on_engine

    @property
    def module(self) -> str:
        return f"cocotb_tests.test_{'dma' if self.top == DMA_TOP else self.name}"

    def parameters(self, core: Core) -> dict[str, int]:
        if self.top == core.block.top:
            return core.parameters
        if self.name in RECEIVER.benches:
            return {name: core.parameters[name] for name in self.parameter_names}
        if self.top == DMA_TOP:
            return {"DATA_BITS": int(self.name.removeprefix("dma"))}
        own = core.parameters | {"TAPS": core.states, "SPLIT": core.stays}
        chosen = {name: own[name] for name in ("FOLD", "DSP_BITS", *self.parameter_names)}
        return chosen | {"PARTS": core.parts, "TAG_W": 16}


def _stage(name: str, *parameter_names: str) -> Bench:
    return Bench(name, f"lmmse_{name}", parameter_names, ("every_signal",))


BENCHES = (
    Bench(
        "equalizer",
        TOP,
        (),
        (
            "back_to_back",
            "random_stalls",
            "reset_in_mid_frame",
            "wrong_lengths",
            "windows",
            "channels",
            "modes",
            "registers",
        ),
    ),
    _stage("soft_mapper"),
    _stage("forward", "TAPS", "SPLIT"),
    _stage("backward", "TAPS", "SPLIT"),
    _stage("extrinsic"),
    _stage("llr_mapper"),
    Bench("serial", TOP, (), ("every_signal", "tables")),
    Bench(
        "receiver",
        RECEIVER.top,
        (),
        (
            "back_to_back",
            "every_signal",
            "random_stalls",
            "reset_in_mid_frame",
            "wrong_lengths",
            "bad_tables",
            "registers",
        ),
    ),
    _stage("decoder", "G0", "G1", "G2", "FEEDBACK", "MAX_STEPS"),
    *(Bench(f"dma{bits}", DMA_TOP, (), ("frames",)) for bits in DMA_BITS),
)
USUAL = tuple(bench for bench in BENCHES if bench.top != DMA_TOP)  # the rest run only by name
_PROBED = ("lmmse_serial_events", "lmmse_loop_control", "lmmse_exchange", "lmmse_propagation")
VISIBLE = (*dict.fromkeys(bench.top for bench in BENCHES), *_PROBED)


def select_benches(only: str | None) -> list[Bench]:
    """The usual ones, one by its name, or one test as "bench.test"."""
    if only is None:
        return list(USUAL)
    choices = {bench.name: bench for bench in BENCHES}
    for bench in BENCHES:
        for test in bench.tests:
            choices[f"{bench.name}.{test}"] = Bench(
                bench.name, bench.top, bench.parameter_names, (test,)
            )
    if only not in choices:
        raise InputError(unknown("bench", only, choices))
    return [choices[only]]
