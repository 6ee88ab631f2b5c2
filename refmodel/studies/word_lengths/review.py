"""What a design review asks of a study of our blocks."""

import itertools
from dataclasses import astuple
from typing import TYPE_CHECKING

import numpy as np

from refmodel.blocks.catalog import block_of
from refmodel.blocks.formats import load_formats
from refmodel.blocks.resources import Resources
from refmodel.hardware.interface.sources import rtl_digest
from refmodel.hardware.synthesis.parts import RESOURCE_NAMES
from refmodel.kit.search.checks import Verdict
from refmodel.kit.search.report.charts import grouped
from refmodel.kit.search.result import Review, ReviewRow, Table
from refmodel.studies.word_lengths.result import Exploration, confirmed_rates
from refmodel.studies.word_lengths.study import LengthStudy
from refmodel.support import outputs

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def review(result: Exploration, study: LengthStudy) -> Review:
    conditions, kinds = [], set()
    for link in study.links:
        kinds.add(kind := "Eb/N0" if link.sent.stated_as_ebn0 else "Es/N0")
        low, high = link.stated(link.levels[0]), link.stated(link.levels[-1])
        conditions.append(f"{link.name}, {kind} from {low:.4g} to {high:.4g} dB")
    caption = (
        "Bit error rates of the golden model and of the formats. A triangle marks the upper end "
        "where no error was seen. A level that needed only a bound has the screening's frames."
    )
    curves = _error_rate_chart(result.tables["error_rates"], " or ".join(sorted(kinds)))
    return Review(
        _answers(result, study),
        conditions,
        f"RTL {rtl_digest(block_of(study.links[0].scenario))}",
        [link.sent.seed for link in study.links],
        f"Estimates of what Yosys gives for the {study.part.title}. "
        "The datapath's bits are those of one value of every signal.",
        "Percentages of the part, summed over DSP slices, block RAMs, LUTs and flip-flops",
        figures=[(caption, curves)],
    )


def _answers(result: Exploration, study: LengthStudy) -> list[ReviewRow]:
    core = study.core(result.formats or load_formats("default"))
    pace, wanted = study.pace(core.formats), study.symbol_rate_hz
    rate = f"{pace.sustained_hz:,.0f} symbols a second at {pace.clock_mhz:g} MHz"
    rate += f", a clock that is {pace.clock}"
    rate += f"; {wanted:,.0f} are needed" if wanted else "; no rate was asked for"
    latency = (
        f"{1e3 * pace.latency_s:,.3g} ms for every pass of one frame, {study.block.latency_covers}"
    )
    values = ", ".join(f"{name} = {value}" for name, value in result.parameters.items())
    return [
        ReviewRow("Error rates", _error_rates(result)),
        ReviewRow("Fit", _fit(result, study), result.fits),
        ReviewRow("Rate", rate, result.keeps_up if wanted else None),
        ReviewRow("Latency", latency),
        _regression(result),
        ReviewRow("Build", f"{block_of(core).top}, {result.build}: {values}"),
        ReviewRow(
            "Not checked",
            "Any link or level that is not listed below. The resources are estimates, and these "
            "formats have not been synthesized, routed or run on a board.",
        ),
    ]


def _error_rates(result: Exploration) -> str:
    checks = result.tables["checks"]
    rates = confirmed_rates(checks)
    if not (rates and result.formats):
        return "The loss was confirmed at no bit error rate"
    below = sum(row["verdict"] == Verdict.BELOW for row in checks)
    more = f"; in {below} more the rate is surely under {result.error_rate:g}" if below else ""
    span = f"from {max(rates):.1e} down to {min(rates):.1e}"
    return f"{len(rates)} checks measured the loss at bit error rates {span}{more}"


def _fit(result: Exploration, study: LengthStudy) -> str:
    row = result.tables["costs"][0]
    used = astuple(Resources(row["dsp"], row["bram"], row["lut"], row["ff"]))
    counts = zip(RESOURCE_NAMES, used, astuple(study.part.capacity), strict=True)
    shares = (
        f"{need / have:.0%} of the {name} ({need:,} of {have:,})" for name, need, have in counts
    )
    return f"{study.part.title}: {'; '.join(shares)}"


def _regression(result: Exploration) -> ReviewRow:
    if not (found := result.regression):
        return ReviewRow("RTL regression", "Not run; --verify runs it")
    passed = sum(test.failure is None for test in found.outcomes)
    text = f"{'Passed' if found.passed else 'FAILED'} on {found.simulator}"
    text += f": {passed} of {len(found.outcomes)} tests"
    if found.unchecked:
        text += f". It did not check {'; '.join(found.unchecked)}"
    return ReviewRow("RTL regression", text, found.passed)


def _error_rate_chart(rows: Table, snr: str) -> "Figure":
    figure, axes = outputs.new_chart(f"{snr}, dB", "Bit error rate")
    axes.set_yscale("log")
    handles, colours = {}, itertools.cycle(f"C{index}" for index in range(10))
    for (link, iteration), curves in grouped(rows, "link", "iteration").items():
        colour = next(colours)
        for ((name,), group), style in zip(
            grouped(curves, "equalizer").items(), ["o-", "x--"], strict=True
        ):
            snr_db, value, low, high = np.array(
                [[r["snr_db"], r["ber"] or np.nan, r["ber_low"], r["ber_high"]] for r in group]
            ).T
            handles[f"{link}, iteration {iteration}: {name}"] = axes.errorbar(
                snr_db,
                value,
                [value - low, high - value],
                fmt=style,
                color=colour,
                fillstyle="none",
                capsize=3,
            )
            axes.plot(snr_db, np.where(np.isnan(value), high, np.nan), "v", color=colour)
    outputs.add_legend(axes, handles)
    return figure
