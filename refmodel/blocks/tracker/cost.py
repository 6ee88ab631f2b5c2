"""The tracker's memories, tables and multipliers, and the logic around them."""

from dataclasses import dataclass, replace

import numpy as np

from refmodel.blocks.equalizer.cost import fitted
from refmodel.blocks.equalizer.cost.memories import Ram, Rom, mapper_tables
from refmodel.blocks.equalizer.cost.operators import Operator, levels, soft_mapper_operators
from refmodel.blocks.equalizer.cost.words import Word, words_of
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.resources import Resources
from refmodel.blocks.tracker.rtl.listing import KEPT_WORDS
from refmodel.blocks.tracker.rtl.package import line_fields
from refmodel.blocks.tracker.rtl.program import program
from refmodel.blocks.tracker.rtl.words import widths

# The LUTs and flip-flops that Yosys finds outside the operators, the memories and the soft mapper,
# with the default formats. `python -m benchmarks.tracker cost` measures them.
_REST = {"ecp5": (5271, 4017), "xc7": (2698, 1641)}
_LINES_A_BLOCK, _BITS_A_BLOCK = 512, 36


@dataclass(frozen=True)
class TrackerCost:
    core: Core
    frame_symbols: int
    sets: int
    mapper_fold: int

    def memories(self) -> list[Ram]:
        core, f, found = self.core, words_of(self.core.formats), widths(self.core.formats)
        periods, symbols = self.frame_symbols + core.taps - 1, self.frame_symbols * core.tx
        mean, powers = 2 * f["soft_mean"].bits, core.rx * core.states
        registers = program().registers
        sizes = [
            (2 * core.rx * f["sample"].bits, periods),
            (2 * f["remainder"].bits, periods),
            (f["stray"].bits, periods),
            (f["trust"].bits, periods),
            (mean, symbols),
            (mean + f["soft_variance"].bits, symbols),
            (found.word, len(registers)),
            (found.second, len(registers)),
            (f["tap_power"].bits, powers),
            *[(f["tracked_tap"].bits, self.sets * powers)] * 2,
        ]
        return [*(Ram(*size, 1) for size in sizes), Ram(found.kept, self.sets, KEPT_WORDS)]

    def tables(self) -> list[Rom]:
        """But for the program."""
        return mapper_tables(self.core, 2 * levels(self.core), reciprocals=2)

    def operators(self) -> list[Operator]:
        """Those that take a sample at each clock."""
        f = words_of(self.core.formats)
        mean, remainder, weighted = f["soft_mean"], f["remainder"], f["weighted"]
        fraction = max(each.fraction for each in (mean, remainder, weighted))
        whole = max(each.bits - each.fraction for each in (mean, remainder, weighted))
        either, zeros = Word(whole + fraction, fraction), f["spread"].bits - 1
        quotient = f["trust"], None, zeros, f["spread"].fraction - zeros
        return [
            Operator(2 * self.core.rx, 1, f["sample"], f["input_gain"], f["sample"]),
            Operator(2, 2, f["tap_change"], mean, remainder, remainder),
            Operator(1, 1, f["tap_power"], f["soft_variance"], f["stray"], f["stray"]),
            Operator(1, 1, f["tracked_noise"], f["spread_inverse"], *quotient),
            Operator(2, 1, either, f["trust"], weighted),
            Operator(1, 2, weighted, either, weighted.times(either, 2)),
            Operator(2, 2, weighted, remainder, weighted.times(remainder, 2)),
        ]

    def mapper_operators(self) -> list[Operator]:
        return list(soft_mapper_operators(self.core, words_of(self.core.formats)))

    def resources(self, target: str) -> Resources:
        return self.counted(target) + Resources(0, 0, *_REST[target])

    def counted(self, target: str) -> Resources:
        """Its operators, memories and soft mapper are priced as the pipelined builds' are."""
        fast = replace(self.core, macs=0, taps=2, tx=1, fold=1, slots=1)
        folded, serial = replace(fast, fold=self.mapper_fold), replace(fast, macs=1)
        unfolded, compact = (fitted.coefficients()[f"{target} {n}"] for n in ("fast", "compact"))
        streamed, mapping, rams = self.operators(), self.mapper_operators(), self.memories()
        prices = [
            *(unfolded["lmmse_operator"] @ fitted.operator_features(op, 1) for op in streamed),
            *(
                compact["lmmse_operator"] @ fitted.operator_features(op, folded.fold)
                for op in mapping
            ),
            *(compact["lmmse_ram"] @ fitted.memory_features(each, target) for each in rams),
            compact["lmmse_soft_mapper"]
            @ fitted.stage_features(folded, target)["lmmse_soft_mapper"],
        ]
        found = widths(self.core.formats)
        word = Word(found.word, 0)
        dsp = fitted.operators_dsp(streamed, 2, fast, target)
        dsp += fitted.operators_dsp(mapping, 0, folded, target)
        dsp += fitted.operators_dsp(
            [Operator(1, 1, word, Word(found.second, 0), word)], 0, serial, target
        )
        line = sum(line_fields(self.core.formats).values())
        bram = fitted.block_rams(rams, self.tables(), target)
        bram += -(-line // _BITS_A_BLOCK) * -(-len(program().lines) // _LINES_A_BLOCK)
        return Resources(dsp, bram, *np.sum(prices, axis=0).tolist())
