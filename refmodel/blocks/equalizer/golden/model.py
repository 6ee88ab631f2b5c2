"""The golden model: the five stages in a row."""

import operator
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from refmodel.accel.batches import empty_lanes, in_batches, into_lanes, out_of_lanes
from refmodel.blocks.equalizer.golden.backward import Backward, backward
from refmodel.blocks.equalizer.golden.extrinsic import Extrinsic, extrinsic
from refmodel.blocks.equalizer.golden.forward import Forward, forward
from refmodel.blocks.equalizer.golden.llr_mapper import llr_mapper
from refmodel.blocks.equalizer.golden.propagation import propagated_priors
from refmodel.blocks.equalizer.golden.soft_mapper import soft_mapper
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.signals import Axes
from refmodel.link.channel.grids import squeezed
from refmodel.link.frame import Frame
from refmodel.link.mode import Mode
from refmodel.link.steps import Observation
from refmodel.support.arrays import Complexes, Flags, Reals, join_parts, split_parts

# Relative to the taps' energy. Below it float64 has no digits left for the covariance.
LEAST_NOISE = 1e-12

Signals = dict[str, NDArray[Any]]
Priors = tuple[Complexes, Reals]  # each symbol's mean and variance


class _Problem(NamedTuple):
    """The arguments of the forward pass. All but `shifts` have a first axis of frames."""

    samples: Complexes
    rows: Complexes
    shifts: Flags
    noise: Reals  # one number a frame
    prior_mean: Complexes
    prior_variance: Reals


def run_golden(frame: Frame, mode: Mode, record: Collection[str] = ()) -> Signals:
    """Return by name the signals that are kept anyway, and those in `record`."""
    frame = frame.normalised()
    prior_mean, prior_variance = symbol_priors(frame)
    signals = smooth(frame, prior_mean, prior_variance, record)
    sample, tap = squeezed(frame.samples, frame.taps)
    return signals | {
        "sample": sample,
        "tap": tap,
        "prior_llr": frame.prior_llrs,
        "prior_mean": prior_mean,
        "prior_variance": prior_variance,
        "llr": demap(frame, signals["weight"], signals["evidence"], mode),
    }


def golden_outputs(frames: Sequence[Frame], mode: Mode) -> list[tuple[Reals, Extrinsic]]:
    """The LLRs and Gaussians of `run_golden`, from frames that run side by side."""
    frames = [frame.normalised() for frame in frames]
    found = smooth_all(frames, [symbol_priors(frame) for frame in frames])
    return [
        (demap(frame, result.weight, result.evidence, mode), result)
        for frame, result in zip(frames, found, strict=True)
    ]


def symbol_priors(frame: Frame) -> Priors:
    if frame.feedback:
        mean, variance = propagated_priors(frame.feedback, frame.constellation.axes)
    else:
        mean, variance = soft_mapper(frame.prior_llrs, frame.constellation.axes.copy())
    return np.where(frame.known, frame.known_symbols, mean), np.where(frame.known, 0.0, variance)


def demap(frame: Frame, weight: Reals, evidence: Complexes, mode: Mode) -> Reals:
    real = frame.observation is not Observation.COMPLEX
    axes = frame.constellation.axes.copy()
    return llr_mapper(
        weight, evidence, frame.prior_llrs, axes, real, mode.max_log, mode.approximate
    )


def smooth(
    frame: Frame, prior_mean: Complexes, prior_variance: Reals, record: Collection[str] = ()
) -> Signals:
    """Gaussian priors in, extrinsic Gaussians out."""
    problem = _problem([frame.normalised()], [(prior_mean, prior_variance)])
    duals, traces = _passes(_each(problem, operator.itemgetter(0)), np.empty, record)
    signals = traces | next(_extrinsics(problem, *(dual[None] for dual in duals)))._asdict()
    return {name: values for name, values in signals.items() if values.size}


def smooth_all(frames: Sequence[Frame], priors: Sequence[Priors]) -> list[Extrinsic]:
    def kind_and_size(item: tuple[Frame, Priors]) -> tuple[Hashable, int]:
        frame = item[0]
        schedule, states = frame.schedule, frame.taps.shape[1] * frame.taps.shape[3]
        kind = frame.taps.shape, frame.samples.shape, frame.symbols, schedule
        return kind, 2 * len(frame.samples) * schedule.period * states

    def alone(item: tuple[Frame, Priors]) -> Extrinsic:
        signals = smooth(item[0], *item[1])
        return Extrinsic(*(signals[name] for name in Extrinsic._fields))

    def together(batch: Sequence[tuple[Frame, Priors]]) -> Iterator[Extrinsic]:
        problem = _problem(*zip(*batch, strict=True))
        duals, _ = _passes(_each(problem, into_lanes), empty_lanes)
        return _extrinsics(problem, *map(out_of_lanes, duals))

    items = list(zip((frame.normalised() for frame in frames), priors, strict=True))
    return in_batches(items, kind_and_size, alone, together)


def _problem(frames: Sequence[Frame], priors: Sequence[Priors]) -> _Problem:
    """Of normalised frames of one shape."""
    for frame in frames:
        frame.refuse_cyclic()
    schedule, count = frames[0].schedule, len(frames)
    samples = schedule.samples(split_parts(np.concatenate([frame.samples for frame in frames])))
    rows = schedule.rows(split_parts(np.concatenate([frame.taps for frame in frames])))
    return _Problem(
        join_parts(samples).reshape(count, -1, schedule.period),
        join_parts(rows).reshape(count, -1, *rows.shape[1:3]),
        schedule.shifts,
        np.array([[max(frame.observation_variance, LEAST_NOISE)] for frame in frames]),
        np.array([mean for mean, _ in priors]),
        np.array([variance for _, variance in priors]),
    )


def _each(problem: _Problem, convert: Callable[[Any], Any]) -> _Problem:
    fields: list[Any] = [each if each is problem.shifts else convert(each) for each in problem]
    return _Problem(*fields)


def _passes(
    problem: _Problem, empty: Callable[..., Any], record: Collection[str] = ()
) -> tuple[tuple[Any, Any], Signals]:
    """Each symbol's dual precision and dual mean, and the traces."""
    length, wanted = problem.rows.shape[2], {"gain", "precision", "error", *record}
    shapes = {Axes.SCALAR: (), Axes.VECTOR: (length,), Axes.HERMITIAN: (length, length)}

    def trace(name: str) -> Any:
        signal, steps = EQUALIZER_SIGNALS[name], problem.samples.size if name in wanted else 0
        return empty((steps, *shapes[signal.axes]), complex if signal.complex else float)

    ahead, back = Forward(*map(trace, Forward._fields)), Backward(*map(trace, Backward._fields))
    entries = (len(problem.samples) * np.count_nonzero(problem.shifts),)
    duals = empty(entries, float), empty(entries, complex)
    forward(*problem, ahead)
    backward(problem.rows, problem.shifts, ahead, *duals, back)
    return duals, ahead._asdict() | back._asdict()


def _extrinsics(problem: _Problem, precision: Reals, mean: Complexes) -> Iterator[Extrinsic]:
    used = tuple(map(slice, problem.prior_mean.shape))  # neither spare lanes nor the tail
    priors = problem.prior_mean, problem.prior_variance
    return map(Extrinsic, *extrinsic(precision[used], mean[used], problem.noise, *priors))
