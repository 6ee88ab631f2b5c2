"""EXIT charts, after ten Brink, with the path that the turbo loop really takes."""

from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from refmodel.config.scenario import ScenarioLike, load_scenario
from refmodel.config.study import MAX_FRAMES
from refmodel.kit.formats import FormatsLike
from refmodel.kit.running.statistics import jackknife, leaving_each_out
from refmodel.kit.running.workers import Workers
from refmodel.link.coded import Message
from refmodel.link.link import Link
from refmodel.link.modulation.information import gaussian_priors, mutual_information
from refmodel.link.randomness import SeedUse, stream
from refmodel.receivers.decoders.decoders import Decoder, decode
from refmodel.receivers.turbo import as_received, passes
from refmodel.studies.bench import Equalizers, LinkBench
from refmodel.support import outputs, text_tables
from refmodel.support.arrays import Bits, Reals
from refmodel.support.files import PathLike
from refmodel.support.inputs import guarding_inputs
from refmodel.support.progress import progress
from refmodel.support.schema import checked, within
from refmodel.support.text_tables import Parts, Printable, TextTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

KIND, VERSION = "refmodel exit chart", 1
_GRID = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97, 1)
_BAND: dict[str, Any] = {"alpha": 0.15, "linewidth": 0}
_DEFAULT_BITS, _DEFAULT_CHANNELS = 100_000, 100  # the least at each point


@dataclass(frozen=True)
class ExitPoint:
    """Mutual information in bits. A trajectory has one point for each iteration."""

    curve: str  # "equalizer", "decoder" or "trajectory"
    equalizer: str
    snr_db: float | None
    equalizer_in: float  # which is the decoder's output
    equalizer_out: float  # which is the decoder's input
    margin: float | None = None  # of what came out: half its 95% interval, given two frames


@dataclass(frozen=True)
class ExitChart(Printable):
    """The curves and the trajectories that `exit_chart` measured."""

    scenario: str = field(repr=False)
    stated_as_ebn0: bool
    points: tuple[ExitPoint, ...]

    def _parts(self) -> Parts:
        """The trajectories or, without a code, the curves."""
        path = [point for point in self.points if point.curve == "trajectory"]
        header = ["curve", "equalizer", "dB", "bits in", "bits out", "within (95%)"]
        yield TextTable(header, map(_cells, path or self.points), text_columns=2)

    def figure(self) -> "Figure":
        """A panel for each noise level."""
        levels = sorted({point.snr_db for point in self.points if point.snr_db is not None})
        columns = min(len(levels), 3)
        rows = -(-len(levels) // columns)
        figure = outputs.new_figure((2 + 3.4 * columns, 1.6 + 3.4 * rows))
        for index, level in enumerate(levels):
            axes = figure.add_subplot(rows, columns, index + 1, xlim=(-0.01, 1.01), ylim=(0, 1.01))
            axes.set_title(f"E{'b' if self.stated_as_ebn0 else 's'}/N0 {level:g} dB", fontsize=10)
            self._draw(axes, level)
        figure.suptitle("Mutual information, bits, with 95% bands; the stairs are measured")
        figure.supxlabel("Into the equalizer, out of the decoder")
        figure.supylabel("Out of the equalizer, into the decoder")
        return figure

    def _draw(self, axes: "Axes", level: float) -> None:
        curves: dict[tuple[str, str], list[tuple[float, float, float]]] = {}
        for point in self.points:
            if point.snr_db in (level, None):
                row = point.equalizer_in, point.equalizer_out, point.margin or 0.0
                curves.setdefault((point.curve, point.equalizer), []).append(row)
        handles = {}
        for (curve, name), rows in curves.items():
            x, y, margin = np.transpose(rows)
            if curve == "decoder":
                (handles["decoder"],) = axes.plot(x, y, "k.-")
                axes.fill_betweenx(y, x - margin, x + margin, color="k", **_BAND)
            elif curve == "equalizer":
                (handles[name],) = axes.plot(x, y, ".-")
                axes.fill_between(
                    x, y - margin, y + margin, color=handles[name].get_color(), **_BAND
                )
            else:
                colour = handles[name].get_color()
                axes.step([0, *x], [0, *y], where="post", color=colour, linewidth=0.8)
        axes.grid(alpha=0.3)
        outputs.add_legend(axes, handles)

    def save(self, folder: PathLike) -> None:
        """Write exit.h5, exit.csv and exit.png."""
        rows = [asdict(point) for point in self.points]
        about = {"version": VERSION, "scenario": self.scenario}
        about["stated_as_ebn0"] = int(self.stated_as_ebn0)
        outputs.Results(folder, "exit", KIND).save(about, rows, self.figure())


def _cells(point: ExitPoint) -> list[str]:
    bits = f"{point.equalizer_in:z.3f}", f"{point.equalizer_out:z.3f}"
    level, margin = text_tables.figure(point.snr_db, "g"), text_tables.figure(point.margin, ".3f")
    return [point.curve, point.equalizer, level, *bits, margin]


@guarding_inputs
def exit_chart(
    scenario: ScenarioLike,
    out: PathLike | None = None,
    *,
    equalizers: Equalizers | None = None,
    formats: FormatsLike | None = None,
    decoder: Decoder | None = None,
    frames: int | None = None,
    sim: str = "verilator",
    hdl: PathLike | None = None,
    jobs: int | None = None,
) -> ExitChart:
    """Measure each equalizer's curve at each SNR; with a code, its curve and the trajectories.

    `frames` is for each point. By default it makes 100,000 bits, and 100 channels or more if each
    frame draws its own. The rest is as for `ber`.
    """
    scenario, folder = load_scenario(scenario), None if out is None else Path(out)
    if folder:
        outputs.Results(folder, "exit", KIND)
    bench = LinkBench(scenario, equalizers, formats, decoder, sim, hdl, folder)
    count = (
        _usual_frames(scenario.link)
        if frames is None
        else checked(int, frames, within(1, MAX_FRAMES))
    )
    tasks: list[tuple[str | None, float, int]] = []
    if scenario.link.coding:
        tasks.append((None, 0.0, count))
    for level in sorted(set(scenario.link.esn0_db)):
        tasks += [(name, level, count) for name in bench.choices]
    with closing(bench), Workers(bench, jobs) as workers:
        curves = list(progress(workers.map(_curves, tasks), len(tasks), "curve"))
    points = tuple(point for curve in curves for point in curve)
    chart = ExitChart(scenario.document, scenario.link.stated_as_ebn0, points)
    if folder:
        chart.save(folder)
    return chart


def _usual_frames(link: Link) -> int:
    channel = link.channels[0]
    bits = link.symbols[0] * link.constellations[0].bits_per_symbol * channel.tx
    return max(-(-_DEFAULT_BITS // bits), _DEFAULT_CHANNELS if channel.taps is None else 1)


def _curves(bench: LinkBench, name: str | None, esn0_db: float, frames: int) -> list[ExitPoint]:
    """An equalizer's curve and trajectory or, for no name, the decoder's curve."""
    messages = bench.messages(esn0_db, range(frames), SeedUse.EXIT_CHART)
    if name is None:
        return [_decoder_point(bench, messages, given) for given in _GRID]
    snr_db = round(bench.link.stated(esn0_db), 9)
    points = [
        ExitPoint("equalizer", name, snr_db, given, *_equalized(bench, name, messages, given))
        for given in _GRID
    ]
    if bench.link.coding:
        points += [
            ExitPoint("trajectory", name, snr_db, float(given.mean()), *_mean(found))
            for given, found in _trajectory(bench, name, messages)
        ]
    return points


def _equalized(
    bench: LinkBench, name: str, messages: list[Message], given: float
) -> tuple[float, float | None]:
    random = stream(bench.link.seed, SeedUse.EXIT_CHART)
    primed = [
        replace(
            as_received(message, bench.receivers[name]),
            prior_llrs=gaussian_priors(_frame_bits(message), given, random),
        )
        for message in messages
    ]
    answers = zip(bench.equalizers[name].equalize_all(primed), messages, strict=True)
    return _mean(
        np.array([mutual_information(_coded(a.llrs, m), _coded_bits(m)) for a, m in answers])
    )


def _decoder_point(bench: LinkBench, messages: list[Message], given: float) -> ExitPoint:
    assert bench.link.coding is not None
    coded = np.array([_coded_bits(message) for message in messages])
    inputs = gaussian_priors(coded, given, stream(bench.link.seed, SeedUse.EXIT_CHART))
    how = bench.scenario.receiver.decoding, bench.decoder
    answers = zip(decode(bench.link.coding.code, list(inputs), *how), coded, strict=True)
    found, margin = _mean(np.array([mutual_information(a.extrinsic, bits) for a, bits in answers]))
    return ExitPoint("decoder", "", None, found, given, margin)


def _trajectory(bench: LinkBench, name: str, messages: list[Message]) -> Reals:
    """By iteration: each frame's information into the equalizer, and then out of it."""
    receiver = replace(bench.receivers[name], early_stop=False)
    information = np.zeros((receiver.iterations, 2, len(messages)))
    for done in passes(messages, bench.equalizers[name], receiver, bench.decoder):
        message = messages[done.message]
        information[done.iteration, :, done.message] = [
            mutual_information(llrs, _coded_bits(message))
            for llrs in (_coded(done.frame.prior_llrs, message), done.llrs)
        ]
    return information


def _mean(by_frame: Reals) -> tuple[float, float | None]:
    """With half of its 95% interval."""
    if len(by_frame) == 1:
        return float(by_frame[0]), None
    mean = jackknife(leaving_each_out(by_frame[:, None])[:, 0])
    return mean.value, mean.high - mean.value


def _coded(of_frame: np.ndarray, message: Message) -> np.ndarray:
    """The entries of the coded bits, in the encoder's order."""
    return of_frame.ravel()[message.places]


def _coded_bits(message: Message) -> Bits:
    return _coded(_frame_bits(message), message)


def _frame_bits(message: Message) -> Bits:
    assert message.sent.bits is not None
    return message.sent.bits
