"""lmmse_tracker alone: every value of every look, its clocks, its packets and a reset."""

import random
from dataclasses import replace
from typing import Any, NamedTuple

import cocotb
import numpy as np
from cocotb.triggers import FallingEdge, RisingEdge, Timer
from cocotb.utils import get_sim_time

from cocotb_tests.bus_probes import difference, first_complaint, pulse
from cocotb_tests.job import BenchJob
from cocotb_tests.tracker_probe import TrackerProbe, traced
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl.packing import layout, pack
from refmodel.blocks.receiver.loop_settings import LoopStimulus, plain
from refmodel.blocks.receiver.tracked import LoopTracker, tracked_mode
from refmodel.blocks.tracker.rtl.clocks import look_clocks
from refmodel.blocks.tracker.tracking import DOPPLER_BITS, Tracking
from refmodel.kit.formats import Formats
from refmodel.kit.simulation.order import CLOCK_NS, start_clock
from refmodel.link.steps import Observation, state_order
from refmodel.support.arrays import Integers

_MOST_FRAMES, _LONGEST = 2, 64
_STROBES = ("heard_valid", "clear", "symbol_valid", "look", "replay", "taps_ready", "samples_ready")
# eq_types::settings_t, from its highest field.
_SETTINGS = {"symbols": 32, "window": 20, "overlap": 20, "tap_count": 8, "row_length": 8}
_SETTINGS |= {"tail": 8, "more_tx": 2, "more_rx": 2, "moving": 1, "single_sets": 5}
_SETTINGS |= {"more_periods": 8, "observation": 2, "mapping": 6, "noise": 32, "noise_exponent": 5}


class Trial(NamedTuple):
    name: str
    heard: Stimulus
    tracking: Tracking
    moments: list[tuple[Integers, Integers]]  # for each look


@cocotb.test()
async def every_signal(dut: Any) -> None:
    """The starts of the file's frames; then faint, silent and wild ones at other bounds."""
    job, generator = BenchJob(dut), random.Random(1)
    start_clock(dut.clk)
    for name in (*_STROBES, "wanted_tap"):
        getattr(dut, name).value = 0
    for _ in range(2):
        await pulse(dut, dut.rst)
    excerpts = job.excerpts(_MOST_FRAMES, 0)
    for turn, (frame, stimulus) in enumerate(excerpts):
        assert isinstance(stimulus, LoopStimulus)
        trials = _trials(stimulus, job.formats, int(dut.TRACKED_SETS.value), generator)
        for trial in [trials[0], *trials[1 + turn :: len(excerpts)]]:
            wrong = await _run(dut, trial, job.formats, generator)
            if wrong := wrong or await _interrupt(dut, generator):
                raise job.failure(f"frame {frame}{trial.name}, {wrong}", "every_signal")


def _trials(
    stimulus: LoopStimulus, formats: Formats, sets: int, generator: random.Random
) -> list[Trial]:
    assert stimulus.loop.tracking
    own, heard = stimulus.loop.tracking, plain(stimulus)
    heard = heard.head(min(heard.times, _LONGEST))
    random_codes = np.random.default_rng(generator.getrandbits(32)).integers

    def drawn(name: str, like: Integers) -> Integers:
        return random_codes(formats[name].least, formats[name].most, like.shape, endpoint=True)

    def trial(name: str, heard: Stimulus, tracking: Tracking, wild: bool = False) -> Trial:
        mapper, none = LoopTracker(heard, tracking, formats), np.zeros(heard.prior_llr.shape)
        posteriors = formats["prior_llr"].values(drawn("prior_llr", heard.prior_llr) >> 2)
        moments = [mapper.moments(each) for each in (none, posteriors)]
        if wild:
            moments = [(drawn("prior_mean", m), drawn("prior_variance", v)) for m, v in moments]
        periods = len(heard.sample)
        tap = np.zeros((tracking.blocks(periods), *heard.tap.shape[1:]), dtype=np.int64)
        heard = replace(heard, tap=tap, mode=tracked_mode(heard.mode, tracking, periods))
        return Trial(name, heard, tracking, moments[: 1 + bool(tracking.later_sweeps)])

    # One symbol from one antenna to one. At the greatest bound each of its samples is a set.
    taps = min(heard.shape.taps, sets)
    lone = heard.head(1)
    lone = replace(
        lone,
        sample=lone.sample[:taps, :1],
        tap=lone.tap[:, :taps, :1, :1],
        observation=Observation.SPLIT,
        **{name: getattr(lone, name)[:1] for name in ("prior_llr", "known", "known_symbol")},
    )
    brief, silent = heard.head(min(heard.times, 5)), replace(lone, sample=0 * lone.sample)
    return [
        trial("", heard, replace(own, first_sweeps=min(own.first_sweeps, 2))),
        trial(
            " made faint and static", replace(brief, sample=brief.sample >> 5), Tracking(0, 3, 0)
        ),
        trial(" cut to a symbol", lone, Tracking((1 << DOPPLER_BITS) - 1, 2, 1)),
        trial(" silenced", silent, Tracking(1, 1, 0)),
        trial(
            " filled with random codes",
            replace(brief, sample=drawn("sample", brief.sample)),
            replace(own, first_sweeps=1, later_sweeps=2),
            wild=True,
        ),
    ]


def _settings(heard: Stimulus, **more: int) -> int:
    taps, rx, tx, _ = heard.shape
    fields = {"symbols": heard.times, "tap_count": taps, "row_length": taps * tx, "tail": taps - 1}
    fields |= {"more_tx": tx - 1, "more_rx": rx - 1, "observation": heard.observation, **more}
    word = 0
    for name, bits in _SETTINGS.items():
        word = (word << bits) | fields.get(name, 0)
    return word


async def _run(dut: Any, trial: Trial, formats: Formats, generator: random.Random) -> str | None:
    heard, tracking = trial.heard, trial.tracking
    model = traced(heard, tracking, formats, lambda each: [each.look(*m) for m in trial.moments])
    probe, again = TrackerProbe(dut, model, formats), LoopTracker(heard, tracking, formats)
    ignored = {"moving": 1, "single_sets": 3, "more_periods": 5, "noise": 7, "noise_exponent": 9}
    dut.settings.value = _settings(heard, **ignored)
    sweeps = (tracking.first_sweeps << 8) | tracking.later_sweeps
    dut.tracking.value = (tracking.doppler << 16) | sweeps
    for period, codes in enumerate(heard.sample):
        dut.heard_period.value, dut.heard.value = period, _lanes(codes, formats)
        await pulse(dut, dut.heard_valid)
    for number, moments in enumerate(trial.moments):
        clocks = look_clocks(tracking, len(heard.sample), heard.shape.rx, heard.states, not number)
        looking = cocotb.start_soon(_look(dut, moments, formats, not number))
        late = Timer((2 * clocks + 4 * heard.symbols) * CLOCK_NS, "ns")
        wrong = await first_complaint(dut.clk, probe.watches(), looking.complete, late)
        if not wrong and (took := looking.result() if looking.done() else "more") != clocks:
            wrong = f"the look took {took} clocks, not {clocks}"
        looking.cancel()
        await FallingEdge(dut.clk)
        found = again.look(*moments)
        told = again.told(heard, found)
        gain = formats["input_gain"].quantise(found.gain)[0]
        wrong = wrong or difference("input_gain", dut.gain, gain, formats)
        if wrong := wrong or await _replay(dut, told, formats, generator):
            return f"iteration {number + 1}, {wrong}"
    return probe.unseen()


def _lanes(codes: Integers, formats: Formats) -> int:
    width = layout("sample", formats)[0].width
    return sum(
        (code % (1 << width)) << (n * width) for n, code in enumerate(codes.ravel().tolist())
    )


async def _look(dut: Any, moments: tuple[Integers, Integers], formats: Formats, first: bool) -> int:
    await pulse(dut, dut.clear)
    word = formats["prior_mean"].word
    for (real, imaginary), variance in zip(*(each.tolist() for each in moments), strict=True):
        dut.prior_mean.value = ((imaginary % (1 << word)) << word) | (real % (1 << word))
        dut.prior_variance.value = variance
        await pulse(dut, dut.symbol_valid)
    dut.first.value = first
    await Timer(2 * CLOCK_NS, "ns")
    await pulse(dut, dut.look)
    started = get_sim_time("ns")
    await RisingEdge(dut.idle)
    await FallingEdge(dut.clk)
    return round((get_sim_time("ns") - started) / CLOCK_NS)


async def _replay(
    dut: Any, told: Stimulus, formats: Formats, generator: random.Random
) -> str | None:
    moving = told.shape.moving
    own = {"moving": moving, "more_periods": told.hold - 1 if moving else 0, "noise": told.noise}
    due = _settings(told, **own, noise_exponent=told.noise_exponent)
    if dut.told.value != due or dut.too_many.value != 0:
        return f"the equalizer is told the settings {dut.told.value}, expected {due:b}"
    beats = pack("tap", formats, tap=state_order(told.tap).reshape(-1, 2))
    taps = [int.from_bytes(beat.tobytes(), "little") for beat in beats]
    await pulse(dut, dut.replay)
    lane = layout("sample", formats)[0].width
    for name, count in [("taps", len(taps)), ("samples", len(told.sample))]:
        valid, data, last = (getattr(dut, f"{name}{end}") for end in ("_valid", "", "_last"))
        for beat in range(count):
            if dut.idle.value != 0:
                return f"the tracker is idle before beat {beat} of its {name}"
            for _ in range(10):
                if valid.value == 0 or generator.random() < 0.1:
                    await FallingEdge(dut.clk)
            if name == "taps":
                wrong = None if data.value == taps[beat] else f"input.tap is {data.value}"
            else:
                wrong = difference("sample", data, told.sample[beat], formats, 0, lane)
            if wrong or valid.value != 1 or last.value != (beat == count - 1):
                return f"beat {beat} of the {name}: {wrong or 'valid or last is wrong'}"
            getattr(dut, f"{name}_ready").value = 1
            await FallingEdge(dut.clk)
            getattr(dut, f"{name}_ready").value = 0
    for beat in generator.sample(range(len(taps)), min(len(taps), 4)):
        dut.wanted_tap.value = beat
        for _ in range(3):
            await FallingEdge(dut.clk)
        if dut.idle.value != 1 or dut.taps.value != taps[beat]:
            return f"beat {beat} of the taps is read back as {dut.taps.value}"
    return None


async def _interrupt(dut: Any, generator: random.Random) -> str | None:
    """In the first look's first pass, so that the next frame meets a stream that was cut short."""
    dut.first.value = 1
    await pulse(dut, dut.look)
    await RisingEdge(dut.streaming)
    await Timer(generator.randrange(1, 8) * CLOCK_NS, "ns")
    await pulse(dut, dut.rst)
    for _ in range(24):
        wires = dut.streaming, dut.result_valid, dut.stream.remainder_valid
        if dut.idle.value != 1 or any(wire.value != 0 for wire in wires):
            return "the tracker is not idle after a reset"
        await FallingEdge(dut.clk)
    return None
