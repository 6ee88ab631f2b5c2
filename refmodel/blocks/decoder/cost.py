"""The memories, tables and logic of lmmse_decoder."""

import functools
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from refmodel.blocks.decoder.clocks import Rows
from refmodel.blocks.decoder.fixed import score_bits, score_fraction
from refmodel.blocks.equalizer.cost.block_rams import DEEPEST_IN_LUTS
from refmodel.blocks.equalizer.cost.fitted import block_rams
from refmodel.blocks.equalizer.cost.memories import Ram, Rom
from refmodel.blocks.resources import Resources
from refmodel.kit.exact.tables import jacobian_table
from refmodel.kit.formats import Formats

COEFFICIENTS = Path(__file__).with_name("cost_model.json")  # benchmarks/decoder_cost.py fits them


@dataclass(frozen=True)
class DecoderCost:
    formats: Formats
    outputs: int  # of the encoder
    max_steps: int
    rows: Rows

    def memories(self) -> list[Ram]:
        words, rows = {name: each.word for name, each in self.formats.signals.items()}, self.rows
        metrics = rows.lanes * words["path_metric"]
        kept = min(self.max_steps, rows.segment) + (self.max_steps - 1) // rows.segment
        sizes = [
            *[(1 + words["channel_llr"], self.max_steps)] * self.outputs,
            *[(metrics, 4 * rows.groups)] * 2,
            (metrics, kept * rows.groups),
            (words["message_llr"] + self.outputs * words["extrinsic_llr"], self.max_steps),
        ]
        if rows.lanes > 1:
            replayed = (metrics + 3 * rows.lanes * score_bits(self.formats)) // rows.shares
            replayed += self.outputs * words["channel_llr"]
            for share in range(1, rows.shares + 1):
                overtaken = share * rows.states // rows.shares // rows.clocks
                sizes.append((replayed, rows.groups << max(overtaken.bit_length(), 1)))
        return [Ram(width, depth, 1) for width, depth in sizes]

    def tables(self) -> list[Rom]:
        return [Rom(jacobian_table(score_fraction(self.formats)), self.rows.lanes + self._sums)]

    def features(self) -> list[int]:
        """Numbers that its logic grows with."""
        bits = score_bits(self.formats)
        small = [each for each in self.memories() if each.depth <= DEEPEST_IN_LUTS]
        in_luts = sum(each.width * each.depth for each in small)
        return [1, self.rows.lanes * bits, self._sums * bits, in_luts]

    def resources(self, target: str) -> Resources:
        lut, ff = (float(np.dot(_fits()[target][name], self.features())) for name in ("lut", "ff"))
        return Resources(0, block_rams(self.memories(), self.tables(), target), lut, ff)

    @property
    def _sums(self) -> int:
        """Each of a step's bits has two running sums in each share of the states."""
        return 2 * (self.outputs + 1) * (self.rows.shares + self.rows.merges_apart)


@functools.cache
def _fits() -> dict[str, dict[str, list[float]]]:
    return dict(json.loads(COEFFICIENTS.read_text(encoding="utf-8")))
