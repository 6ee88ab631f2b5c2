"""From a recording on disk to LLRs, a plot, and vectors for the regression."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import tomli_w
from numpy.typing import ArrayLike

from refmodel.config.link_keys import MAX_SYMBOLS
from refmodel.fixed.formats import FormatsLike, formats_file, load_formats
from refmodel.golden.model import run_golden
from refmodel.io.recordings import read_array, read_recording, read_taps, split_source
from refmodel.link.arguments import make_frame
from refmodel.link.frame import MAX_ANTENNAS, MAX_TAPS, Frame
from refmodel.link.mode import Mode
from refmodel.link.modulation.constellations import Constellation, Modulation, constellation
from refmodel.link.transmission import Transmission
from refmodel.receivers.equalize import choose_equalizer, mode_for
from refmodel.receivers.estimation.estimation import estimate_channel
from refmodel.receivers.estimation.fit_check import with_warnings
from refmodel.receivers.loss import Outputs
from refmodel.support import outputs
from refmodel.support.arrays import Complexes, Reals
from refmodel.support.checks import finite_array
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike, read_text, refuse_overwriting, replacing
from refmodel.support.folders import OutputFolder
from refmodel.support.schema import integer, named
from refmodel.vectors.case import make_case
from refmodel.vectors.writer import Origin, write_cases

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Numbers = PathLike | ArrayLike
_MOST_DOTS = 20_000


@dataclass(frozen=True, eq=False)
class Capture:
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


def equalize_capture(
    capture: Numbers,
    modulation: Modulation,
    out: PathLike | None = None,
    *,
    taps: Numbers | None = None,
    noise_variance: float | None = None,
    known: Numbers | None = None,
    known_bits: Numbers | None = None,
    known_at: int | None = None,
    tap_count: int | None = None,
    start: int | None = None,
    symbols: int | None = None,
    priors: Numbers | None = None,
    noise_ar: ArrayLike | None = None,
    samples_per_symbol: int = 1,
    formats: FormatsLike | None = None,
    equalizer: str | None = None,
    window: int | None = None,
    overlap: int | None = None,
    plot: PathLike | None = None,
    vectors: PathLike | None = None,
) -> Capture:
    """Equalize one burst of a recording. Every input is a file's path or an array.

    Args:
        capture: The samples.
        modulation: As for `equalize`, and so are the arguments that are not listed here.
        out: A .npy file for the LLRs.
        taps: With `noise_variance`, the channel. Without them, both are fitted to known symbols.
        known: A run of symbols that the receiver knows,
        known_bits: or their bits.
        known_at: Where that run starts in the burst. By default it starts the burst.
        tap_count: How many taps to fit; 5 symbols' worth by default.
        start: The burst's first sample. By default the fit finds it, or else it is 0.
        symbols: The burst's length. By default it runs to the capture's end.
        priors: Prior LLRs.
        plot: A .png file for the constellation; by default, `out` with that suffix.
        vectors: An .h5 file that makes the burst a regression case.
    """
    if out is not None and Path(out).suffix.lower() != ".npy":
        raise InputError(f"{out}: the LLRs go to a .npy file")
    beside = None  # the plot's folder, if the caller did not name the plot
    if out is not None and plot is None:
        plot = Path(out).with_suffix(".png")
        beside = OutputFolder(plot.parent, [plot.name])
    written = [Path(path) for path in (out, plot, vectors) if path is not None]
    if len({path.resolve() for path in written}) < len(written):
        raise InputError("the LLRs, the plot and the vectors each need a file of their own")
    given = [each for each in (capture, taps, known, known_bits, priors) if _is_path(each)]
    inputs = [split_source(os.fspath(each))[0] for each in given]  # type: ignore[arg-type]
    for path in written:
        refuse_overwriting(path, [*inputs, None if formats is None else formats_file(formats)])

    points = constellation(modulation)
    phases = named("samples_per_symbol", integer(1, MAX_ANTENNAS))(samples_per_symbol)
    counts = {"known_at": known_at, "start": start, "symbols": symbols, "tap_count": tap_count}
    for name, value in counts.items():
        most = MAX_TAPS * phases if name == "tap_count" else 1 << 31
        if value is not None:
            named(name, integer(name in ("symbols", "tap_count"), most))(value)
    training, known_at = _training(known, known_bits, points), known_at or 0
    channel = None if taps is None else _loaded(taps, "taps", read_taps)
    antennas = channel.shape[-2] if channel is not None and channel.ndim > 2 else 1
    samples = _loaded(capture, "samples", lambda file: read_recording(file, antennas=antennas))
    if channel is None:
        length = tap_count or 5 * phases
        lead = known_at * phases
        extent = ((symbols or known_at + len(training)) - 1) * phases + length
        firsts = range(len(samples) - extent + 1) if start is None else range(start, start + 1)
        if not len(training) or samples.ndim > 1:
            raise InputError("give the taps, or known symbols from one antenna to fit them to")
        found = estimate_channel(
            samples, training, length, range(firsts.start + lead, firsts.stop + lead), phases
        )
        channel, start = found.taps, found.position - lead
        noise_variance = found.noise_variance if noise_variance is None else noise_variance
    elif noise_variance is None or tap_count is not None:
        raise InputError("taps that are given need a noise variance, and no count")
    burst = _burst(samples, channel, start or 0, symbols, phases)
    frame = make_frame(
        burst[:, None] if channel.ndim > 2 and burst.ndim == 1 else burst,
        channel,
        noise_variance,
        points,
        None if priors is None else _real(_loaded(priors, "priors", read_array), "priors").ravel(),
        dict(enumerate(training.reshape(-1, _transmitters(channel, training)), start=known_at)),
        noise_ar=noise_ar,
        samples_per_symbol=phases,
    )
    mode = mode_for(frame, window=window, overlap=overlap)
    # Windows that are only for the vectors leave the golden model's LLRs as they are.
    own_mode = replace(mode, windows=None) if vectors and formats is None else mode
    result = choose_equalizer(equalizer, formats, own_mode).equalize(frame)
    result = with_warnings(frame, result)
    llrs = result.llrs.reshape(frame.times, *channel.shape[-1:] * (channel.ndim > 2), -1)

    name = Path(given[0]).name if _is_path(capture) else "capture"  # type: ignore[arg-type]
    if vectors is not None:
        chosen = load_formats("default" if formats is None else formats)
        about = {"samples": name, "start": start or 0, "symbols": frame.times}
        case = make_case(Transmission(frame, None, name), chosen, mode)
        with replacing(vectors) as scratch:
            write_cases(scratch, Origin(tomli_w.dumps(about)), chosen, [case])
    if plot is not None:
        image = outputs.image_of(_figure(frame), Path(plot).suffix[1:].lower() or "png")
        with beside.replacing(Path(plot).name) if beside else replacing(plot) as scratch:
            scratch.write_bytes(image)
    if out is not None:
        with replacing(out) as scratch, scratch.open("wb") as file:
            np.save(file, llrs)
    energy = np.mean(np.sum(abs(frame.taps) ** 2, axis=1)) * phases
    esn0_db = float(10 * np.log10(energy / frame.noise_variance))
    summary = frame.times, frame.noise_variance, esn0_db, taps is None, tuple(written)
    return Capture(start or 0, *summary, dict(result.overflows), channel, llrs, result.warnings)


def _is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _loaded(source: Any, name: str, read: Callable[[PathLike], Complexes]) -> Complexes:
    return read(source) if _is_path(source) else np.atleast_1d(finite_array(source, name))


def _real(values: Complexes, name: str) -> Reals:
    if values.imag.any():
        raise InputError(f"{name} must be real: one row or one column, or an array")
    return values.real


def _training(known: Any, known_bits: Any, points: Constellation) -> Complexes:
    if known_bits is None:
        return (
            np.zeros(0, dtype=complex) if known is None else _loaded(known, "known", read_recording)
        )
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
    if Path(path).suffix.lower() in (".txt", ".csv"):
        digits = "".join(read_text(path, legacy=True).replace(",", " ").replace(";", " ").split())
        if digits and not digits.strip("01"):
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
