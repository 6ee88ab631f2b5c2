"""One call from samples to LLRs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from refmodel.blocks.equalizer.fixed.held_taps import MAX_HOLD
from refmodel.blocks.equalizer.signals import EQUALIZER_SIGNALS
from refmodel.blocks.formats import load_formats
from refmodel.kit.formats import FormatsLike
from refmodel.link.arguments import make_frame
from refmodel.link.channel.grids import added_taps
from refmodel.link.frame import Frame
from refmodel.link.mode import Hold, Mode, make_windows
from refmodel.link.modulation.constellations import Modulation, constellation
from refmodel.receivers.catalog import chosen_name
from refmodel.receivers.estimation.fit_check import input_faults, with_warnings
from refmodel.receivers.interface import Equalized, Equalizer
from refmodel.support.errors import InputError, located
from refmodel.support.schema import checked, within


def equalize(
    samples: ArrayLike,
    taps: ArrayLike,
    noise_variance: float,
    modulation: Modulation,
    prior_llrs: ArrayLike | None = None,
    *,
    formats: FormatsLike | None = None,
    noise_ar: ArrayLike | None = None,
    samples_per_symbol: int = 1,
    cyclic_prefix: bool = False,
    equalizer: str | None = None,
    known_symbols: Mapping[int, ArrayLike] | None = None,
    max_log: bool = False,
    approximate: bool = False,
    circular: bool = False,
    window: int | None = None,
    overlap: int | None = None,
    hold: int = 1,
    record: str | Iterable[str] = (),
) -> Equalized:
    """Turn the N + L - 1 samples of N symbols through L taps into extrinsic LLRs.

    Args:
        samples: At any scale that the taps and the noise share. With antennas,
            (N + L - 1, rx).
        taps: 1 to 256 of them; the first acts on the newest symbol. With up to 4x8 antennas,
            (L, rx, tx), and the LLRs are then (N, tx, bits). Time-varying taps have a first axis
            of length N + L - 1.
        noise_variance: E|n|^2 of a complex sample.
        modulation: "bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam", "16apsk", "32apsk", or a
            table of points indexed by their bits, the first bit being the most significant.
        prior_llrs: ln P(0) / P(1), shaped as the result's LLRs. They may be infinite.
        formats: None for the golden model; a preset's name, a formats file or a `Formats`
            for the bit-true model.
        noise_ar: (a1, ..., ap) for stationary noise n[k] = a1 n[k-1] + ... + innovation, of total
            power `noise_variance`, and independent at each antenna. See `fit_noise`.
        samples_per_symbol: 2 if the samples, the taps and `noise_ar` are half a symbol apart.
        cyclic_prefix: One was sent and has been dropped, so N symbols give N samples. It needs
            an `equalizer` that takes such frames, such as "fde".
        equalizer: Another receiver in place of those two, such as "map" for the trellis.
        known_symbols: Training or guard symbols by position; with antennas, one for each.
        max_log: Take the best point in place of the sum over points.
        approximate: Leave out the priors of a symbol's other bits (thesis, 2.39).
        circular: Treat a real constellation as a complex one, as the thesis does.
        window: With `overlap`, the bit-true model works on this many symbols at a time.
        overlap: The samples that a window takes on either side of its symbols.
        hold: The bit-true model lets one set of time-varying taps serve so many symbol periods.
        record: Signals, stages or "all", to find in the result's `signals`.

    >>> equalize([0.9, -0.6, -0.4], [1, 0.5], 0.5, "bpsk", formats="default").llrs
    array([[ 7.],
           [-8.]])
    """
    frame = make_frame(
        samples,
        taps,
        noise_variance,
        modulation,
        prior_llrs,
        known_symbols,
        circular,
        noise_ar,
        samples_per_symbol,
        cyclic_prefix,
    )
    mode = mode_for(frame, max_log, approximate, window, overlap, hold)
    chosen = choose_equalizer(equalizer, formats, mode, EQUALIZER_SIGNALS.select(record))
    result, _ = with_warnings(frame, chosen.equalize(frame))
    return _by_antenna(result, frame, taps)


def equalize_batch(
    samples: Iterable[ArrayLike],
    taps: Iterable[ArrayLike],
    noise_variance: float | Iterable[float],
    modulation: Modulation,
    prior_llrs: Iterable[ArrayLike] | None = None,
    *,
    formats: FormatsLike | None = None,
    noise_ar: ArrayLike | None = None,
    samples_per_symbol: int = 1,
    cyclic_prefix: bool = False,
    equalizer: str | None = None,
    known_symbols: Mapping[int, ArrayLike] | None = None,
    max_log: bool = False,
    approximate: bool = False,
    circular: bool = False,
    window: int | None = None,
    overlap: int | None = None,
    hold: int = 1,
) -> list[Equalized]:
    """`equalize` for many frames. Those of one shape share the processor's vector lanes.

    The samples, the taps, the noise variance and the priors have a first axis of frames, but one
    vector of taps or one variance may serve them all. Only the first frame is checked for its fit
    to the taps and the noise, since that check takes longer than a frame does here.

    >>> [each.llrs.shape for each in equalize_batch(np.ones((2, 9)), [1, 0.5], 0.1, "qpsk")]
    [(8, 2), (8, 2)]
    """
    rows = _each(samples, "samples")
    channels, variances = _each(taps, "taps"), np.ravel(noise_variance).tolist()  # type: ignore[arg-type]
    channels = channels if channels and np.ndim(channels[0]) else [channels] * len(rows)
    variances = variances * len(rows) if len(variances) == 1 else variances
    priors = [None] * len(rows) if prior_llrs is None else _each(prior_llrs, "prior_llrs")
    for name, given in {
        "taps": channels,
        "noise_variance": variances,
        "prior_llrs": priors,
    }.items():
        if len(given) != len(rows):
            raise InputError(f"there are samples of {len(rows)} frames, and {name} of {len(given)}")
    points, frames = constellation(modulation), []
    shared = known_symbols, circular, noise_ar, samples_per_symbol, cyclic_prefix
    for index, (row, channel, variance, prior) in enumerate(
        zip(rows, channels, variances, priors, strict=True)
    ):
        with located(f"frame {index}"):
            frames.append(make_frame(row, channel, variance, points, prior, *shared))
    if not frames:
        return []
    longest = max(frames, key=lambda frame: frame.taps.shape[1])
    mode = mode_for(longest, max_log, approximate, window, overlap, hold)
    first, *rest = choose_equalizer(equalizer, formats, mode).equalize_all(frames)
    first, _ = with_warnings(frames[0], first)
    rest = [replace(each, warnings=(*input_faults(each.overflows, each.clamps),)) for each in rest]
    return list(map(_by_antenna, [first, *rest], frames, channels))


def _each(values: Any, name: str) -> list[Any]:
    if isinstance(values, str) or not np.iterable(values):
        raise InputError(f"{name} must have a first axis of frames")
    return list(values)


def _by_antenna(result: Equalized, frame: Frame, taps: ArrayLike) -> Equalized:
    if np.ndim(taps) < 3:
        return result
    return replace(result, llrs=result.llrs.reshape(frame.times, frame.schedule.tx, -1))


def mode_for(
    frame: Frame,
    max_log: bool = False,
    approximate: bool = False,
    window: int | None = None,
    overlap: int | None = None,
    hold: int = 1,
) -> Mode:
    window, overlap = (
        n if n is None else checked(int, n, within(0, 1 << 31)) for n in (window, overlap)
    )
    taps = frame.taps.shape[1] + added_taps(len(frame.noise_ar), frame.samples_per_symbol)
    held = Hold(checked(int, hold, within(1, MAX_HOLD), name="hold"))
    return Mode(bool(max_log), bool(approximate), make_windows(window, overlap, taps), held)


def choose_equalizer(
    equalizer: str | None, formats: FormatsLike | None, mode: Mode, record: Sequence[str] = ()
) -> Equalizer:
    name = chosen_name(equalizer, formats)
    if mode.windows and not name.bit_true:
        raise InputError(f'windows are for the bit-true model, not for "{name}"')
    if mode.hold.periods > 1 and not name.bit_true:
        raise InputError(f'a hold is for the bit-true model, not for "{name}"')
    return name.make(load_formats("default" if formats is None else formats), mode, record)
