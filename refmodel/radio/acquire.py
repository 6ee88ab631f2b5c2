"""From a burst's timing to a frame with its taps, before any decoding."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy.linalg
import scipy.optimize

from refmodel.blocks.equalizer.golden.model import run_golden
from refmodel.link.channel.fading import SKIRT
from refmodel.link.frame import Frame
from refmodel.link.mode import Mode
from refmodel.radio.framing import Framing
from refmodel.radio.front_end import FrontEnd
from refmodel.radio.synchronise import Timing, rotation
from refmodel.receivers.estimation.reestimation import soft_symbols, tracked
from refmodel.receivers.estimation.search import known_runs
from refmodel.receivers.estimation.tracking import track
from refmodel.support.arrays import Complexes, Reals

# In cycles of the Doppler bound: what any stretch is allowed, for drifting clocks; the widest gap
# between known symbols that needs no decisions; and a step and the memory of those decisions.
_DRIFT, _GAP, _STEP, _MEMORY = 0.3, 0.3, 0.04, 0.75
_LONGEST_LOOK, _LONGEST_MEMORY, _SHORTEST_STEP = 2048, 384, 12  # symbols


def tap_count(framing: Framing) -> int:
    return framing.scenario.radio.max_delay_symbols + 2 * SKIRT


def doppler_bound(framing: Framing) -> float:
    return max(framing.scenario.receiver.max_doppler, _DRIFT / len(framing.known))


def acquire(front: FrontEnd, framing: Framing, timing: Timing) -> tuple[Timing, Frame]:
    """The timing with a finer carrier offset, and the frame."""
    taps, symbols, doppler = tap_count(framing), len(framing.known), doppler_bound(framing)
    reach, runs = taps - SKIRT - 1, known_runs(framing.known)
    heard = front.read(timing.start - reach, timing.start + symbols + reach, timing.offset)
    wide = _blank(framing, heard[:, timing.phase], 2 * reach + 1)
    longest = max(runs, key=lambda run: run.stop - run.start)
    first = _first_tap(wide, longest, taps, doppler)
    frame = _blank(framing, wide.samples[first : first + symbols + taps - 1, 0], taps)

    # The taps reach across a gap from both sides, but past the frame's ends from one.
    gaps = np.subtract([run.start for run in runs[1:]], [run.stop for run in runs[:-1]])
    widest = max(2 * runs[0].start, 2 * (symbols - runs[-1].stop), gaps.max(initial=0))
    llrs, more = np.zeros_like(frame.prior_llrs), 0.0
    if widest * doppler > _GAP or widest > symbols / 4:
        more = _offset_in_run(frame, longest)
        frame = _turned(frame, more)
        llrs = _decisions_outwards(frame, longest, doppler)
        products = frame.samples * soft_symbols(frame, llrs)[0].conj()
        limit = 0.25 / (longest.stop - longest.start)
        left = rotation(products.T, framing.scenario.receiver.max_doppler, -limit, limit)
        frame, more = _turned(frame, left), more + left
    frame = tracked(frame, llrs, doppler, afresh=True)
    if framing.code is None:
        frame = tracked(frame, _decisions(frame), doppler)
    return timing._replace(offset=timing.offset + more), frame


def _blank(framing: Framing, heard: Complexes, taps: int) -> Frame:
    return framing.frame(heard[:, None], np.ones((1, taps, 1, 1), dtype=complex), 1.0)


def _first_tap(wide: Frame, run: slice, taps: int, doppler: float) -> int:
    rows = slice(max(run.start - _LONGEST_LOOK, 0), run.start + _LONGEST_LOOK)
    sent, uncertainty = soft_symbols(wide, wide.prior_llrs)
    informed = uncertainty[rows].min(axis=1) == 0
    found = track(wide.samples[rows, 0], sent[rows], uncertainty[rows], doppler, 4)
    return best_window(np.mean(abs(found.taps[informed]) ** 2, axis=0), taps)


def best_window(power: Reals, taps: int) -> int:
    """The first of the delays in a row that hold the most power, with it near their middle."""
    return int(np.argmax(np.convolve(power, 1 - 0.02 * np.linspace(-1, 1, taps) ** 2, "valid")))


def _turned(frame: Frame, offset: float) -> Frame:
    turns = offset * np.arange(len(frame.samples))
    return replace(frame, samples=frame.samples * np.exp(-2j * np.pi * turns)[:, None])


def _offset_in_run(frame: Frame, run: slice) -> float:
    """That with which fixed taps fit the run best. Echoes bias a plain correlation."""
    taps = frame.taps.shape[1]
    known = frame.as_sent(frame.known_symbols)[run][:_LONGEST_MEMORY]
    if len(known) < 2.5 * taps:
        return 0.0
    basis = scipy.linalg.orth(scipy.linalg.convolution_matrix(known, taps, "valid"))
    heard = frame.samples[run.start + taps - 1 :, 0][: len(basis)]

    def misfit(turns: float) -> float:
        turned = heard * np.exp(-2j * np.pi * turns * np.linspace(0, 1, len(heard), endpoint=False))
        return -float(np.linalg.norm(turned @ basis.conj()))

    return float(scipy.optimize.minimize_scalar(misfit, bounds=(-0.5, 0.5)).x) / len(heard)


def _decisions(frame: Frame) -> Reals:
    return run_golden(frame, Mode())["llr"]


def _decisions_outwards(frame: Frame, run: slice, doppler: float) -> Reals:
    """Away from the known symbols in steps, each with taps from the decisions before it."""
    llrs, (_, taps, _, _) = np.zeros_like(frame.prior_llrs), frame.taps.shape
    for span, memory, bound in _steps(run, frame.symbols, doppler):
        first, last = max(span.start - memory, 0), min(span.stop + memory, frame.symbols)
        heard = frame.samples[first : last + taps - 1].copy()
        # Samples that other symbols reach are left out.
        cut = np.zeros(len(heard), dtype=bool)
        cut[: taps - 1], cut[last - first :] = first > 0, last < frame.symbols
        part = replace(
            frame,
            samples=heard,
            prior_llrs=frame.prior_llrs[first:last],
            known=frame.known[first:last],
            known_symbols=frame.known_symbols[first:last],
            rotations=None if frame.rotations is None else frame.rotations[first:last],
        )
        sent, uncertainty = soft_symbols(part, llrs[first:last])
        found = track(heard[~cut, 0], sent[~cut], uncertainty[~cut], bound, 5)
        moving = np.zeros((len(heard), taps, 1, 1), dtype=complex)
        moving[~cut, :, 0, 0], heard[cut] = found.taps, 0
        if moving.any():
            error = found.error[span.start - first :][: span.stop - span.start].sum(axis=1)
            noise = found.noise_variance + float(error.sum()) / max(len(error), 1)
            decided = _decisions(replace(part, taps=moving, noise_variance=noise))
            llrs[span] = decided[span.start - first : span.stop - first]
    return llrs


def _steps(run: slice, symbols: int, doppler: float) -> Iterator[tuple[slice, int, float]]:
    """Each step's symbols, how far around them it looks, and the Doppler that it allows."""
    low, high = run.start, run.stop
    while low > 0 or high < symbols:
        memory = int(max(min(high - low, _MEMORY / doppler, _LONGEST_MEMORY), 6 * _SHORTEST_STEP))
        bound = max(doppler, _DRIFT / (2 * memory))
        step = int(max(_STEP / bound, _SHORTEST_STEP))
        if high < symbols:
            yield slice(high, high := min(high + step, symbols)), memory, bound
        if low > 0:
            low, stop = max(low - step, 0), low
            yield slice(low, stop), memory, bound
