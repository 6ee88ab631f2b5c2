"""EXIT charts, after ten Brink, with the path that the turbo loop really takes."""

from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from refmodel.config.scenario import ScenarioLike, load_scenario
from refmodel.config.study import MAX_FRAMES
from refmodel.fixed.formats import FormatsLike
from refmodel.link.coded import Message
from refmodel.link.modulation.information import gaussian_priors, mutual_information
from refmodel.link.randomness import Branch, stream
from refmodel.receivers.decoders.decoders import Decoder, decode
from refmodel.receivers.turbo import as_received, passes
from refmodel.studies.bench import Equalizers, LinkBench
from refmodel.studies.workers import Workers
from refmodel.support import outputs
from refmodel.support.arrays import Bits
from refmodel.support.files import PathLike
from refmodel.support.progress import progress
from refmodel.support.schema import integer

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

KIND, VERSION = "refmodel exit chart", 1
_GRID = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97, 1)
_DEFAULT_BITS = 100_000  # at each point


@dataclass(frozen=True)
class ExitPoint:
    """Mutual information in bits. A trajectory has one point for each iteration."""

    curve: str  # "equalizer", "decoder" or "trajectory"
    equalizer: str
    snr_db: float | None
    equalizer_in: float  # which is the decoder's output
    equalizer_out: float  # which is the decoder's input


@dataclass(frozen=True)
class ExitChart:
    scenario: str = field(repr=False)
    stated_as_ebn0: bool
    points: tuple[ExitPoint, ...]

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
        figure.suptitle("Mutual information, bits; the stairs are measured")
        figure.supxlabel("Into the equalizer, out of the decoder")
        figure.supylabel("Out of the equalizer, into the decoder")
        return figure

    def _draw(self, axes: "Axes", level: float) -> None:
        curves: dict[tuple[str, str], list[tuple[float, float]]] = {}
        for point in self.points:
            if point.snr_db in (level, None):
                pair = point.equalizer_in, point.equalizer_out
                curves.setdefault((point.curve, point.equalizer), []).append(pair)
        handles = {}
        for (curve, name), pairs in curves.items():
            x, y = np.transpose(pairs)
            if curve == "decoder":
                (handles["decoder"],) = axes.plot(x, y, "k.-")
            elif curve == "equalizer":
                (handles[name],) = axes.plot(x, y, ".-")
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

    `frames` is for each point, and by default makes 100,000 bits. The rest is as for `ber`.
    """
    scenario, folder = load_scenario(scenario), None if out is None else Path(out)
    if folder:
        outputs.Results(folder, "exit", KIND)
    bench = LinkBench(scenario, equalizers, formats, decoder, sim, hdl, folder)
    bits = scenario.link.symbols[0] * scenario.link.constellations[0].bits_per_symbol
    bits *= scenario.link.channels[0].tx
    count = -(-_DEFAULT_BITS // bits) if frames is None else integer(1, MAX_FRAMES)(frames)
    tasks: list[tuple[str | None, float, int]] = (
        [(None, 0.0, count)] if scenario.link.coding else []
    )
    tasks += [
        (name, level, count)
        for level in sorted(set(scenario.link.esn0_db))
        for name in bench.choices
    ]
    with closing(bench), Workers(bench, jobs) as workers:
        curves = list(progress(workers.map(_curves, tasks), len(tasks), "curve"))
    points = tuple(point for curve in curves for point in curve)
    chart = ExitChart(scenario.document, scenario.link.stated_as_ebn0, points)
    if folder:
        chart.save(folder)
    return chart


def _curves(bench: LinkBench, name: str | None, esn0_db: float, frames: int) -> list[ExitPoint]:
    """An equalizer's curve and trajectory or, for no name, the decoder's curve."""
    scenario, coding, points = bench.scenario, bench.link.coding, []
    receiver = scenario.receiver if name is None else bench.receivers[name]
    messages = bench.messages(esn0_db, range(frames), Branch.EXIT_CHART)
    coded = np.array([_frame_bits(message).ravel()[message.places] for message in messages])
    snr_db = round(scenario.link.stated(esn0_db), 9)
    for given in _GRID:
        random = stream(scenario.link.seed, Branch.EXIT_CHART)
        if name is not None:
            primed = [
                replace(
                    as_received(m, receiver),
                    prior_llrs=gaussian_priors(_frame_bits(m), given, random),
                )
                for m in messages
            ]
            answers = zip(bench.equalizers[name].equalize_all(primed), messages, strict=True)
            llrs = np.array([answer.llrs.ravel()[message.places] for answer, message in answers])
            points.append(
                ExitPoint("equalizer", name, snr_db, given, mutual_information(llrs, coded))
            )
        elif coding:
            inputs = gaussian_priors(coded, given, random)
            llrs = np.array(
                [
                    each.extrinsic
                    for each in decode(coding.code, list(inputs), receiver.decoding, bench.decoder)
                ]
            )
            points.append(ExitPoint("decoder", "", None, mutual_information(llrs, coded), given))

    if name is not None and coding:
        sums = np.zeros((receiver.iterations, 2))
        unstopped = replace(receiver, early_stop=False)
        for done in passes(messages, bench.equalizers[name], unstopped, bench.decoder):
            priors = done.frame.prior_llrs.ravel()[messages[done.message].places]
            sums[done.iteration] += [
                mutual_information(x, coded[done.message]) for x in (priors, done.llrs)
            ]
        points += [
            ExitPoint("trajectory", name, snr_db, *step) for step in (sums / frames).tolist()
        ]
    return points


def _frame_bits(message: Message) -> Bits:
    assert message.sent.bits is not None
    return message.sent.bits
