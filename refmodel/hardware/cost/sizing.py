"""Which builds of the core serve a link on a part, without synthesis."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace

from refmodel.config.scenario import Scenario, ScenarioLike, load_scenario
from refmodel.fixed.formats import Formats, FormatsLike, load_formats
from refmodel.fixed.stimulus import Stimulus, quantise_frame
from refmodel.hardware.cost.estimate import estimate
from refmodel.hardware.cost.latency import Latency, busiest_clocks, latency
from refmodel.hardware.cost.receiver import loop_clocks
from refmodel.hardware.interface.parameters import (
    MACS,
    SLOTS_LIMIT,
    SYMBOLS_LIMIT,
    Core,
    fitted_core,
    named_core,
    observation_of,
    scenario_needs,
)
from refmodel.hardware.synthesis.parts import Part, Resources, load_part
from refmodel.link.coded import send_message
from refmodel.link.randomness import stream
from refmodel.link.transmission import Conditions
from refmodel.receivers.exchanges import fixed_loop
from refmodel.support.errors import InputError, located
from refmodel.support.files import PathLike
from refmodel.support.schema import named, number
from refmodel.vectors.generate import named_formats

ASSUMED_MHZ = {"xc7": 100.0, "ecp5": 70.0}
# What nextpnr gave: (part, speed, block, build, MACS, formats) to (the taps, MHz).
_ROUTED = {
    ("ECP5-25F", 6, "equalizer", "serial", 1, "default"): (32, 87.0),
    ("ECP5-85F", 8, "equalizer", "compact", 0, "narrow"): (5, 115.3),
}
_ORDER = ("serial", "compact", "fast")


@dataclass(frozen=True)
class Option:
    """One build, made to measure for the link."""

    build: str
    parameters: dict[str, int]  # those that differ from the named build's
    resources: Resources
    shares: Resources  # of the part
    clock_mhz: float
    clock: str  # "routed", "assumed" or "given"
    first_llr_clocks: int  # from the first sample, for one pass of one frame alone
    frame_clocks: int  # to the last LLR
    latency_s: float  # of every iteration
    single_stream_hz: float  # with one frame in the core at a time
    sustained_hz: float  # with one in each slot; an estimate, if there are several
    short_of: tuple[str, ...]

    @property
    def lines(self) -> str:
        """For the scenario."""
        values = ", ".join(f"{name} = {value}" for name, value in self.parameters.items())
        return f'build = "{self.build}"\nparameters = {{ {values} }}'.replace("{  }", "{}")


@dataclass(frozen=True)
class Sizing:
    part: str
    symbol_rate_hz: float
    iterations: int
    symbols: int  # in a frame, from each antenna
    formats: str
    options: tuple[Option, ...]
    left_out: tuple[str, ...]  # builds that cannot take the link, each with its reason
    cheapest: Option | None  # of those that fit and keep up
    block: str = "equalizer"  # with the whole receiver, the time includes the decoder's

    @property
    def passed(self) -> bool:
        return self.cheapest is not None


def size(
    scenario: ScenarioLike,
    part: PathLike,
    symbol_rate_hz: float | None = None,
    *,
    formats: FormatsLike | None = None,
    clock_mhz: float | None = None,
) -> Sizing:
    """Find the builds that fit a part and keep up with a link. Read `cheapest` on the result.

    Args:
        scenario: A scenario file, or a dictionary with its keys. Its own `build` is ignored.
        part: A name such as "lfe5u-25f" or "xc7a35t", or a file of capacities.
        symbol_rate_hz: Of each antenna. By default, the scenario's.
        formats: In place of the scenario's.
        clock_mhz: In place of the clock that is routed or assumed.
    """
    plan, device = load_scenario(scenario), load_part(part)
    rate = symbol_rate_hz if symbol_rate_hz is not None else plan.link.symbol_rate_hz
    if rate is None:
        raise InputError(f'{plan.where}: give --symbol-rate, or the key "symbol_rate_hz"')
    rate = named("the symbol rate", number(1e-3, 1e12))(rate)
    if clock_mhz is not None:
        device = device.changed(clock_mhz=named("the clock", number(1, 2000))(clock_mhz))
    chosen = load_formats(*named_formats(plan, formats))
    with located(plan.where):
        least = scenario_needs(plan)
    options, left_out, frames = list[Option](), list[str](), list[Stimulus]()
    for build in _ORDER:
        try:
            cores = list(_cores(build, chosen, least))
        except InputError as error:
            if build == _ORDER[0]:
                raise InputError(f"{plan.where}: {error}") from error
            left_out.append(f"{build}: {str(error).partition(';')[0]}")
            continue
        frames = frames or list(_frames(plan, chosen))
        options += [_option(build, each, frames, plan, device, rate) for each in cores]
    serving = [option for option in options if not option.short_of]
    return Sizing(
        device.title,
        rate,
        plan.receiver.iterations,
        max(frame.times for frame in frames),
        chosen.name,
        tuple(options),
        tuple(left_out),
        min(serving, key=lambda option: sum(astuple(option.shares)), default=None),
        plan.build.block,
    )


def _cores(build: str, formats: Formats, least: Counter[str]) -> Iterator[Core]:
    exact = {name: least[name] for name in ("MAX_SYMBOLS", "COMPLEX", "SPLIT", "MOVING")}
    exact["TAPS"] = max(least["TAPS"], 2)
    for own in [{"MACS": macs} for macs in MACS] if build == "serial" else [{"SLOTS": 1}]:
        yield fitted_core(formats, build, exact | own, least, least["MAX_SYMBOLS"])


def _frames(plan: Scenario, formats: Formats) -> Iterator[Stimulus]:
    """One of each kind. Only windows allow a longer frame than these, and it runs no slower."""
    link, lengths = plan.link, {min(count, SYMBOLS_LIMIT) for count in plan.link.symbols}
    for points, channel, symbols in itertools.product(link.constellations, link.channels, lengths):
        conditions = Conditions(points, channel, 10, symbols, 0, link.known, link.circular)
        message = send_message(
            conditions, link.coding if plan.build.whole_loop else None, stream(0)
        )
        frame = quantise_frame(message.sent.frame, formats, plan.receiver.mode)
        if plan.build.whole_loop:
            loop = fixed_loop(message, plan.receiver, formats, plan.build.propagates)
            frame = replace(frame, loop=replace(loop, every_pass=False))
        yield replace(frame, observation=observation_of(plan, points, channel))


def _option(
    build: str, core: Core, frames: Sequence[Stimulus], plan: Scenario, part: Part, rate: float
) -> Option:
    """For the kind of frame that is slowest, with the fewest slots that keep up."""
    clock_mhz, source = _clock(build, core, part)
    passes_a_second = 1e6 * clock_mhz / plan.receiver.iterations
    timed = [(frame, _pass_clocks(frame, core)) for frame in frames]
    frame, alone = max(timed, key=lambda each: each[1].last_llr / each[0].times)
    single = sustained = passes_a_second * frame.times / (alone.last_llr + 1)
    if not (core.macs or core.g0) and single < rate:
        most = passes_a_second * min(each.times / busiest_clocks(each, core) for each in frames)
        slots = min(1 << math.ceil(math.log2(max(min(rate, most) / single, 1))), SLOTS_LIMIT)
        core, sustained = replace(core, slots=slots), max(min(slots * single, most), single)
    if part.family == "xc7":
        core = replace(core, dsp_bits=25)  # its multipliers take a whole operand
    used = Resources(*map(round, astuple(estimate(core, part.family))))
    short = part.shortages(used)
    short += [f"{sustained:,.0f} of {rate:,.0f} symbols a second"] * (sustained < rate)
    stock = named_core(core.formats, build).parameters
    return Option(
        build,
        {
            name: n
            for name, n in core.parameters.items()
            if n != stock.get(name, 0) or name == "MACS"
        },
        used,
        part.shares(used),
        clock_mhz,
        source,
        *alone,
        (alone.last_llr + 1) / passes_a_second,
        single,
        sustained,
        tuple(short),
    )


def _pass_clocks(frame: Stimulus, core: Core) -> Latency:
    """For the whole receiver, a pass's share of all that it does for a frame."""
    if not frame.loop:
        return latency(frame, core)
    return Latency(*[loop_clocks(frame, frame.loop, core) // frame.loop.iterations] * 2)


def _clock(build: str, core: Core, part: Part) -> tuple[float, str]:
    """A routed clock stands for builds of its kind on its part with no more taps."""
    if part.clock_mhz:
        return part.clock_mhz, "given"
    key = part.title, part.speed, core.block.name, build, core.macs, core.formats.name
    taps, routed = _ROUTED.get(key, (0, 0.0))
    if core.states <= taps and core.rx == 1 and core.formats == load_formats(key[-1]):
        return routed, "routed"
    return ASSUMED_MHZ[part.family], "assumed"
