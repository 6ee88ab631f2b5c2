"""The frames on which formats are judged: each link at each level and stage of the turbo loop."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from refmodel.golden.model import run_golden
from refmodel.link.coded import Message, bit_places, send_message
from refmodel.link.frame import Frame
from refmodel.link.modulation.information import gaussian_priors
from refmodel.link.randomness import Branch, level_key, stream
from refmodel.link.transmission import Transmission
from refmodel.receivers.loss import Outputs
from refmodel.receivers.turbo import as_received, passes
from refmodel.studies.word_lengths.study import StudyLink
from refmodel.support.arrays import Reals

STEP_DB = 0.25  # a loss is read against what this much more noise does to the golden model


@dataclass(frozen=True, eq=False)
class Trial:
    stage: str  # such as "iteration 3"
    sent: Transmission
    golden: Outputs
    noisier: Outputs


def message(
    link: StudyLink,
    esn0_db: float,
    branch: Branch,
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
    link: StudyLink, esn0_db: float, branch: Branch, frame: int
) -> Iterator[tuple[str, Transmission]]:
    """One frame with the priors of the golden loop's first, second, middle and last iteration."""
    scenario, one = link.scenario, message(link, esn0_db, branch, frame)
    if link.sent.coding:
        wanted = {0, 1, link.receiver.iterations // 2, link.receiver.iterations - 1}
        for done in passes([one], link.equalizer(), replace(link.receiver, early_stop=False)):
            if done.iteration in wanted:
                yield f"iteration {done.iteration + 1}", replace(one.sent, frame=done.frame)
        return
    assert one.sent.bits is not None
    for information in link.priors:
        random = stream(scenario.link.seed, branch, level_key(esn0_db), frame, 0)
        primed = replace(
            as_received(one, link.receiver),
            prior_llrs=gaussian_priors(one.sent.bits, information, random),
        )
        yield f"priors {information:g}", replace(one.sent, frame=primed)


def trials(link: StudyLink, esn0_db: float, branch: Branch, frame: int) -> Iterator[Trial]:
    mode = link.receiver.mode
    noisier = message(link, esn0_db, branch, frame, STEP_DB).sent.frame.samples
    for stage, sent in stages(link, esn0_db, branch, frame):
        signals = run_golden(sent.frame, mode)
        variance = sent.frame.noise_variance * 10 ** (STEP_DB / 10)
        worse = run_golden(replace(sent.frame, samples=noisier, noise_variance=variance), mode)
        both = (Outputs(*(each[name] for name in Outputs._fields)) for each in (signals, worse))
        yield Trial(stage, sent, *both)


def coded_llrs(link: StudyLink, frame: Frame, llrs: Reals) -> Reals:
    """Of a frame's LLRs, those that the decoder gets, in the encoder's order."""
    return llrs.take(bit_places(frame.known, llrs.shape[1], link.sent.coding))


def frames_for(link: StudyLink, symbols: int, least_if_fading: int) -> int:
    """Enough for that many symbols, and to see that many channels if they are random."""
    channel = link.sent.channels[0]
    frames = -(-symbols // (link.sent.symbols[0] * channel.tx))
    return max(frames, least_if_fading * (channel.taps is None))
