"""The result of an error-rate run, and its files."""

import itertools
from dataclasses import astuple, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from refmodel.config.scenario import parse_scenario
from refmodel.kit.running import statistics
from refmodel.kit.running.statistics import Estimate
from refmodel.receivers.catalog import parse_equalizer
from refmodel.studies import crossings
from refmodel.studies.bench import longest_event
from refmodel.support import outputs
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError, located, unknown
from refmodel.support.files import PathLike
from refmodel.support.hdf5 import create_hdf5, open_hdf5
from refmodel.support.text_tables import Parts, Printable, TextTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KIND, VERSION = "refmodel error rates", 1


@dataclass(frozen=True, eq=False)
class ErrorRates(Printable):
    """Iterations count from 1, and None is the last. Intervals are 95%."""

    scenario: str = field(repr=False)
    equalizers: tuple[str, ...]
    formats: tuple[str, ...] = field(repr=False)  # of each equalizer that has any
    esn0_db: tuple[float, ...]
    ebn0_db: tuple[float, ...]
    stated_as_ebn0: bool
    message_bits: int
    errors: tuple[Integers, ...] = field(repr=False)
    """For each SNR, the bit errors by frame, equalizer and iteration."""
    event_bits: tuple[int, ...] = field(default=(), repr=False)
    """For each equalizer, about the longest error event of a first pass; 0 if there is no limit."""

    @property
    def snr_db(self) -> tuple[float, ...]:
        """Eb/N0 or Es/N0, whichever the scenario gave."""
        return self.ebn0_db if self.stated_as_ebn0 else self.esn0_db

    @property
    def iterations(self) -> int:
        return self.errors[0].shape[2]

    def ber(self, equalizer: str, iteration: int | None = None) -> list[Estimate]:
        counts, bits = self._counts(equalizer, iteration), self.message_bits
        event = self.event_bits[self.equalizers.index(equalizer)] if self.event_bits else 0
        if not event:
            return statistics.bit_error_rates(counts, bits)
        if (iteration or self.iterations) == 1:
            return [statistics.scattered_error_rate(errors, bits, event) for errors in counts]
        # A frame on which the loop fails to converge stays about as bad as the first pass left it.
        worst = [min(int(errors.max()) + event, bits) for errors in self._counts(equalizer, 1)]
        return statistics.bit_error_rates(counts, bits, worst)

    def fer(self, equalizer: str, iteration: int | None = None) -> list[Estimate]:
        counts = self._counts(equalizer, iteration)
        return [statistics.frame_error_rate(int(np.count_nonzero(e)), len(e)) for e in counts]

    def required_db(self, equalizer: str, ber: float, iteration: int | None = None) -> Estimate:
        """The SNR at which the bit error rate falls to `ber`."""
        bits = [len(errors) * self.message_bits for errors in self.errors]
        return crossings.required_snr(self.snr_db, self.ber(equalizer, iteration), bits, ber)

    def gap_db(
        self, equalizer: str, reference: str, ber: float, iteration: int | None = None
    ) -> Estimate:
        """How much more SNR `equalizer` needs. Shared noise makes the interval a narrow one."""
        pairs = zip(
            *(self._counts(name, iteration) for name in (equalizer, reference)), strict=True
        )
        errors = [np.column_stack(pair) for pair in pairs]
        gap = crossings.paired_gap(self.snr_db, errors, self.message_bits, ber)
        if np.isfinite(gap.high - gap.low):
            return gap
        # The curves have too few errors to resample, or lie far apart. Their own intervals hold.
        needs = [self.required_db(name, ber, iteration) for name in (equalizer, reference)]
        return needs[0] - needs[1]

    def of_frames(self) -> "ErrorRates":
        """With each frame as one bit, so that `required_db` and `gap_db` are of frame errors."""
        errors = tuple((point > 0).astype(np.int64) for point in self.errors)
        return replace(self, message_bits=1, errors=errors, event_bits=())

    def rows(self) -> list[dict[str, Any]]:
        """The table of ber.csv: a row for each equalizer, iteration and SNR."""
        rows = []
        for name, iteration in itertools.product(self.equalizers, range(1, self.iterations + 1)):
            rates = self.ber(name, iteration), self.fer(name, iteration)
            columns = self.esn0_db, self.ebn0_db, self._counts(name, iteration), *rates
            for esn0_db, ebn0_db, errors, ber, fer in zip(*columns, strict=True):
                row = {
                    "equalizer": name,
                    "iteration": iteration,
                    "esn0_db": esn0_db,
                    "ebn0_db": ebn0_db,
                }
                row |= {"frames": len(errors), "bits": len(errors) * self.message_bits}
                row |= {
                    "bit_errors": int(errors.sum()),
                    "frame_errors": int(np.count_nonzero(errors)),
                }
                row |= {"ber": ber.value, "ber_low": ber.low, "ber_high": ber.high}
                rows.append(row | {"fer": fer.value, "fer_low": fer.low, "fer_high": fer.high})
        return rows

    def _parts(self) -> Parts:
        axis = "ebn0_db" if self.stated_as_ebn0 else "esn0_db"
        rows = sorted(self.rows(), key=lambda row: (row[axis], row["iteration"]))
        yield TextTable(
            ["equalizer", axis, "iteration", "frames", "bit errors", "BER (95%)", "FER (95%)"],
            (_cells(row, axis) for row in rows),
        )

    def figure(self) -> "Figure":
        """The last iteration with its intervals, and the earlier ones faintly."""
        figure, axes = outputs.new_chart(
            f"E{'b' if self.stated_as_ebn0 else 's'}/N0, dB", "Bit error rate"
        )
        axes.set_yscale("log")
        handles, bounds = {}, {}
        for index, name in enumerate(self.equalizers):
            style: dict[str, Any] = {
                "color": f"C{index % 10}",
                "linestyle": ["-", "--", ":", "-."][index % 4],
            }
            for iteration in range(1, self.iterations):
                rates = [rate.value or np.nan for rate in self.ber(name, iteration)]
                axes.plot(self.snr_db, rates, linewidth=0.7, alpha=0.45, **style)
            value, low, high = np.array([astuple(rate) for rate in self.ber(name)]).T
            clean = value == 0
            value[clean] = np.nan
            style |= {"marker": "oxs+^d"[index % 6], "fillstyle": "none", "capsize": 3}
            handles[name] = axes.errorbar(self.snr_db, value, [value - low, high - value], **style)
            if clean.any():
                axes.errorbar(
                    np.array(self.snr_db)[clean],
                    high[clean],
                    0.5 * high[clean],
                    uplims=True,
                    fmt="_",
                    markersize=12,
                    color=style["color"],
                )
                (bounds["no errors: the upper end"],) = axes.plot([], [], "v", color="grey")
        earlier = "; faint: the iterations before" if self.iterations > 1 else ""
        axes.set_title(
            f"Iteration {self.iterations}, with 95% intervals{earlier}", fontsize="medium"
        )
        outputs.add_legend(axes, handles | bounds)
        return figure

    def save(self, folder: PathLike) -> None:
        """Write ber.h5, ber.csv and ber.png."""
        rows, results = self.rows(), results_in(folder)
        with results.replacing("ber.h5") as scratch, create_hdf5(scratch) as file:
            file.attrs.update(kind=KIND, version=VERSION, scenario=self.scenario)
            file.attrs.update(
                message_bits=self.message_bits, stated_as_ebn0=int(self.stated_as_ebn0)
            )
            for name in ("equalizers", "formats", "esn0_db", "ebn0_db", "event_bits"):
                file[name] = list(getattr(self, name))
            for point, errors in enumerate(self.errors):
                file.create_dataset(
                    f"errors/{point}", data=errors, dtype="i4", compression="gzip", fletcher32=True
                )
            outputs.write_columns(file.create_group("table"), rows)
        results.write("ber.csv", outputs.csv_text(rows))
        results.write("ber.png", outputs.image_of(self.figure()))

    def _counts(self, equalizer: str, iteration: int | None) -> list[Integers]:
        if equalizer not in self.equalizers:
            raise InputError(unknown("equalizer", equalizer, self.equalizers))
        if iteration is not None and not 1 <= iteration <= self.iterations:
            raise InputError(f"there is no iteration {iteration}, only 1 to {self.iterations}")
        index = self.equalizers.index(equalizer)
        return [errors[:, index, (iteration or self.iterations) - 1] for errors in self.errors]


def _cells(row: dict[str, Any], axis: str) -> list[object]:
    counts = [row[name] for name in ("iteration", "frames", "bit_errors")]
    rates = [
        f"{row[rate]:.2e} ({row[rate + '_low']:.1e} to {row[rate + '_high']:.1e})"
        for rate in ("ber", "fer")
    ]
    return [row["equalizer"], f"{row[axis]:g}", *counts, *rates]


def results_in(folder: PathLike) -> outputs.Results:
    return outputs.Results(folder, "ber", KIND)


def load_error_rates(path: PathLike) -> ErrorRates:
    """Read a ber.h5."""
    try:
        with located(path), open_hdf5(path) as file:
            if str(file.attrs.get("kind")) != KIND or file.attrs["version"] > VERSION:
                raise InputError("not error rates that this refmodel can read")
            rates = ErrorRates(
                file.attrs["scenario"],
                tuple(file["equalizers"].asstr()[()]),
                tuple(file["formats"].asstr()[()]),
                tuple(file["esn0_db"][()].tolist()),
                tuple(file["ebn0_db"][()].tolist()),
                bool(file.attrs["stated_as_ebn0"]),
                int(file.attrs["message_bits"]),
                tuple(
                    file[f"errors/{i}"][()].astype(np.int64) for i in range(len(file["esn0_db"]))
                ),
            )
            stored = file["event_bits"][()].tolist() if "event_bits" in file else _events_of(rates)
            return replace(rates, event_bits=tuple(stored))
    except (OSError, KeyError) as error:
        raise InputError(f"{path}: missing, damaged, or not an HDF5 file") from error


def _events_of(rates: ErrorRates) -> list[int]:
    """For a file that lacks them. Without its scenario's files or names, no limit is assumed."""
    try:
        scenario = parse_scenario(rates.scenario, "scenario", None)
        return [longest_event(scenario, parse_equalizer(name)) for name in rates.equalizers]
    except InputError:
        return []
