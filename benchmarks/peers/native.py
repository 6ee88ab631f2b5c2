"""Builds native.cpp for one set of formats and one count of taps, and calls it."""

import ctypes
import os
import subprocess
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from refmodel.blocks.equalizer.fixed.limits import max_gain_exponent
from refmodel.blocks.equalizer.fixed.model import Run
from refmodel.kit.exact.tables import reciprocal_table
from refmodel.kit.formats import Formats
from refmodel.support.arrays import Integers

FLAGS = ("-O3", "-march=native", "-std=c++20")


class Native:
    def __init__(self, formats: Formats, runs: Sequence[Run], folder: Path) -> None:
        """Of `runs`, only the inputs and the soft mapper's outputs are read."""
        taps, self._runs = runs[0].stimulus.shape.taps, runs
        self._table = reciprocal_table(formats.options["reciprocal_bits"])
        lines = [
            f"constexpr Format {name}{{{each.fraction}, {each.least}, {each.most}}};"
            for name, each in formats.signals.items()
        ]
        lines.append(
            f"constexpr int L = {taps}, reciprocal_bits = {formats.options['reciprocal_bits']};"
        )
        lines.append(f"constexpr int max_gain_exponent = {max_gain_exponent(formats)};")
        (folder / "formats.h").write_text("\n".join(lines) + "\n")
        library, source = folder / f"native-{taps}.so", Path(__file__).with_suffix(".cpp")
        compiler = [os.environ.get("CXX", "c++"), *FLAGS, "-shared", "-fPIC"]
        subprocess.run([*compiler, "-I", folder, source, "-o", library], check=True)
        self._function = ctypes.CDLL(str(library)).recursion
        pointer, number = ctypes.c_void_p, ctypes.c_int
        self._function.argtypes = [number, pointer, pointer, ctypes.c_int64, number, *[pointer] * 5]

    def __call__(self) -> tuple[Integers, Integers]:
        """The codes of each frame's weights and evidence."""
        shape = len(self._runs), self._runs[0].stimulus.symbols
        weights, evidences = np.empty(shape, np.int64), np.empty((*shape, 2), np.int64)
        for run, *outputs in zip(self._runs, weights, evidences, strict=True):
            inputs = [run.codes[name] for name in ("sample", "tap", "prior_mean", "prior_variance")]
            y, h, *rest = (each.ctypes.data for each in (*inputs, self._table, *outputs))
            self._function(shape[1], y, h, run.stimulus.noise, run.stimulus.noise_exponent, *rest)
        return weights, evidences
