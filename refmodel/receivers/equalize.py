"""One call from samples to LLRs."""

from collections.abc import Iterable, Mapping

from numpy.typing import ArrayLike

from refmodel.fixed.formats import FormatsLike, load_formats
from refmodel.fixed.signals import select_signals
from refmodel.link.constellations import Modulation
from refmodel.link.frame import make_frame
from refmodel.link.mode import Mode, make_windows
from refmodel.receivers.catalog import EQUALIZERS, make_equalizer
from refmodel.receivers.interface import Equalized
from refmodel.support.errors import InputError
from refmodel.support.tables import choice, integer


def equalize(
    samples: ArrayLike,
    taps: ArrayLike,
    noise_variance: float,
    modulation: Modulation,
    prior_llrs: ArrayLike | None = None,
    *,
    formats: FormatsLike | None = None,
    equalizer: str | None = None,
    known_symbols: Mapping[int, complex] | None = None,
    max_log: bool = False,
    approximate: bool = False,
    circular: bool = False,
    window: int | None = None,
    overlap: int | None = None,
    record: str | Iterable[str] = (),
) -> Equalized:
    """Turn the N + L - 1 samples of N symbols through L taps into extrinsic LLRs.

    Args:
        samples: At any scale that the taps and the noise share.
        taps: 1 to 32 of them; the first acts on the newest symbol.
        noise_variance: E|n|^2 of a complex sample.
        modulation: "bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam", or a table of points
            indexed by their bits, the first bit being the most significant.
        prior_llrs: ln P(0) / P(1), of shape (N, bits a symbol). They may be infinite.
        formats: None for the golden model; a preset's name, a formats file or a `Formats`
            for the bit-true model.
        equalizer: Another receiver in place of those two, such as "map" for the trellis.
        known_symbols: Training or guard symbols by position.
        max_log: Take the best point in place of the sum over points.
        approximate: Leave out the priors of a symbol's other bits (thesis, 2.39).
        circular: Treat a real constellation as a complex one, as the thesis does.
        window: With `overlap`, the bit-true model works on this many symbols at a time.
        overlap: The samples that a window takes on either side of its symbols.
        record: Signals, stages or "all", to find in the result's `signals`.

    >>> equalize([0.9, -0.6, -0.4], [1, 0.5], 0.5, "bpsk", formats="default").llrs
    array([[ 7.],
           [-8.]])
    """
    frame = make_frame(
        samples, taps, noise_variance, modulation, prior_llrs, known_symbols, circular
    )
    window, overlap = (n if n is None else integer(0, 1 << 31)(n) for n in (window, overlap))
    windows = make_windows(window, overlap, len(frame.taps))
    mode, names = Mode(bool(max_log), bool(approximate), windows), select_signals(record)
    name = equalizer or ("golden" if formats is None else "fixed")
    name = choice("equalizer", EQUALIZERS)(name)
    if (formats is not None or windows) and name != "fixed":
        kind = "windows" if windows else "formats"
        raise InputError(f'{kind} are for the bit-true model, not for "{name}"')
    chosen = load_formats("default" if formats is None else formats)
    return make_equalizer(name, chosen, mode, names).equalize(frame)
