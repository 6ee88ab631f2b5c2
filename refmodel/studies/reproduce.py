"""Runs a published experiment, and sets each of its claims beside our figure."""

import logging
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from refmodel.studies.ber import ber
from refmodel.studies.error_rates import ErrorRates
from refmodel.studies.statistics import UNKNOWN, Estimate
from refmodel.support.errors import InputError, unknown
from refmodel.support.files import PathLike, read_text
from refmodel.support.tables import parse_toml

log = logging.getLogger(__name__)

_FOLDER = Path(__file__).parent / "experiments"
# The papers read their figures off plots. One allowance serves all, and was not fitted to any.
_READING_DB = 0.3
_WIDEST_DB = 2.0  # an interval wider than this agrees with too much to confirm anything


@dataclass(frozen=True)
class Claim:
    what: str
    claimed_db: float
    at_least: bool
    measured_db: Estimate
    verdict: str


@dataclass(frozen=True)
class Reproduction:
    name: str
    title: str
    quick: bool
    claims: tuple[Claim, ...]


def experiments() -> dict[str, str]:
    """Each experiment's title, by its name."""
    return {path.stem: _load(path)["title"] for path in sorted(_FOLDER.glob("*.toml"))}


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
    plan, curves = _load(_FOLDER / f"{name}.toml"), {}
    for curve, changes in plan["curves"].items():
        scenario = plan["scenario"] | changes
        quick_frames = scenario.pop("quick_frames")
        if quick:
            scenario |= {"max_frames": quick_frames, "frame_errors": min(quick_frames, 3)}
            scenario["ebn0_db"] = scenario["ebn0_db"][::2]
        if scenario["max_frames"]:
            log.info("%s: %s", name, curve)
            curves[curve] = ber(scenario, out and Path(out, curve), jobs=jobs)
    claims = tuple(_judge(claim, curves, plan["scenario"]["min_ber"]) for claim in plan["claims"])
    return Reproduction(name, plan["title"], quick, claims)


def _load(path: Path) -> dict[str, Any]:
    return parse_toml(read_text(path), str(path))


def _judge(claim: dict[str, Any], curves: dict[str, ErrorRates], target: float) -> Claim:
    """A claim is the Eb/N0 that `curve` needs for the target, less what `less` needs if given."""

    def required(curve: str) -> Estimate:
        if curve not in curves:
            return UNKNOWN
        return curves[curve].required_db(curves[curve].equalizers[0], target)

    measured = required(claim["curve"])
    measured = measured - required(claim["less"]) if "less" in claim else measured
    claimed, at_least = claim["db"], claim.get("at_least", False)
    return Claim(claim["what"], claimed, at_least, measured, verdict(claimed, at_least, measured))


def verdict(claimed: float, at_least: bool, measured: Estimate) -> str:
    too_low = measured.high < claimed - _READING_DB
    too_high = measured.low > claimed + _READING_DB and not at_least
    if too_low or too_high:
        nearest = measured.high if too_low else measured.low
        if math.isnan(measured.value):
            return f"not reproduced: {nearest - claimed:+.1f} dB or further"
        return f"not reproduced: {measured.value - claimed:+.1f} dB"
    settled = measured.high - measured.low < _WIDEST_DB or (at_least and measured.low > claimed)
    return "reproduced" if settled else "too few frames to judge"
