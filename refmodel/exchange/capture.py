"""From a recording on disk to LLRs, a plot, and vectors for the regression."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import tomli_w
from numpy.typing import ArrayLike

from refmodel.blocks.equalizer.cases import make_case
from refmodel.blocks.equalizer.golden.model import run_golden
from refmodel.blocks.formats import load_formats
from refmodel.config.sequences import MAX_SYMBOLS
from refmodel.io.recordings import read_array, read_recording, read_taps
from refmodel.io.sheets import read_digits
from refmodel.kit.formats import FormatsLike
from refmodel.kit.vector_files import claim_vector_file
from refmodel.link.arguments import make_frame
from refmodel.link.frame import MAX_PHASES, MAX_TAPS, Frame
from refmodel.link.mode import Mode
from refmodel.link.modulation.constellations import Constellation, Modulation, constellation
from refmodel.link.transmission import Transmission
from refmodel.receivers.catalog import chosen_name
from refmodel.receivers.equalize import choose_equalizer, mode_for
from refmodel.receivers.estimation.estimation import ChannelEstimate, estimate_channel
from refmodel.receivers.estimation.fit_check import with_warnings
from refmodel.receivers.interface import Equalized
from refmodel.receivers.loss import Outputs
from refmodel.support import outputs
from refmodel.support.arrays import Complexes, Reals
from refmodel.support.checks import finite_array
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike, replacing
from refmodel.support.folders import OutputFolder
from refmodel.support.inputs import claim_output, guarding_inputs
from refmodel.support.schema import checked, within
from refmodel.support.text_tables import Printable
from refmodel.vectors.writer import Origin, write_cases

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Numbers = PathLike | ArrayLike
_MOST_DOTS, _MOST_SAMPLES = 20_000, 1 << 31


@dataclass(frozen=True, eq=False)
class Capture(Printable):
    """A burst that was equalized. The taps and the noise are those given, or those found."""

    start: int  # the burst's first sample in the capture
    symbols: int
    noise_variance: float
    esn0_db: float
    estimated: bool
    files: tuple[Path, ...]
    overflows: dict[str, int]
    taps: Complexes = field(repr=False)
    llrs: Reals = field(repr=False)
    warnings: tuple[str, ...] = ()  # why not to trust the LLRs
    fits: bool = True  # the samples agree with the channel and the constellation


@dataclass(frozen=True, eq=False)
class CaptureOptions:
    """The keywords of `equalize_capture`. Those without a comment are as for `equalize`."""

    taps: Numbers | None = None  # without them, the channel is fitted to the known symbols
    noise_variance: float | None = None
    known: Numbers | None = None  # a run of symbols that the receiver knows,
    known_bits: Numbers | None = None  # or their bits
    known_at: int | None = None  # where that run starts in the burst; by default, at its start
    tap_count: int | None = None  # how many taps to fit; 5 symbols' worth by default
    start: int | None = None  # the burst's first sample; by default the fit finds it, or it is 0
    symbols: int | None = None  # the burst's length; by default it runs to the capture's end
    priors: Numbers | None = None  # prior LLRs
    noise_ar: ArrayLike | None = None
    samples_per_symbol: int = 1
    formats: FormatsLike | None = None
    equalizer: str | None = None
    window: int | None = None
    overlap: int | None = None
    plot: PathLike | None = None  # for the constellation; by default a .png file beside the LLRs
    vectors: PathLike | None = None  # an .h5 file that makes the burst a regression case

    def __post_init__(self) -> None:
        phases = checked(
            int, self.samples_per_symbol, within(1, MAX_PHASES), name="samples_per_symbol"
        )
        limits = {
            "known_at": (0, _MOST_SAMPLES),
            "start": (0, _MOST_SAMPLES),
            "symbols": (1, _MOST_SAMPLES),
            "tap_count": (1, MAX_TAPS * phases),
        }
        for name, (least, most) in limits.items():
            if (value := getattr(self, name)) is not None:
                checked(int, value, within(least, most), name=name)
        if self.taps is not None and (self.noise_variance is None or self.tap_count is not None):
            raise InputError("taps that are given need a noise variance, and no count")


@guarding_inputs
def equalize_capture(
    capture: Numbers, modulation: Modulation, out: PathLike | None = None, **options: Any
) -> Capture:
    """Equalize one burst of a recording. Every input is a file's path or an array.

    Args:
        capture: The samples.
        modulation: As for `equalize`.
        out: A .npy file for the LLRs.
        options: The fields of `refmodel.exchange.capture.CaptureOptions`. They are the flags of
            `refmodel equalize`, such as `taps` and `noise_variance`, or `known_bits`.
    """
    chosen, points = CaptureOptions(**options), constellation(modulation)
    files = _claim_files(out, chosen)
    training = _training(chosen.known, chosen.known_bits, points)
    samples, channel = _samples_and_channel(capture, training, chosen)
    frame = _frame(samples, channel, training, points, chosen)
    mode = mode_for(frame, window=chosen.window, overlap=chosen.overlap)
    result, fits = _equalized(frame, mode, chosen)
    by_antenna = (frame.times, channel.taps.shape[-1]) if channel.taps.ndim > 2 else (frame.times,)
    llrs = result.llrs.reshape(*by_antenna, -1)

    if chosen.vectors is not None:
        name = Path(capture).name if isinstance(capture, str | os.PathLike) else "capture"
        _write_vectors(chosen.vectors, frame, mode, chosen.formats, name, channel.position)
    _write_plot(frame, chosen.plot, out)
    if out is not None:
        with replacing(out) as scratch, scratch.open("wb") as file:
            np.save(file, llrs)
    energy = np.mean(np.sum(abs(frame.taps) ** 2, axis=1)) * chosen.samples_per_symbol
    return Capture(
        start=channel.position,
        symbols=frame.times,
        noise_variance=frame.noise_variance,
        esn0_db=float(10 * np.log10(energy / frame.noise_variance)),
        estimated=chosen.taps is None,
        files=files,
        overflows=dict(result.overflows),
        taps=channel.taps,
        llrs=llrs,
        warnings=result.warnings,
        fits=fits,
    )


def _claim_files(out: PathLike | None, options: CaptureOptions) -> tuple[Path, ...]:
    """Those that will be written. Any that may not be is refused before the work."""
    plot = options.plot
    if out is not None and Path(out).suffix.lower() != ".npy":
        raise InputError(f"{out}: the LLRs go to a .npy file")
    if out is not None and plot is None:
        plot = Path(out).with_suffix(".png")
        OutputFolder(plot.parent, [plot.name])
    files = tuple(Path(path) for path in (out, plot, options.vectors) if path is not None)
    if len({path.resolve() for path in files}) < len(files):
        raise InputError("the LLRs, the plot and the vectors each need a file of their own")
    for path in files:
        claim_output(path)
    if options.vectors is not None:
        claim_vector_file(options.vectors)
    return files


def _samples_and_channel(
    capture: Numbers, training: Complexes, options: CaptureOptions
) -> tuple[Complexes, ChannelEstimate]:
    """The channel is given or fitted, and its position is the burst's first sample."""
    if options.taps is None:
        samples = _loaded(capture, "samples", read_recording)
        return samples, _fitted(samples, training, options)
    assert options.noise_variance is not None
    taps = _loaded(options.taps, "taps", read_taps)
    antennas = taps.shape[-2] if taps.ndim > 2 else 1
    samples = _loaded(capture, "samples", lambda file: read_recording(file, antennas=antennas))
    return samples, ChannelEstimate(options.start or 0, taps, options.noise_variance)


def _fitted(samples: Complexes, training: Complexes, options: CaptureOptions) -> ChannelEstimate:
    if not len(training) or samples.ndim > 1:
        raise InputError("give the taps, or known symbols from one antenna to fit them to")
    phases, known_at = options.samples_per_symbol, options.known_at or 0
    tap_count, lead = options.tap_count or 5 * phases, known_at * phases
    if options.start is None:
        symbols = max(options.symbols or 0, known_at + len(training))
        extent = (symbols - 1) * phases + tap_count
        positions = range(lead, lead + len(samples) - extent + 1)
    else:
        positions = range(lead + options.start, lead + options.start + 1)
    found = estimate_channel(samples, training, tap_count, positions, phases)
    noise = found.noise_variance if options.noise_variance is None else options.noise_variance
    return ChannelEstimate(found.position - lead, found.taps, noise)


def _frame(
    samples: Complexes,
    channel: ChannelEstimate,
    training: Complexes,
    points: Constellation,
    options: CaptureOptions,
) -> Frame:
    taps, phases, priors = channel.taps, options.samples_per_symbol, None
    burst = _burst(samples, taps, channel.position, options.symbols, phases)
    if options.priors is not None:
        priors = _real(_loaded(options.priors, "priors", read_array), "priors").ravel()
    by_time = training.reshape(-1, _transmitters(taps, training))
    return make_frame(
        burst[:, None] if taps.ndim > 2 and burst.ndim == 1 else burst,
        taps,
        channel.noise_variance,
        points,
        priors,
        dict(enumerate(by_time, start=options.known_at or 0)),
        noise_ar=options.noise_ar,
        samples_per_symbol=phases,
    )


def _equalized(frame: Frame, mode: Mode, options: CaptureOptions) -> tuple[Equalized, bool]:
    if options.vectors and not chosen_name(options.equalizer, options.formats).bit_true:
        mode = replace(mode, windows=None)  # they are only for the vectors
    equalizer = choose_equalizer(options.equalizer, options.formats, mode)
    return with_warnings(frame, equalizer.equalize(frame))


def _write_vectors(
    path: PathLike, frame: Frame, mode: Mode, formats: FormatsLike | None, name: str, start: int
) -> None:
    loaded = load_formats("default" if formats is None else formats)
    about = {"samples": name, "start": start, "symbols": frame.times}
    case = make_case(Transmission(frame, None, name), loaded, mode)
    with replacing(path) as scratch:
        write_cases(scratch, Origin(tomli_w.dumps(about)), loaded, [case])


def _write_plot(frame: Frame, plot: PathLike | None, out: PathLike | None) -> None:
    if plot is not None:
        image = outputs.image_of(_figure(frame), Path(plot).suffix[1:].lower() or "png")
        with replacing(plot) as scratch:
            scratch.write_bytes(image)
    elif out is not None:
        # The user did not name this file, so it replaces only a plot of ours.
        beside = Path(out).with_suffix(".png")
        OutputFolder(beside.parent).write(beside.name, outputs.image_of(_figure(frame)))


def _loaded(source: Any, name: str, read: Callable[[PathLike], Complexes]) -> Complexes:
    if isinstance(source, str | os.PathLike):
        return read(source)
    return np.atleast_1d(finite_array(source, name))


def _real(values: Complexes, name: str) -> Reals:
    if values.imag.any():
        raise InputError(f"{name} must be real: one row or one column, or an array")
    return values.real


def _training(known: Any, known_bits: Any, points: Constellation) -> Complexes:
    if known is None and known_bits is None:
        return np.zeros(0, dtype=complex)
    if known_bits is None:
        return _loaded(known, "known", read_recording)
    if known is not None:
        raise InputError("give the known symbols or their bits, not both")
    bits = _real(_loaded(known_bits, "known_bits", _read_bits), "the known bits").ravel()
    if not np.isin(bits, (0, 1)).all() or len(bits) % points.bits_per_symbol:
        raise InputError(f"the known bits must be 0 or 1, and {points.bits_per_symbol} to a symbol")
    return points.table_scale * points.modulate(
        bits.astype(np.uint8).reshape(-1, points.bits_per_symbol)
    )


def _read_bits(path: PathLike) -> Complexes:
    """Text may run its bits together, as in 0110."""
    if (digits := read_digits(path)) and not digits.strip("01"):
        return np.array(list(map(int, digits)), dtype=complex)
    return read_array(path)


def _transmitters(taps: Complexes, training: Complexes) -> int:
    if training.size % (tx := taps.shape[-1] if taps.ndim > 2 else 1):
        raise InputError(f"{training.size} known symbols do not divide among {tx} antennas")
    return tx


def _burst(
    samples: Complexes, taps: Complexes, start: int, symbols: int | None, phases: int
) -> Complexes:
    length = taps.shape[-1 if taps.ndim <= 2 else -3]
    end = len(samples) if symbols is None else start + (symbols - 1) * phases + length
    if end > len(samples) or start >= len(samples):
        raise InputError(
            f"the burst would take samples {start:,} to {max(end - 1, start):,}, "
            f"and the capture has {len(samples):,}"
        )
    if end - start > MAX_SYMBOLS * phases + length - 1:
        raise InputError(f"the burst is past the limit of {MAX_SYMBOLS:,} symbols; take a part")
    return samples[start:end]


def _figure(frame: Frame) -> "Figure":
    """The samples, and beside them the golden model's estimate of each symbol."""
    start = frame.head(_MOST_DOTS)
    signals = run_golden(start, Mode(max_log=True))
    estimates = Outputs(*(signals[name] for name in Outputs._fields)).mean
    figure = outputs.new_figure((9, 4.6))
    panels = figure.subplots(1, 2)
    for axes, title, values in zip(
        panels, ["Received", "Equalized"], [start.samples, estimates], strict=True
    ):
        axes.plot(values.real.ravel(), values.imag.ravel(), ".", markersize=3, alpha=0.6)
        axes.set(title=title, xlabel="I", ylabel="Q")
        axes.set_aspect("equal", adjustable="datalim")
        axes.grid(alpha=0.3)
    points = frame.constellation.points
    panels[1].plot(points.real, points.imag, "k+", markersize=9)
    return figure
