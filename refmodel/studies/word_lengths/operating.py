"""The frames on which formats are judged: each link at each level and stage of the turbo loop."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from refmodel.blocks.equalizer.golden.model import golden_outputs
from refmodel.link.coded import Message, send_message
from refmodel.link.frame import Frame
from refmodel.link.layout import Layout
from refmodel.link.modulation.information import gaussian_priors
from refmodel.link.randomness import SeedUse, level_key, stream
from refmodel.link.transmission import Transmission
from refmodel.receivers.loss import Outputs
from refmodel.receivers.turbo import as_received, passes
from refmodel.support.arrays import Reals

if TYPE_CHECKING:
    from refmodel.studies.word_lengths.study import StudyLink

STEP_DB = 0.25  # a loss is read against what this much more noise does to the golden model


@dataclass(frozen=True, eq=False)
class Trial:
    stage: str  # such as "iteration 3"
    sent: Transmission
    golden: Outputs
    noisier: Outputs


def message(
    link: "StudyLink",
    esn0_db: float,
    branch: SeedUse,
    frame: int,
    worse_db: float = 0,
    priors: float = 0,
) -> Message:
    """`worse_db` scales the same noise up."""
    scenario = link.scenario
    conditions = replace(
        scenario.link.conditions(0), esn0_db=esn0_db - worse_db, prior_information=priors
    )
    random = stream(scenario.link.seed, branch, level_key(esn0_db), frame)
    return send_message(conditions, scenario.link.coding, random)


def stages(
    link: "StudyLink",
    esn0_db: float,
    branch: SeedUse,
    frames: Sequence[int],
    messages: Sequence[Message] = (),
) -> Iterator[tuple[str, list[Transmission]]]:
    """The frames with the priors of the golden loop's first, second, middle and last iteration."""
    messages = messages or [message(link, esn0_db, branch, frame) for frame in frames]
    receiver = link.receiver
    if link.sent.coding:
        wanted = {0, 1, receiver.iterations // 2, receiver.iterations - 1}
        loop = passes(messages, link.equalizer(), replace(receiver, early_stop=False))
        for iteration, group in itertools.groupby(loop, lambda done: done.iteration):
            if iteration in wanted:
                sent = [replace(messages[done.message].sent, frame=done.frame) for done in group]
                yield f"iteration {iteration + 1}", sent
        return
    received = [replace(each.sent, frame=as_received(each, receiver)) for each in messages]

    def primed(sent: Transmission, frame: int, information: float) -> Transmission:
        assert sent.bits is not None
        random = stream(link.sent.seed, branch, level_key(esn0_db), frame, 0)
        priors = gaussian_priors(sent.bits, information, random)
        return replace(sent, frame=sent.frame.with_priors(priors, None))

    for information in link.priors:
        pairs = zip(received, frames, strict=True)
        yield f"priors {information:g}", [primed(*pair, information) for pair in pairs]


def trials(
    link: "StudyLink", esn0_db: float, branch: SeedUse, frames: Sequence[int]
) -> Iterator[list[Trial]]:
    """Those of one stage at a time."""

    def golden(given: list[Frame]) -> list[Outputs]:
        found = golden_outputs(given, link.receiver.mode)
        return [Outputs(each.weight, each.evidence, llrs) for llrs, each in found]

    messages = [message(link, esn0_db, branch, n) for n in frames]
    noisier = [message(link, esn0_db, branch, n, STEP_DB).sent.frame for n in frames]

    @functools.lru_cache(maxsize=len(messages))
    def normalised(index: int, frame: Frame) -> tuple[Frame, Frame]:
        """As it is, and with more noise. Stages that differ only in their priors share these."""
        own = noisier[index]
        # Under STEP_DB, if part of what the receiver takes for noise is echoes.
        rise = own.noise_variance / messages[index].sent.frame.noise_variance
        variance = frame.noise_variance * rise
        worse = replace(frame, samples=own.samples, noise_variance=variance, noise_ar=own.noise_ar)
        return frame.normalised(), worse.normalised()

    for stage, sent in stages(link, esn0_db, branch, frames, messages):
        usual, worse = [], []
        for index, frame in enumerate(each.frame for each in sent):
            plain, noisy = normalised(index, frame.origin or frame)
            usual.append(plain.with_priors(frame.prior_llrs, frame.feedback))
            worse.append(noisy.with_priors(frame.prior_llrs, frame.feedback))
        rows = zip(sent, usual, golden(usual), golden(worse), strict=True)
        yield [Trial(stage, replace(each, frame=frame), *found) for each, frame, *found in rows]


def coded_llrs(link: "StudyLink", frame: Frame, llrs: Reals) -> Reals:
    """Of a frame's LLRs, those that the decoder gets, in the encoder's order."""
    return llrs.take(Layout.of(frame.known, llrs.shape[1], link.sent.coding).positions)


def frames_for(link: "StudyLink", symbols: int, least_if_fading: int) -> int:
    """Enough for that many symbols, and to see that many channels if they are random."""
    channel = link.sent.channels[0]
    frames = -(-symbols // (link.sent.symbols[0] * channel.tx))
    return max(frames, least_if_fading) if channel.taps is None else frames
