"""What each equalizer needs on one link, against what it costs."""

import itertools
import logging
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from refmodel.config.scenario import Scenario, ScenarioLike, load_scenario
from refmodel.kit.running.statistics import Estimate
from refmodel.link.frame import Frame
from refmodel.link.randomness import SeedUse
from refmodel.receivers.catalog import equalizer_name, parse_equalizer
from refmodel.receivers.turbo import as_received
from refmodel.studies.bench import EqualizerLike, Equalizers, LinkBench, labelled
from refmodel.studies.ber import ber
from refmodel.studies.outage import outage_db
from refmodel.support import outputs
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike
from refmodel.support.inputs import guarding_inputs
from refmodel.support.schema import checked, within
from refmodel.support.text_tables import Parts, Printable, TextTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)

KIND, VERSION = "refmodel rank", 1
_OUTAGE_CHANNELS = 20_000
_COLUMNS = ("required_db", "low_db", "high_db")


@dataclass(frozen=True)
class Standing:
    equalizer: str
    multiplications: float  # real ones for a symbol, over all iterations; NaN if not counted
    required_db: Estimate
    is_bound: bool = False

    @property
    def is_counted(self) -> bool:
        return not math.isnan(self.multiplications)

    @property
    def cost(self) -> str:
        if self.is_counted:
            return f"{self.multiplications:,.0f}"
        return "a bound" if self.is_bound else "not counted"


@dataclass(frozen=True, eq=False)
class Ranking(Printable):
    """The SNR that each equalizer needs on a link, and its multiplications."""

    standings: tuple[Standing, ...]  # the least SNR first
    left_out: dict[str, str]  # and why
    figure_of_merit: str
    scenario: str = field(repr=False)

    def not_told_apart(self) -> list[tuple[str, str]]:
        """The neighbours whose order the intervals do not settle."""
        return [
            (first.equalizer, second.equalizer)
            for first, second in itertools.pairwise(self.standings)
            if not (second.required_db - first.required_db).low > 0
        ]

    def _parts(self) -> Parts:
        yield TextTable(
            ["equalizer", f"{self.figure_of_merit}, dB (95%)", "multiplications a symbol"],
            ([each.equalizer, f"{each.required_db:.2f}", each.cost] for each in self.standings),
        )
        if pairs := self.not_told_apart():
            yield "the intervals do not settle the order of " + "; ".join(map(" and ".join, pairs))
        for name, reason in self.left_out.items():
            yield f"left out {name}: {reason}"

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "equalizer": each.equalizer,
                "multiplications": each.multiplications if each.is_counted else None,
                **dict(zip(_COLUMNS, each.required_db.known(), strict=True)),
            }
            for each in self.standings
        ]

    def figure(self) -> "Figure":
        figure, axes = outputs.new_chart(
            "Real multiplications a symbol", f"{self.figure_of_merit}, dB"
        )
        axes.set_xscale("log")
        handles = {
            each.equalizer: _draw(axes, each, f"C{index % 10}", "osdpPX"[index % 6])
            for index, each in enumerate(self.standings)
            if each.required_db.says_anything
        }
        axes.set_title("With 95% intervals; an arrow is an open end", fontsize="medium")
        if handles:
            outputs.add_legend(axes, handles)
        return figure


def _draw(axes: "Axes", standing: Standing, colour: str, marker: str) -> Any:
    value, low, high = standing.required_db.known()
    ends = [end for end in (low, value, high) if end is not None]
    if not standing.is_counted:
        axes.axhspan(ends[0], ends[-1], color=colour, alpha=0.1, linewidth=0)
        line = axes.axhline(ends[0] if value is None else value, linestyle="--", color=colour)
        cost, where = 0.02, axes.get_yaxis_transform()
    else:
        cost, where = standing.multiplications, axes.transData
        axes.plot([cost, cost], [ends[0], ends[-1]], "_-", color=colour)
        (line,) = axes.plot(cost, math.nan if value is None else value, marker, color=colour)
    for end, nearest, points in [(low, ends[0], -20), (high, ends[-1], 20)]:
        if end is None:
            arrow = {"arrowstyle": "<-", "color": colour, "shrinkB": 0}
            axes.annotate("", (cost, nearest), (0, points), where, "offset points", arrow)
    axes.margins(y=0.12)
    return line


@guarding_inputs
def rank(
    scenario: ScenarioLike,
    out: PathLike | None = None,
    *,
    at_ber: float | None = None,
    at_fer: float | None = None,
    equalizers: Equalizers | None = None,
    max_multiplications: float = 100_000,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Ranking:
    """Find the SNR that each equalizer needs for an error rate, all on the same bits and noise.

    Args:
        scenario: As for `ber`, and so are `jobs` and `scheduler`.
        out: A folder for rank.h5, rank.csv and rank.png, and for each equalizer's curve.
        at_ber: The bit error rate; 1e-4 by default.
        at_fer: Or a frame error rate. A coded link that fades then gets its outage bound too.
        equalizers: Names, and your own functions as for `ber`. By default, every one that
            applies, and the functions that the scenario names.
        max_multiplications: Leave out any that takes more for a symbol in one pass.
    """
    if at_ber is not None and at_fer is not None:
        raise InputError("give a bit error rate or a frame error rate, not both")
    given = next(rate for rate in (at_fer, at_ber, 1e-4) if rate is not None)
    target = checked(float, given, within(1e-12, 0.999), name="the error rate")
    # A curve may end once it is surely under the target.
    loaded = load_scenario(scenario, min_ber=None if at_fer else target)
    results = None if out is None else outputs.Results(out, "rank", KIND)
    (message,) = LinkBench(loaded, "mfb").messages(loaded.link.esn0_db[0], [0], SeedUse.ERROR_RATES)
    frame = as_received(message, loaded.receiver)
    entrants = _entrants(loaded, frame, equalizers)
    costs, left_out = _costs(loaded, entrants, frame, max_multiplications)
    standings = []
    for label, cost in costs.items():
        log.info("%s", label)
        folder = None if out is None else Path(out, re.sub(r"[^\w+-]", "_", label))
        chosen = {label: entrants[label]}
        rates = ber(loaded, folder, equalizers=chosen, jobs=jobs, scheduler=scheduler)
        required = (rates.of_frames() if at_fer else rates).required_db(label, target)
        is_bound = equalizer_name(entrants[label]).kind == "mfb"
        standings.append(Standing(label, cost, required, is_bound))
    if not standings:
        raise InputError(f"no equalizer applies: {'; '.join(left_out.values())}")
    if at_fer and loaded.link.coding:
        try:
            outage = outage_db(loaded, target, _OUTAGE_CHANNELS, True)
            standings.append(Standing("outage", math.nan, outage, is_bound=True))
        except InputError as error:
            left_out["outage"] = str(error)
    standings.sort(key=_merit)
    level = "Eb/N0" if loaded.link.stated_as_ebn0 else "Es/N0"
    merit = f"{level} for {'FER' if at_fer else 'BER'} {target:g}"
    result = Ranking(tuple(standings), left_out, merit, loaded.document)
    if results:
        about = {"version": VERSION, "scenario": loaded.document, "figure": merit}
        results.save(about, result.rows(), result.figure())
    return result


def _entrants(
    loaded: Scenario, frame: Frame, equalizers: Equalizers | None
) -> Mapping[str, EqualizerLike]:
    if equalizers is None:
        functions = (parse_equalizer(name).function for name in loaded.receiver.equalizers)
        own = {each: str(loaded.folder / each) for each in functions if isinstance(each, str)}
        return {**labelled(_candidates(frame, loaded.receiver.iterations > 1)), **own}
    given = labelled(equalizers)
    spelt = {str(equalizer_name(each)): each for each in given.values()}
    return given if isinstance(equalizers, Mapping) else spelt


def _candidates(frame: Frame, iterates: bool) -> list[str]:
    """Of those that give the same LLRs, only the cheapest."""
    _, taps, rx, _ = frame.taps.shape
    window = 3 * taps
    names = ["golden"]
    if iterates:
        names.append("golden+ep")
    if len(frame.noise_ar):
        names.append("white")
    names += ["map", "m-bcjr-8"]
    names += [f"mmse-{window}", f"mmse-lc-{window}", f"mmse-na-{window}", "bp-app-6", "bp-lmmse-6"]
    if rx > 1:
        names += ["bp-glued-app-6", "bp-glued-lmmse-6", "bp-glued-mf-6"]
    return [*names, "fde" if taps > 1 else "dfe", "mfb"]


def _costs(
    loaded: Scenario, entrants: Mapping[str, EqualizerLike], frame: Frame, most: float
) -> tuple[dict[str, float], dict[str, str]]:
    """Of those that apply, and why the others do not. A mistake in a user's function ends all."""
    costs, left_out = {}, {}
    for label, given in entrants.items():
        try:
            equalizer = LinkBench(loaded, {label: given}).equalizers[label]
            if (each := equalizer.multiplications(frame)) > most:
                left_out[label] = f"it takes {each:.3g} multiplications a symbol in each pass"
            else:
                equalizer.equalize(frame)  # for its refusal
                costs[label] = each * loaded.receiver.iterations
        except InputError as error:
            if equalizer_name(given).kind == "own":
                raise
            left_out[label] = str(error)
    return costs, left_out


def _merit(standing: Standing) -> float:
    """One that is off the curve's end goes before or after the rest."""
    value, low, high = standing.required_db.known()
    if value is not None:
        return value
    return math.inf if high is None or low is not None else -math.inf
