"""All that a scenario says of its receiver."""

from dataclasses import dataclass

from refmodel.link.mode import Mode

TAP_SOURCES = ("truth", "training", "decoder")


@dataclass(frozen=True)
class Decoding:
    max_log: bool = False
    iterations: int = 50  # inside a decoder that has them


@dataclass(frozen=True)
class Receiver:
    mode: Mode = Mode()  # noqa: RUF009
    taps_from: str = "truth"
    iterations: int = 1  # passes through the equalizer and the decoder
    llr_scale: tuple[float, ...] = (1.0,)  # for each pass, the last for all that follow
    prior_scale: tuple[float, ...] = (1.0,)
    noise_scale: float = 1.0  # the equalizer is told of this many times the noise
    early_stop: bool = False
    decoding: Decoding = Decoding()
    equalizers: tuple[str, ...] = ("golden", "fixed")
    max_doppler: float = 0.0  # in cycles a symbol; above 0, estimated taps are tracked
    first_sweeps: int = 6  # of the whole receiver's tracker, on the known symbols
    later_sweeps: int = 2  # and after each decoding
