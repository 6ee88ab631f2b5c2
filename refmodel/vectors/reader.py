"""Reads our blocks' vector files, and checks that each frame is one that they can take."""

import tomllib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from refmodel.blocks.equalizer.fixed.stimulus import Stimulus, check_stimulus
from refmodel.blocks.formats import FORMAT_RULES
from refmodel.blocks.receiver.loop import LoopRun
from refmodel.kit.vector_files import VectorReader
from refmodel.link.channel.grids import unsqueezed
from refmodel.link.channel.noise import checked_ar
from refmodel.link.frame import Frame
from refmodel.link.mode import Mode, Windows
from refmodel.link.modulation.constellations import RING_RATIOS, constellation
from refmodel.link.steps import Observation
from refmodel.link.transmission import Transmission
from refmodel.receivers.loss import Outputs
from refmodel.support.arrays import join_parts
from refmodel.support.errors import InputError
from refmodel.vectors.case import Case, Header
from refmodel.vectors.loops import PASSES, check_loop, read_loop


class VectorFile(VectorReader):
    """A sequence of cases, with a header."""

    def __iter__(self) -> Iterator[Case]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Case:
        with self.reading(f"frame {index} is damaged"):
            case = _case(self.fields(index), self._signals)
            _check_case(case, self.header)
            return case

    def some(self, frame: int | None, most_codes: int) -> list[Case]:
        """One frame or all of them, for a caller that holds them in memory."""
        chosen, codes = range(len(self)) if frame is None else [frame], 0
        for index in chosen:
            codes += self.size(index, "stimulus/sample") + self.size(index, "stimulus/tap")
            if codes > most_codes:
                raise InputError(
                    f"{self.path}: its samples and taps are past the limit of {most_codes:,} "
                    "codes; choose one frame"
                )
        return [self[index] for index in chosen]

    def _understand_header(self) -> None:
        fields = self.attributes
        if self.block not in ("equalizer", "receiver"):
            raise InputError("these are the vectors of a model of your own, and not of our blocks")
        self._signals = fields["signals"].split()
        budget_db, budget_bits = (
            float(fields[name]) if name in fields else None for name in ("budget_db", "budget_bits")
        )
        self.header = Header(
            fields["scenario"],
            int(fields["seed"]),
            FORMAT_RULES.parse(fields["formats"], "its formats", fields["formats_name"]),
            len(self),
            int(fields["max_taps"]),
            int(fields["max_symbols"]),
            fields.get("build", "general"),
            budget_db,
            budget_bits,
            tomllib.loads(fields.get("parameters", "")),
        )


def _case(fields: dict[str, Any], signals: list[str]) -> Case:
    def codes(path: str) -> np.ndarray:
        return fields[path].astype(np.int64, casting="safe")

    def counts(path: str) -> list[dict[str, int]]:
        return [dict(zip(signals, column, strict=True)) for column in codes(path).T.tolist()]

    table = join_parts(fields["source/axes"])
    if fields["modulation"] == "table":
        points = replace(constellation(table[0]), axes=table[:1], table_scale=1.0)
    else:
        points = constellation(fields["modulation"])
    if points.name in RING_RATIOS:
        points = replace(points, axes=table.reshape(points.axes.shape))
    windows = Windows(int(fields["window"]), int(fields["overlap"])) if "window" in fields else None
    host_overflows, host_clamps = counts("stimulus/counts")
    stimulus = Stimulus(
        *unsqueezed(codes("stimulus/sample"), codes("stimulus/tap")),
        int(fields["noise"]),
        int(fields["noise_exponent"]),
        codes("stimulus/prior_llr"),
        codes("stimulus/known") != 0,
        codes("stimulus/known_symbol"),
        points,
        Observation[fields["observation"].upper()],
        Mode(bool(fields["max_log"]), bool(fields["approximate"]), windows),
        host_overflows,
        host_clamps,
    )
    frame = Frame(
        *unsqueezed(join_parts(fields["source/samples"]), join_parts(fields["source/taps"])),
        float(fields["noise_variance"]),
        points,
        fields["source/prior_llrs"],
        stimulus.known,
        join_parts(fields["source/known_symbols"]),
        circular=points.is_real and stimulus.observation is Observation.COMPLEX,
        noise_ar=checked_ar(join_parts(fields.get("source/noise_ar", np.zeros((0, 2))))),
        samples_per_symbol=int(fields.get("samples_per_symbol", 1)),
    )
    overflows, clamps = counts("expected/counts")
    loop = None
    if "loop/places" in fields:
        stimulus = replace(stimulus, loop=read_loop(fields))
        passes = {path.removeprefix(PASSES): codes(path) for path in fields if PASSES in path}
        loop = LoopRun(passes, *counts("loop/counts"))
    return Case(
        Transmission(frame, fields.get("source/bits"), fields["label"], bool(fields["directed"])),
        stimulus,
        {name: codes(f"expected/{name}") for name in Outputs._fields},
        overflows,
        clamps,
        Outputs(
            fields["golden/weight"], join_parts(fields["golden/evidence"]), fields["golden/llr"]
        ),
        {path.rpartition("/")[2]: codes(path) for path in fields if path.startswith("trace/")},
        loop,
    )


def _check_case(case: Case, header: Header) -> None:
    stimulus, frame = case.stimulus, case.sent.frame.whitened()
    check_stimulus(stimulus, header.formats)
    if stimulus.loop:
        check_loop(stimulus.loop, stimulus, header.formats)
    per_bit = case.expected["llr"], case.golden.llr, frame.prior_llrs
    if (
        any(values.shape != stimulus.prior_llr.shape for values in per_bit)
        or (frame.samples.shape, frame.taps.shape)
        != (stimulus.sample.shape[:-1], stimulus.tap.shape[:-1])
        or stimulus.shape.taps > header.max_taps
        or stimulus.longest_slot > header.max_symbols
    ):
        raise InputError("a frame's lengths disagree with one another or with the header")
