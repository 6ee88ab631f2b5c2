"""What a design review asks of a study, in words."""

import datetime
import platform
from dataclasses import astuple
from importlib.metadata import version
from typing import NamedTuple

from refmodel.blocks.catalog import block_of
from refmodel.blocks.formats import load_formats
from refmodel.blocks.resources import Resources
from refmodel.hardware.interface.sources import rtl_digest
from refmodel.hardware.synthesis.parts import RESOURCE_NAMES
from refmodel.studies.word_lengths.check import Verdict
from refmodel.studies.word_lengths.ranges import SATURATING
from refmodel.studies.word_lengths.result import Exploration
from refmodel.studies.word_lengths.study import LengthStudy


class Answer(NamedTuple):
    question: str
    text: str
    good: bool | None = None  # None if it is no verdict


def answers(result: Exploration, study: LengthStudy) -> list[Answer]:
    core = study.core(result.formats or load_formats("default"))
    pace, wanted = study.pace(core.formats), study.symbol_rate_hz
    rate = f"{pace.sustained_hz:,.0f} symbols a second at {pace.clock_mhz:g} MHz"
    rate += f", a clock that is {pace.clock}"
    rate += f"; {wanted:,.0f} are needed" if wanted else "; no rate was asked for"
    passes = "with" if block_of(core).parameters else "without"
    latency = (
        f"{1e3 * pace.latency_s:,.3g} ms for every pass of one frame, {passes} the decoder's time"
    )
    values = ", ".join(f"{name} = {value}" for name, value in result.parameters.items())
    return [
        Answer("Loss", _loss(result), result.met),
        Answer("Error rates", _error_rates(result)),
        Answer("Fit", _fit(result, study), result.fits),
        Answer("Rate", rate, result.keeps_up if wanted else None),
        Answer("Latency", latency),
        _regression(result),
        Answer("Build", f"{block_of(core).top}, {result.build}: {values}"),
        Answer(
            "Not checked",
            "Any link or level that is not listed below. The resources are estimates, and these "
            "formats have not been synthesized, routed or run on a board.",
        ),
    ]


def record(study: LengthStudy, command: str) -> list[Answer]:
    """What it takes to run it again."""
    tools = ", ".join(f"{name} {version(name)}" for name in ("refmodel", "numpy", "scipy", "numba"))
    digest = rtl_digest(block_of(study.core(load_formats("default"))))
    seeds = dict.fromkeys(str(link.sent.seed) for link in study.links)
    return [
        Answer("Date", datetime.datetime.now(datetime.UTC).date().isoformat()),
        Answer("Versions", f"{tools}, Python {platform.python_version()}, RTL {digest}"),
        Answer("Seed", ", ".join(seeds)),
        Answer("Command", command),
    ]


def saturations(result: Exploration) -> list[Answer]:
    """Why each signal saturates that is not meant to."""
    found = []
    for row in result.tables["signals"]:
        if not row["saturations"] or row["signal"] in SATURATING:
            continue
        counts = (each for each in result.tables["histograms"] if each["signal"] == row["signal"])
        reach, peak = row["reach"], row["peak"]
        if peak > 1.001 * reach:
            why = f"the golden model reaches {peak:.3g}, and the pinned format only {reach:g}"
        elif peak > 0.9 * reach:
            why = f"it reaches {peak:.3g}, and the format ends one step under {reach:g}"
        else:
            why = f"the golden model stays under {peak:.3g}, but the rounding errors "
            why += f"of the signals before it carry it to {reach:g}"
        total = sum(each["count"] for each in counts)
        found.append(
            Answer(row["signal"], f"{row['saturations']:,} times in {total:,} values: {why}.")
        )
    return found


def _loss(result: Exploration) -> str:
    if not result.met:
        return f"Not shown to be within the budget of {result.budget_db:g} dB"
    worst = f"{result.loss_db:z.3f} dB in the worst check on fresh seeds, with its interval"
    return f"{worst}; the budget is {result.budget_db:g} dB"


def _error_rates(result: Exploration) -> str:
    checks = result.tables["checks"]
    rates = [row["ber"] for row in checks if row["ber"] and row["verdict"] == Verdict.MET]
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


def _regression(result: Exploration) -> Answer:
    if not (found := result.regression):
        return Answer("RTL regression", "Not run; --verify runs it")
    passed = sum(test.failure is None for test in found.outcomes)
    text = f"{'Passed' if found.passed else 'FAILED'} on {found.simulator}"
    text += f": {passed} of {len(found.outcomes)} tests"
    if found.unchecked:
        text += f". It did not check {'; '.join(found.unchecked)}"
    return Answer("RTL regression", text, found.passed)
