"""The whole turbo loop: its stages, how it grows, and what a second core gives."""

import time
from collections.abc import Callable

from benchmarks.timing import timed_warm
from refmodel.accel.lanes import LANES
from refmodel.blocks.equalizer.fixed.chain import Chain
from refmodel.blocks.equalizer.fixed.stimulus import quantise_frame
from refmodel.blocks.equalizer.golden.model import demap, smooth_all, symbol_priors
from refmodel.config.scenario import load_scenario
from refmodel.kit.running.workers import Workers
from refmodel.link.randomness import SeedUse
from refmodel.receivers.decoders.decoders import decode
from refmodel.receivers.turbo import bit_errors, passes
from refmodel.studies.bench import LinkBench

_ITERATIONS, _ESN0_DB = 5, 14


def _bench(message_bits: int = 1800, equalizer: str = "default") -> LinkBench:
    code = {"generators": [133, 171], "message_bits": message_bits}
    link = {"modulation": "64qam", "taps": "thesis", "esn0_db": _ESN0_DB, "code": code}
    return LinkBench(load_scenario(link | {"iterations": _ITERATIONS}), equalizer)


def stage_seconds(equalizer: str) -> dict[str, float]:
    """For one symbol and one iteration."""
    bench = _bench(equalizer=equalizer)
    coding, receiver = bench.scenario.link.coding, bench.scenario.receiver
    mode, (_, formats) = receiver.mode, bench.choices[equalizer]
    assert coding is not None
    sending, messages = timed_warm(
        lambda: bench.messages(_ESN0_DB, range(LANES), SeedUse.ERROR_RATES)
    )
    frames, model = [message.sent.frame for message in messages], bench.equalizers[equalizer]
    for done in passes(messages, model, receiver):
        if done.iteration == _ITERATIONS // 2:
            frames[done.message] = done.frame
    answers = zip(model.equalize_all(frames), messages, strict=True)
    words = [answer.llrs.ravel()[message.places] for answer, message in answers]
    normalised = [frame.normalised() for frame in frames]
    priors = [symbol_priors(frame) for frame in normalised]
    gaussians = [(each.weight, each.evidence) for each in smooth_all(normalised, priors)]
    chain = Chain([quantise_frame(frame, formats, mode) for frame in frames], formats)
    stages: dict[str, Callable[[], object]] = {
        "scaling and rounding": lambda: [quantise_frame(frame, formats, mode) for frame in frames],
        "soft mapper": chain.map_priors,
        "recursion": chain.smooth,
        "LLR mapper": chain.map_llrs,
    }
    if equalizer == "golden":
        stages = {
            "scaling and rounding": lambda: [frame.normalised() for frame in frames],
            "soft mapper": lambda: [symbol_priors(frame) for frame in normalised],
            "recursion": lambda: smooth_all(normalised, priors),
            "LLR mapper": lambda: [
                demap(f, *g, mode) for f, g in zip(normalised, gaussians, strict=True)
            ],
        }
    stages["decoder"] = lambda: decode(coding.code, words, receiver.decoding)
    seconds = {"sending": sending / _ITERATIONS}
    seconds |= {name: timed_warm(stage)[0] for name, stage in stages.items()}
    whole = (sending + timed_warm(lambda: bit_errors(messages, model, receiver))[0]) / _ITERATIONS
    seconds |= {"the rest": whole - sum(seconds.values()), "all": whole}
    return {name: value / LANES / frames[0].symbols for name, value in seconds.items()}


def growth() -> dict[str, float]:
    """How many times as long ten times the work takes."""

    def seconds(message_bits: int, frames: int, repeats: int = 1) -> float:
        bench = _bench(message_bits)
        blocks = [range(at, min(at + bench.block, frames)) for at in range(0, frames, bench.block)]
        work = blocks * repeats
        return timed_warm(lambda: [bench.errors(_ESN0_DB, block) for block in work])[0] / repeats

    base = seconds(1800, 32, repeats=10)  # a shorter run would find a quieter moment
    return {"frame length": seconds(18_000, 32) / base, "frames": seconds(1800, 320) / base}


def two_core_speedup() -> float:
    """By the wall's clock, once the workers have started."""
    bench, seconds = _bench(), []
    tasks = [
        (_ESN0_DB, range(at, at + bench.block)) for at in range(0, 16 * bench.block, bench.block)
    ]
    for jobs in (1, 2):
        with Workers(bench, jobs) as workers:
            list(workers.map(LinkBench.errors, tasks[:4]))
            start = time.perf_counter()
            list(workers.map(LinkBench.errors, tasks))
            seconds.append(time.perf_counter() - start)
    return seconds[0] / seconds[1]
