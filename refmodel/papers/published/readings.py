"""The kinds of curve in an experiment. Each is run once, and then read for each claim."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from refmodel.config.scenario import load_scenario, read_document
from refmodel.kit.running.statistics import Estimate
from refmodel.papers.published.diversity import deficient_share_db
from refmodel.papers.published.mse import squared_errors
from refmodel.studies.ber import ber
from refmodel.studies.capacity import capacity
from refmodel.studies.multiuser.bench import gain_error_db
from refmodel.studies.multiuser.uplink import parse_uplink
from refmodel.studies.outage import outage_db

Reader = Callable[[dict[str, Any]], Estimate]  # from a claim to a curve's figure


def _error_rates(
    scenario: dict[str, Any], folder: Path | None, quick: bool, jobs: int | None
) -> Reader:
    """A claim is the Eb/N0 that the equalizer `of` needs `at` a BER, or its gap `over` another."""
    levels = scenario["ebn0_db"][::2] if quick else scenario["ebn0_db"]
    rates = ber(scenario | {"ebn0_db": levels}, folder, jobs=jobs)

    def read(claim: dict[str, Any]) -> Estimate:
        name = claim.get("of", rates.equalizers[0])
        if "at_fer" in claim:
            chosen, target = rates.of_frames(), claim["at_fer"]
        else:
            chosen, target = rates, claim.get("at", scenario.get("min_ber", 0))
        if "over" in claim:
            return chosen.gap_db(name, claim["over"], target)
        return chosen.required_db(name, target)

    return read


def _outage(scenario: dict[str, Any], *_: object) -> Reader:
    """A claim is the Eb/N0 at which the outage with the scenario's points falls to `at_fer`."""
    link = load_scenario(scenario)
    return lambda claim: outage_db(link, claim["at_fer"], scenario["max_frames"], False)


def _diversity(scenario: dict[str, Any], *_: object) -> Reader:
    share = deficient_share_db(load_scenario(scenario), scenario["max_frames"])
    return lambda _: share


def _squared_errors(scenario: dict[str, Any], folder: Path | None, *_: object) -> Reader:
    """A claim is the error of the receiver `of` `at` an Es/N0, or its ratio `over` another's."""
    errors = squared_errors(load_scenario(scenario))
    if folder:
        errors.save(folder)
    return lambda claim: errors.decibels(claim["of"], claim.get("over"), claim["at"])


def _gain_errors(scenario: dict[str, Any], *_: object) -> Reader:
    """A claim is the estimated gains' error after the iteration `of`, `over` that after another."""
    link = parse_uplink(*read_document(scenario))
    return lambda claim: gain_error_db(link, claim["of"], claim["over"])


def _capacity(scenario: dict[str, Any], folder: Path | None, *_: object) -> Reader:
    """A claim is the gap `of` a curve `over` another `at` an SNR, or where it is `overtaken_by`."""
    levels, channels = [step / 2 for step in range(-30, 81)], scenario["max_frames"]
    rates = capacity(
        scenario["antennas"], scenario["bits"], folder, snr_db=levels, channels=channels
    )

    def read(claim: dict[str, Any]) -> Estimate:
        if "overtaken_by" in claim:
            return rates.overtaken_db(claim["of"], claim["overtaken_by"])
        return rates.gap_db(claim["of"], claim["over"], claim["at"])

    return read


KINDS: dict[str, Callable[..., Reader]] = {
    "ber": _error_rates,
    "capacity": _capacity,
    "diversity": _diversity,
    "gains": _gain_errors,
    "mse": _squared_errors,
    "outage": _outage,
}
