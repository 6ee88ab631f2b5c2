"""The fast measure of loss that steers the search. Every candidate meets the same frames.

It is the loss to be expected if the golden model's LLRs are true: of their information, and of
the decisions. Unlike a count against the bits that were sent, that is never negative, so that a
search cannot fit the noise.
"""

import functools
import itertools
import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, ndtr

from refmodel.blocks.equalizer.fixed.model import Run, map_llrs, run_fixed_all
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.golden.model import demap
from refmodel.blocks.receiver.signals import RECEIVER_SIGNALS
from refmodel.kit.formats import Formats
from refmodel.kit.running.journal import Journal, fingerprint
from refmodel.kit.running.workers import Workers
from refmodel.link.mode import Windows
from refmodel.link.randomness import Branch
from refmodel.link.steps import Observation
from refmodel.receivers.llr_loss import Reference, llr_variance
from refmodel.receivers.lmmse import stimulus_of
from refmodel.receivers.loss import Outputs
from refmodel.studies.word_lengths.decoder_proxy import DecoderPoint
from refmodel.studies.word_lengths.edges import COPIES, onto_edges
from refmodel.studies.word_lengths.operating import STEP_DB, Trial, frames_for, trials
from refmodel.studies.word_lengths.study import LengthStudy, StudyLink
from refmodel.support.arrays import Reals, split_parts
from refmodel.support.errors import InputError

# Bits a dB: what the information is taken to be worth at least, where it is counted.
LEAST_SLOPE = 0.005
_SYMBOLS, _CHANNELS = 2000, 16
_OUTLIERS = 3
_QUANTISED_BY_THE_HOST = (*(signal.name for signal in RECEIVER_SIGNALS.of("input")), "prior_mean")
_KEPT_INPUTS = 2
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


@dataclass(frozen=True, eq=False)
class ProxyLoss:
    db: float  # at the worst point
    where: str
    typical_db: float  # a smooth stand-in for the worst, which feels every point near it
    by_point: Reals


class _Point:
    """One link at one level and one stage of the loop."""

    def __init__(
        self, link: StudyLink, esn0_db: float, group: list[Trial], error_rate: float
    ) -> None:
        self.name = f"{link.name}, {link.stated(esn0_db):.4g} dB, {group[0].stage}"
        self._frames, self._mode = [each.sent.frame for each in group], link.receiver.mode
        self._error_rate, first = error_rate, self._frames[0]
        self._stimuli: dict[Hashable, list[Stimulus]] = {}
        whole = link.scenario.build.whole_loop
        self._decoder = DecoderPoint(link, group, error_rate) if whole else None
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
        prior_llr, weight, evidence = (
            np.concatenate([run.codes[name] for run in runs])[self._judged]
            for name in ("prior_llr", "weight", "evidence")
        )
        moved = split_parts(formats["weight"].values(weight) * self._moves)
        moved += formats["evidence"].values(evidence)
        evidence, _ = replace(formats["evidence"], rounding="half-up").quantise(moved)
        llr = formats["llr"].values(
            map_llrs(runs[0].stimulus, formats, prior_llr, weight, evidence)
        )
        information = self._reference.loss(llr, formats["llr"], _robust_total)
        more = _robust_total(self._regrets * ((llr < 0) != (self._reference.llr < 0)))
        steps = math.log1p(more / self._errors) / math.log1p(self._errors_a_step / self._errors)
        own = max(information.decibels(self._error_rate, LEAST_SLOPE), STEP_DB * steps)
        return own + (self._decoder.loss_db(formats) if self._decoder else 0)


def _robust_total(losses: Reals) -> float:
    """The few worst symbols count as the next worst: one rare event would be the seed's luck."""
    by_symbol = losses.reshape(1 + COPIES, -1, losses.shape[1]).sum(axis=(0, 2))
    kept = max(len(by_symbol) - 1 - _OUTLIERS, 0)
    return float(np.minimum(by_symbol, np.partition(by_symbol, kept)[kept]).sum())


@functools.lru_cache(maxsize=1)
def _points(study: LengthStudy) -> list[_Point]:
    points = []
    for link in study.links:
        for level in link.levels:
            frames = range(frames_for(link, _SYMBOLS, _CHANNELS))
            groups = trials(link, level, Branch.SEARCH, frames)
            points += [_Point(link, level, group, study.error_rate) for group in groups]
    return points


def _losses(study: LengthStudy, formats: Formats, windows: Windows | None) -> Reals:
    """The frames of all the points go together, since one point's seldom fill the lanes."""
    stimuli = {point: point.stimuli(formats, windows) for point in _points(study)}
    runs = iter(run_fixed_all(list(itertools.chain(*stimuli.values())), formats))
    return np.array(
        [point.loss_db(formats, [next(runs) for _ in own]) for point, own in stimuli.items()]
    )


def _losses_if_legal(study: LengthStudy, formats: Formats, windows: Windows | None) -> Reals | None:
    """A refusal is left for the call that really asks."""
    try:
        return _losses(study, formats, windows)
    except InputError:
        return None


class Proxy:
    def __init__(self, study: LengthStudy, workers: Workers[LengthStudy], journal: Journal) -> None:
        self._study, self._workers, self._journal = study, workers, journal
        self._fingerprint, self.width = study.fingerprint(), workers.width

    def __call__(self, formats: Formats, windows: Windows | None = None) -> ProxyLoss:
        if (losses := self._journal.get(key := self._key(formats, windows))) is None:
            losses = _losses(self._study, formats, windows)
            self._journal.put(key, losses)
        typical = float(np.mean(losses**4) ** 0.25)
        worst = _points(self._study)[losses.argmax()].name
        return ProxyLoss(float(losses.max()), worst, typical, losses)

    def knows(self, formats: Formats) -> bool:
        return self._journal.get(self._key(formats, None)) is not None

    def prepare(self, wanted: Iterable[tuple[Formats, Windows | None]]) -> None:
        """Measure these on the workers, ahead of the calls that will ask for them."""
        keyed = {self._key(*each): each for each in wanted}
        tasks = {key: each for key, each in keyed.items() if self._journal.get(key) is None}
        for key, losses in zip(
            tasks, self._workers.map(_losses_if_legal, tasks.values()), strict=True
        ):
            if losses is not None:
                self._journal.put(key, losses)

    def _key(self, formats: Formats, windows: Windows | None) -> str:
        return f"proxy {self._fingerprint} {fingerprint(formats.to_toml())} {windows}"
