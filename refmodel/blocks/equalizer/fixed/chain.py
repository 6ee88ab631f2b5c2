"""The five stages in a row, on one frame's integers or on several frames in lanes."""

import functools
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from refmodel.accel.batches import empty_lanes, into_lanes, out_of_lanes
from refmodel.blocks.equalizer.fixed import tables
from refmodel.blocks.equalizer.fixed.backward import Backward, backward
from refmodel.blocks.equalizer.fixed.extrinsic import Extrinsic, extrinsic
from refmodel.blocks.equalizer.fixed.forward import Forward, forward
from refmodel.blocks.equalizer.fixed.limits import max_gain_exponent, score_fraction
from refmodel.blocks.equalizer.fixed.llr_mapper import LlrMapper, llr_mapper
from refmodel.blocks.equalizer.fixed.soft_mapper import SoftMapper, soft_mapper
from refmodel.blocks.equalizer.fixed.stimulus import Moments, Stimulus
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.signals import Axes, Rate
from refmodel.kit.exact.cells import Cells, cells_for, counts_in
from refmodel.kit.exact.tables import jacobian_table, reciprocal_table
from refmodel.kit.formats import Formats
from refmodel.link.steps import Observation
from refmodel.support.arrays import Integers

BETWEEN_STAGES = {
    *("prior_mean", "prior_variance", "gain", "precision", "error", "weight", "evidence", "llr")
}


class Chain:
    """The stimuli must be of one `kind`. Each stage is a method, so that it can be timed alone."""

    def __init__(
        self, stimuli: Sequence[Stimulus], formats: Formats, record: Collection[str] = ()
    ) -> None:
        self._stimuli, self._formats, self._in_lanes = stimuli, formats, len(stimuli) > 1
        self._first = first = stimuli[0]
        fresh = _cells(formats)  # NumPy would copy it field by field
        self._cells = fresh.view(np.uint8).copy().view(fresh.dtype)
        self._f: Cells = self._cells[0]
        self.points = tables.point_tables(first.constellation, formats)
        kept = {*BETWEEN_STAGES, *record}
        self._traces = {
            name: self._empty(count if name in kept else 0, *row)
            for name, (count, *row) in trace_shapes(first).items()
        }
        self._traces["gain_exponent"] = self._empty(len(self._traces["gain"]))
        self._prior_llr = self._given("prior_llr", lambda each: each.prior_llr)
        self._point = self._given("point", lambda _: self.points.point)

    def run(self) -> None:
        self.map_priors()
        self.smooth()
        self.map_llrs()

    def map_priors(self) -> None:
        if self._first.moments:
            for name in Moments._fields:
                self.give(name, [getattr(each.moments, name) for each in self._stimuli])
            return
        formats = self._formats
        soft_mapper(
            self._prior_llr,
            self._given(None, lambda each: each.known),
            self._given("prior_mean", lambda each: each.known_symbol),
            self._point,
            self._given("point_energy", lambda _: self.points.point_energy),
            self._table(tables.probability_table(formats["prior_llr"], formats["bit_probability"])),
            self._f,
            self._outputs(SoftMapper),
        )

    def smooth(self) -> None:
        """The recursion: both passes, and the extrinsic stage."""
        f, kept, first = self._f, self._outputs(Forward), self._first
        samples = self._given("sample", lambda each: each.step_samples)
        steps = self._given("tap", lambda each: each.step_rows), first.schedule.shifts, first.masked
        shared = (
            self._given("noise", lambda each: [each.noise]),
            self._given(None, lambda each: [each.noise_exponent]),
            self._traces["prior_mean"],
            self._traces["prior_variance"],
            self._table(reciprocal_table(self._formats.options["reciprocal_bits"])),
        )
        entries = len(samples) * first.shape.tx
        duals = self._empty(entries), self._empty(entries, 2)
        forward(samples, *steps, *shared, max_gain_exponent(self._formats), f, kept)
        backward(*steps, kept, *duals, f, self._outputs(Backward))
        extrinsic(*duals, *shared, f, self._outputs(Extrinsic))

    def give(self, name: str, codes: Sequence[Integers]) -> None:
        """Set a signal by frame, in place of the stage that would."""
        self._traces[name] = self._placed(name, codes)

    def map_llrs(self) -> None:
        first, fraction = self._first, score_fraction(self._formats)
        jacobians = self._table(jacobian_table(fraction))
        llr_mapper(
            self._traces["weight"],
            self._traces["evidence"],
            self._prior_llr,
            self._point,
            self._given("metric_energy", lambda _: self.points.metric_energy),
            int(first.observation is not Observation.COMPLEX),
            first.mode.approximate,
            jacobians[-1:] if first.mode.max_log else jacobians,
            fraction,
            self._f,
            self._outputs(LlrMapper),
        )

    def codes(self, name: str) -> Integers:
        """A trace, by frame."""
        if not self._in_lanes:
            return self._traces[name][None]
        return out_of_lanes(self._traces[name], 1 / self._lsb(name), np.int64)

    def counts(self, counter: str) -> list[dict[str, int]]:
        """The "overflows" or the "clamps", by frame."""
        return counts_in(self._cells, counter)

    def _lsb(self, name: str | None) -> float:
        return 2.0 ** -self._formats[name].fraction if name and name in EQUALIZER_SIGNALS else 1.0

    def _given(self, name: str | None, codes: Callable[[Stimulus], Any]) -> Any:
        return self._placed(name, list(map(codes, self._stimuli)))

    def _placed(self, name: str | None, codes: Sequence[Any]) -> Any:
        if self._in_lanes:
            return into_lanes(codes, self._lsb(name))
        return np.ascontiguousarray(codes[0], dtype=np.int64)

    def _table(self, codes: Integers) -> Any:
        return codes.astype(float) if self._in_lanes else codes

    def _empty(self, *shape: int) -> Any:
        return empty_lanes(shape) if self._in_lanes else np.empty(shape, dtype=np.int64)

    def _outputs(self, stage: Any) -> Any:
        return stage(*(self._traces[name] for name in stage._fields))


def kind(stimulus: Stimulus) -> tuple[Any, ...]:
    """What frames must share to run side by side."""
    shapes = stimulus.sample.shape, stimulus.tap.shape, stimulus.prior_llr.shape
    points = stimulus.constellation.axes
    how = stimulus.observation, stimulus.mode, stimulus.masked, stimulus.moments is None
    return shapes, points.tobytes(), *how


@functools.lru_cache(maxsize=64)
def _cells(formats: Formats) -> NDArray[np.void]:
    return cells_for({name: formats[name] for name in EQUALIZER_SIGNALS})


def trace_shapes(stimulus: Stimulus) -> dict[str, tuple[int, ...]]:
    """Of every signal that the stages compute."""
    states, points = stimulus.states, stimulus.constellation
    steps = len(stimulus.sample) * stimulus.schedule.period
    return _shapes(steps, stimulus.symbols, states, points.bits_per_symbol, points.axes.shape)


@functools.lru_cache(maxsize=64)
def _shapes(
    steps: int, symbols: int, states: int, bits: int, axes: tuple[int, ...]
) -> dict[str, tuple[int, ...]]:
    rows = {Rate.STEP: steps, Rate.SYMBOL: symbols}
    shapes: dict[Axes, tuple[int, ...]] = {
        Axes.SCALAR: (),
        Axes.VECTOR: (states,),
        Axes.HERMITIAN: (states, states),
        Axes.BITS: (bits,),
        Axes.POINTS: axes,
    }
    return {
        name: (rows[signal.rate], *shapes[signal.axes], *([2] if signal.complex else []))
        for name, signal in EQUALIZER_SIGNALS.items()
        if signal.stage != "input" and signal.rate is not Rate.FRAME
    }
