"""MIMO capacity against SNR, when each precoder is fed back in a few bits."""

from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from pydantic import AfterValidator

from refmodel.config.channel_keys import antenna_counts
from refmodel.kit.running.statistics import Estimate, jackknife, leaving_each_out
from refmodel.link.randomness import SeedUse, stream
from refmodel.studies.precoding import rates
from refmodel.studies.precoding.codebooks import CODEBOOKS, alignment, quantise
from refmodel.support import outputs
from refmodel.support.arrays import Reals
from refmodel.support.errors import InputError, located, unknown
from refmodel.support.files import PathLike
from refmodel.support.inputs import guarding_inputs
from refmodel.support.schema import OneOrMore, among, checked, within
from refmodel.support.text_tables import Parts, Printable, TextTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KIND, VERSION = "refmodel capacity", 1
MAX_ANTENNAS, MAX_COEFFICIENTS = 16, 1 << 26
_BATCHES, _BOUND = 20, "-bound"
_A_CODEBOOK = among("codebook", CODEBOOKS)
_Item = TypeVar("_Item", int, float, str)


@dataclass(frozen=True, eq=False)
class Capacities(Printable):
    """A curve is "waterfilling", "equal-power", or as in "rvq-2" and "rvq-2-bound"."""

    antennas: str
    bits: int
    channels: int
    snr_db: tuple[float, ...]
    _replicates: dict[str, Reals] = field(repr=False)  # each as from `leaving_each_out`

    @property
    def curves(self) -> tuple[str, ...]:
        return tuple(self._replicates)

    def rates(self, curve: str) -> list[Estimate]:
        """Bits a channel use, at each SNR."""
        return [jackknife(column) for column in self._of(curve).T]

    def gap_db(self, curve: str, over: str, snr_db: float) -> Estimate:
        """How much more SNR `curve` needs for the rate that `over` has at `snr_db`."""

        def gap(own: Reals, other: Reals) -> float:
            rate = np.interp(snr_db, self.snr_db, other, np.nan, np.nan)
            return float(np.interp(rate, own, self.snr_db, np.nan, np.nan)) - snr_db

        return jackknife(np.array(list(map(gap, self._of(curve), self._of(over)))))

    def overtaken_db(self, curve: str, by: str) -> Estimate:
        """The lowest SNR at which `curve` loses a lead."""

        def first(lead: Reals) -> float:
            for index in np.flatnonzero((lead[:-1] > 0) & (lead[1:] <= 0)):
                pair = slice(index, index + 2)
                return float(np.interp(0, -lead[pair], self.snr_db[pair]))
            return np.nan

        return jackknife(np.array(list(map(first, self._of(curve) - self._of(by)))))

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"curve": curve, "snr_db": level}
            | dict(zip(("rate", "rate_low", "rate_high"), astuple(rate), strict=True))
            for curve in self.curves
            for level, rate in zip(self.snr_db, self.rates(curve), strict=True)
        ]

    def _parts(self) -> Parts:
        yield TextTable(
            ["bits a channel use", *(f"{level:g} dB" for level in self.snr_db)],
            ([name, *(f"{rate.value:.2f}" for rate in self.rates(name))] for name in self.curves),
        )
        reach = max(row["rate_high"] - row["rate"] for row in self.rows())
        within = f"every 95% interval is within {reach:.3f} either way"
        yield f"over {self.channels:,} channels; {within}"

    def figure(self) -> "Figure":
        figure, axes = outputs.new_chart("SNR, dB", "Bits a channel use")
        families: dict[str, list[Reals]] = {}
        for curve, replicates in self._replicates.items():
            family = "-".join(part for part in curve.split("-") if not part.isdigit())
            families.setdefault(family, []).append(replicates[0])
        handles: dict[str, Any] = {}
        for family, members in families.items():
            plain = handles.get(family.removesuffix(_BOUND))
            style = {"color": plain.get_color(), "linestyle": ":"} if plain else {"marker": "."}
            (handles[family],) = axes.plot(self.snr_db, np.max(members, axis=0), **style)
        title = f"{self.antennas}, {self.bits} bits a precoder, with the best count of precoders"
        axes.set_title(title, fontsize="medium")
        outputs.add_legend(axes, handles)
        return figure

    def _of(self, curve: str) -> Reals:
        if curve not in self._replicates:
            raise InputError(unknown("curve", curve, self.curves))
        return self._replicates[curve]


@guarding_inputs
def capacity(
    antennas: str,
    bits: int,
    out: PathLike | None = None,
    *,
    codebooks: str | Iterable[str] | None = None,
    precoders: int | Iterable[int] | None = None,
    snr_db: float | Iterable[float] | None = None,
    channels: int = 10_000,
    seed: int = 0,
) -> Capacities:
    """Measure each codebook's rate and its upper bound, all on the same Rayleigh channels.

    Args:
        antennas: Transmit by receive, as in "6x3".
        bits: Fed back for each precoder.
        out: A folder for capacity.h5, capacity.csv and capacity.png.
        codebooks: Of "perfect", "bounding", "rvq" and "lloyd"; by default all.
        precoders: How many to send on; by default every count that the antennas allow.
        snr_db: The whole power sent, over the noise at one antenna; by default -10 to 20.
        channels: How many to draw, rounded up to a multiple of 20.
        seed: Of the channels and the random codebooks.
    """
    with located("antennas"):
        tx, rx = antenna_counts(antennas)
    if not (2 <= tx <= MAX_ANTENNAS and 1 <= rx <= MAX_ANTENNAS):
        raise InputError(
            f"antennas: {tx}x{rx} is outside the limits, 2x1 to {MAX_ANTENNAS}x{MAX_ANTENNAS}"
        )
    bits = checked(int, bits, within(1, 64), name="bits")
    seed = checked(int, seed, within(0, 2**63 - 1), name="seed")
    total = checked(int, channels, within(_BATCHES, MAX_COEFFICIENTS // (tx * rx)), name="channels")
    names = _listed("codebooks", codebooks, str, _A_CODEBOOK, CODEBOOKS)
    most = min(tx, rx)
    counts = sorted(_listed("precoders", precoders, int, within(1, most), range(1, most + 1)))
    levels = sorted(_listed("snr_db", snr_db, float, within(-60, 60), range(-10, 21, 5)))
    results = None if out is None else outputs.Results(out, "capacity", KIND)
    powers, size = 10 ** (np.array(levels) / 10), -(-total // _BATCHES)

    def batch(index: int) -> Iterator[tuple[str, Reals]]:
        modes = rates.draw_modes(stream(seed, SeedUse.FRAMES, index), size, tx, rx)
        yield "waterfilling", rates.waterfilling(modes.gains, powers)
        yield "equal-power", rates.equal_power(modes.gains, tx, powers)
        for name in names:
            found = quantise(name, modes.directions, bits, stream(seed, SeedUse.CODEBOOKS, index))
            aligned = alignment(name, tx, bits)
            for count in counts:
                yield f"{name}-{count}", rates.precoded(modes, found[:, :count], powers)
                mean = rates.mean_determinant(modes.gains[:, :count], tx, aligned, powers)
                yield f"{name}-{count}{_BOUND}", mean

    batches = [dict(batch(index)) for index in range(_BATCHES)]
    means = {name: leaving_each_out(np.array([b[name] for b in batches])) for name in batches[0]}
    curves = {name: np.log2(m) if name.endswith(_BOUND) else m for name, m in means.items()}
    result = Capacities(f"{tx}x{rx}", bits, size * _BATCHES, tuple(levels), curves)
    if results:
        about = {"version": VERSION, "antennas": result.antennas, "bits": bits}
        about |= {"channels": result.channels, "seed": seed}
        results.save(about, result.rows(), result.figure())
    return result


def _listed(
    name: str, given: Any, kind: type[_Item], rule: AfterValidator, usual: Iterable[Any]
) -> list[_Item]:
    given = usual if given is None else given
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    listed = checked(OneOrMore[object], items, name=name)
    return list(dict.fromkeys(checked(kind, item, rule, name=name) for item in listed))
