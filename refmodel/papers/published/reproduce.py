"""Runs a published experiment, and sets each of its claims beside our figure."""

import logging
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from refmodel.kit.running.statistics import UNKNOWN, Estimate
from refmodel.kit.running.workers import keeping_processes
from refmodel.papers.published.readings import KINDS, Reader
from refmodel.support.errors import InputError, unknown
from refmodel.support.files import PathLike, read_text
from refmodel.support.inputs import guarding_inputs
from refmodel.support.schema import parse_toml
from refmodel.support.text_tables import Parts, Printable, TextTable

log = logging.getLogger(__name__)

_FOLDER = Path(__file__).parent / "experiments"
# The papers read their figures off plots. One allowance serves all, and was not fitted to any.
_READING_DB = 0.3
_WIDEST_DB = 2.0  # an interval wider than this agrees with too much to confirm anything
_USUAL_FIGURE = "Eb/N0 for BER 1e-4"


@dataclass(frozen=True)
class Claim:
    what: str
    claimed_db: float
    at_least: bool
    measured_db: Estimate
    verdict: str
    at_most: bool = False

    @property
    def stated(self) -> str:
        if self.at_least or self.at_most:
            return f"{'over' if self.at_least else 'under'} {self.claimed_db:g}"
        return f"{self.claimed_db:g}"


@dataclass(frozen=True)
class Reproduction(Printable):
    """A paper's claims, each beside our figure."""

    name: str
    title: str
    quick: bool
    claims: tuple[Claim, ...]
    figure: str  # what the claims are of, unless they say otherwise

    def _parts(self) -> Parts:
        yield self.title
        yield TextTable(
            [self.figure, "claimed, dB", "measured, dB (95%)", "verdict"],
            ([one.what, one.stated, f"{one.measured_db:z.2f}", one.verdict] for one in self.claims),
        )


def experiments() -> dict[str, str]:
    """Each experiment's title, by its name."""
    return {path.stem: _load(path)["title"] for path in sorted(_FOLDER.glob("*.toml"))}


@guarding_inputs
@keeping_processes()
def reproduce(
    name: str, out: PathLike | None = None, *, quick: bool = False, jobs: int | None = None
) -> Reproduction:
    """Run an experiment by its name.

    Args:
        name: A key of `experiments()`.
        out: A folder for each curve's results, and for resuming.
        quick: A few frames for each point: enough to see that it runs, seldom enough to judge.
        jobs: Processes; by default one for each core.
    """
    if name not in experiments():
        raise InputError(unknown("experiment", name, experiments()))
    plan = _load(_FOLDER / f"{name}.toml")
    curves = {}
    for curve, changes in plan["curves"].items():
        scenario = plan["scenario"] | changes
        if "ofdm" in changes:
            scenario["ofdm"] = plan["scenario"]["ofdm"] | changes["ofdm"]
        run = KINDS[scenario.pop("kind", plan.get("kind", "ber"))]
        quick_frames = scenario.pop("quick_frames")
        if quick:
            scenario |= {"max_frames": quick_frames, "frame_errors": min(quick_frames, 3)}
            scenario |= scenario.get("quick", {})
        scenario.pop("quick", None)
        if scenario["max_frames"]:
            log.info("%s: %s", name, curve)
            curves[curve] = run(scenario, Path(out, curve) if out else None, quick, jobs)
    claims = tuple(_judge(claim, curves) for claim in plan["claims"])
    return Reproduction(name, plan["title"], quick, claims, plan.get("figure", _USUAL_FIGURE))


def _load(path: Path) -> dict[str, Any]:
    return parse_toml(read_text(path), str(path))


def _judge(claim: dict[str, Any], curves: dict[str, Reader]) -> Claim:
    """A claim is a figure of `curve`, less the same figure of the curve `less` if that is given."""

    def read(curve: str) -> Estimate:
        return curves[curve](claim) if curve in curves else UNKNOWN

    measured = read(claim["curve"])
    if "less" in claim:
        measured -= read(claim["less"])
    at_least, at_most = claim.get("at_least", False), claim.get("at_most", False)
    judged = verdict(claim["db"], at_least, measured, at_most)
    return Claim(claim["what"], claim["db"], at_least, measured, judged, at_most)


def verdict(claimed: float, at_least: bool, measured: Estimate, at_most: bool = False) -> str:
    """A claim of at least 0 says only which of two is better, and gets no allowance."""
    only_an_order = at_least and not claimed
    allowance = 0 if only_an_order else _READING_DB
    too_low = measured.high < claimed - allowance and not at_most
    too_high = measured.low > claimed + allowance and not at_least
    if too_low or too_high:
        nearest = measured.high if too_low else measured.low
        if not math.isfinite(measured.value):
            return f"not reproduced: {nearest - claimed:+.1f} dB or further"
        return f"not reproduced: {measured.value - claimed:+.1f} dB"
    sure = (at_least and measured.low > claimed) or (at_most and measured.high < claimed)
    narrow = measured.high - measured.low < _WIDEST_DB and not only_an_order
    return "reproduced" if sure or narrow else "too few frames to judge"
