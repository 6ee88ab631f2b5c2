"""The fast measure of loss that steers the search. Every candidate meets the same frames.

It is the loss to be expected if the golden model's LLRs are true: of their information, and of
the decisions. Unlike a count against the bits that were sent, that is never negative, so that a
search cannot fit the noise.
"""

import functools
import itertools
import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, ndtr

from refmodel.blocks.equalizer.fixed.model import Run, map_llrs, run_fixed_all
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.golden.model import demap
from refmodel.blocks.receiver.signals import RECEIVER_SIGNALS
from refmodel.kit.formats import Formats
from refmodel.link.mode import Windows
from refmodel.link.randomness import SeedUse
from refmodel.link.steps import Observation
from refmodel.receivers.llr_loss import LlrLoss, Reference, llr_variance
from refmodel.receivers.lmmse import stimulus_of
from refmodel.receivers.loss import Outputs
from refmodel.studies.word_lengths.edges import COPIES, onto_edges
from refmodel.studies.word_lengths.operating import STEP_DB, Trial, frames_for, trials
from refmodel.studies.word_lengths.study import LengthStudy, StudyLink
from refmodel.support.arrays import Reals, split_parts

# Bits a dB: what the information is taken to be worth at least, where it is counted.
LEAST_SLOPE = 0.005
_RATE_AT_LEAST_SLOPE = 7.5e-4  # the error rate of Gaussian LLRs there
_SYMBOLS, _CHANNELS = 2000, 16
_OUTLIERS = 3
_QUANTISED_BY_THE_HOST = (*(signal.name for signal in RECEIVER_SIGNALS.of("input")), "prior_mean")
_KEPT_INPUTS, _KEPT_POINTS = 2, 20
_STEP = 10 ** (STEP_DB / 10) - 1
_LEAST_RESPONSE = 0.1  # dB of effective SNR for a dB at the input; interference can make it none
_ERRORS_A_STEP = 0.4  # the share by which STEP_DB raises an error rate of about 1e-4


def entropy(llrs: Reals) -> float:
    """The bits that these LLRs leave open, by their own account."""
    size = np.abs(llrs)
    return float(np.sum(np.logaddexp(0, -size) + size * expit(-size))) / math.log(2)


def slope(trial: Trial) -> float:
    """The bits that a dB is worth on this frame."""
    unknown = ~trial.sent.frame.known
    return (entropy(trial.noisier.llr[unknown]) - entropy(trial.golden.llr[unknown])) / STEP_DB


class Frames(NamedTuple):
    """A few of a check's, which the proxy has learnt from."""

    link: int
    esn0_db: float
    stage: str  # or the last, if the proxy has no such stage
    branch: SeedUse
    numbers: tuple[int, ...]


class _Point:
    """One link at one level and one stage of the loop."""

    def __init__(
        self, study: LengthStudy, link: StudyLink, esn0_db: float, group: list[Trial]
    ) -> None:
        self.name = f"{link.name}, {link.stated(esn0_db):.4g} dB, {group[0].stage}"
        self._frames, self._mode = [each.sent.frame for each in group], link.receiver.mode
        self._error_rate = error_rate = study.error_rate
        first = self._frames[0]
        self._stimuli: dict[Hashable, list[Stimulus]] = {}
        self._others = [each(link, group, error_rate) for each in study.block.proxies]
        golden = Outputs(*map(np.concatenate, zip(*(each.golden for each in group), strict=True)))
        known = np.concatenate([frame.known for frame in self._frames])
        self._judged = np.tile(np.flatnonzero(~known & (golden.weight > 1e-100)), 1 + COPIES)
        chosen = self._judged[: len(self._judged) // (1 + COPIES)]
        bits = np.concatenate([each.sent.bits for each in group])[chosen]
        parts = 2 if first.observation is Observation.COMPLEX else 1
        deviation = 1 / np.sqrt(parts * golden.weight[chosen])
        sent, seed = first.constellation.modulate(bits), link.sent.seed
        moved, weights = onto_edges(first.constellation, sent, golden.mean[chosen], deviation, seed)
        self._moves = moved - golden.mean[self._judged]

        weight = golden.weight[self._judged]
        priors = np.concatenate([frame.prior_llrs for frame in self._frames])[self._judged]
        given = replace(first, prior_llrs=priors), weight, weight * moved, self._mode
        noisier = np.concatenate([each.noisier.weight for each in group])[self._judged]
        response = np.maximum((weight / noisier - 1) / _STEP, _LEAST_RESPONSE)
        llr, variance = demap(*given), llr_variance(*given) * response[:, None]
        self._reference = Reference(llr, variance, weights[:, None])
        # A decision against the golden one is wrong this much more often than it is right.
        self._regrets = self._reference.weights * np.tanh(abs(llr) / 2)
        flips = ndtr(-abs(llr) / np.sqrt(np.maximum(_STEP * variance, 1e-200)))
        least = _ERRORS_A_STEP * error_rate * self._reference.weights.sum()
        self._errors_a_step = max(float(np.sum(self._regrets * flips)), least)
        self._errors = max(
            float(np.sum(self._reference.weights * expit(-abs(llr)))), least / _ERRORS_A_STEP
        )

    def stimuli(self, formats: Formats, windows: Windows | None) -> list[Stimulus]:
        """Few cuts are of an input, so the last few inputs are kept."""
        mode = replace(self._mode, windows=windows) if windows else self._mode
        if self._frames[0].feedback:
            return [stimulus_of(frame, formats, mode) for frame in self._frames]
        key = (
            mode,
            formats.options["max_noise_exponent"],
            *(formats[name] for name in _QUANTISED_BY_THE_HOST),
        )
        found = self._stimuli.pop(key, None)
        self._stimuli[key] = found or [stimulus_of(frame, formats, mode) for frame in self._frames]
        if len(self._stimuli) > _KEPT_INPUTS:
            del self._stimuli[next(iter(self._stimuli))]
        return self._stimuli[key]

    def loss_db(self, formats: Formats, runs: list[Run]) -> float:
        information, more = self._lost(formats, runs, _robust_total)
        steps = math.log1p(more / self._errors) / math.log1p(self._errors_a_step / self._errors)
        own = max(self._decibels(information), STEP_DB * steps)
        return own + sum(each.loss_db(formats) for each in self._others)

    def linear_loss_db(self, formats: Formats, runs: list[Run]) -> float:
        """The same while it is small. As in a check, a frame that diverges counts in full."""
        information, more = self._lost(formats, runs, np.sum)
        ratio = 10 ** (self._decibels(information) / 10)
        own = max((ratio - 1) / _STEP, more / self._errors_a_step) * STEP_DB
        return own + sum(each.loss_db(formats) for each in self._others)

    def _decibels(self, information: LlrLoss) -> float:
        """The check of the information spares no level for being under the study's error rate."""
        return information.decibels(min(self._error_rate, _RATE_AT_LEAST_SLOPE), LEAST_SLOPE)

    def _lost(
        self, formats: Formats, runs: list[Run], total: Callable[[Reals], Any]
    ) -> tuple[LlrLoss, float]:
        """The information, and the count of more errors."""
        prior_llr, weight, evidence = (
            np.concatenate([run.codes[name] for run in runs]).take(self._judged, axis=0)
            for name in ("prior_llr", "weight", "evidence")
        )
        moved = split_parts(formats["weight"].values(weight) * self._moves)
        moved += formats["evidence"].values(evidence)
        evidence, _ = replace(formats["evidence"], rounding="half-up").quantise(moved)
        llr = formats["llr"].values(
            map_llrs(runs[0].stimulus, formats, prior_llr, weight, evidence)
        )
        more = float(total(self._regrets * ((llr < 0) != (self._reference.llr < 0))))
        return self._reference.loss(llr, formats["llr"], total), more


def _robust_total(losses: Reals) -> float:
    """The few worst symbols count as the next worst: one rare event would be the seed's luck."""
    by_symbol = np.einsum("csb->s", losses.reshape(1 + COPIES, -1, losses.shape[1]))
    kept = max(len(by_symbol) - 1 - _OUTLIERS, 0)
    return float(np.minimum(by_symbol, np.partition(by_symbol, kept)[kept]).sum())


@functools.lru_cache(maxsize=_KEPT_POINTS)
def points(study: LengthStudy, learnt: Frames | None) -> list[_Point]:
    if learnt:
        link, level = study.links[learnt.link], learnt.esn0_db
        groups = list(trials(link, level, learnt.branch, learnt.numbers))
        group = next((each for each in groups if each[0].stage == learnt.stage), groups[-1])
        return [_Point(study, link, level, group)]
    found = []
    for link in study.links:
        for level in link.levels:
            frames = range(frames_for(link, _SYMBOLS, _CHANNELS))
            groups = list(trials(link, level, SeedUse.SEARCH, frames))
            found += [_Point(study, link, level, group) for group in groups]
    return found


def losses(study: LengthStudy, formats: Formats, focus: Frames | Windows | None) -> Reals:
    """The frames of all the points go together, since one point's seldom fill the lanes."""
    learnt, windows = (focus, None) if isinstance(focus, Frames) else (None, focus)
    stimuli = {point: point.stimuli(formats, windows) for point in points(study, learnt)}
    runs = iter(run_fixed_all(list(itertools.chain(*stimuli.values())), formats))
    loss = _Point.linear_loss_db if learnt else _Point.loss_db
    return np.array(
        [loss(point, formats, [next(runs) for _ in own]) for point, own in stimuli.items()]
    )
