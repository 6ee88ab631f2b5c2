"""Which builds of the core serve a link on a part, without synthesis."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from functools import partial

from refmodel.blocks.builds import fitted_core, named_core
from refmodel.blocks.catalog import block_of
from refmodel.blocks.equalizer.fixed.stimulus import Stimulus
from refmodel.blocks.equalizer.rtl.parameters import MACS, SLOTS_LIMIT, Core
from refmodel.blocks.formats import load_formats
from refmodel.blocks.resources import Resources
from refmodel.config.scenario import Scenario, ScenarioLike, load_scenario
from refmodel.config.source import format_warnings
from refmodel.hardware.cost.estimate import estimate, sure_shortages, too_close
from refmodel.hardware.cost.pace import kinds_of_frame, pace
from refmodel.hardware.synthesis.parts import Part, load_part
from refmodel.kit.formats import Formats, FormatsLike
from refmodel.support.errors import InputError, located
from refmodel.support.files import PathLike
from refmodel.support.schema import named, number
from refmodel.vectors.generate import named_formats

log = logging.getLogger(__name__)
BY_SIZE = ("serial", "compact", "fast")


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
    short_of: tuple[str, ...]  # with whatever is too close to the part's limit to tell
    unsure: bool  # nothing is surely short, so synthesis may yet find that it fits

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
    cheapest: Option | None  # of those that surely fit, and keep up
    block: str = "equalizer"  # with the whole receiver, the time includes the decoder's
    warnings: tuple[str, ...] = ()  # where the formats cannot serve the link
    hold: int = 1  # the symbol periods that each set of taps serves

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
        least = block_of(plan).scenario_needs(plan)
    warnings = format_warnings(plan, chosen, max(plan.link.esn0_db)) if plan.link.esn0_db else []
    for warning in warnings:
        log.warning("warning: %s", warning)
    options, left_out, frames = list[Option](), list[str](), list[Stimulus]()
    for build in BY_SIZE:
        try:
            cores = list(measured_cores(build, chosen, least, device))
        except InputError as error:
            if build == BY_SIZE[0]:
                raise InputError(f"{plan.where}: {error}") from error
            left_out.append(f"{build}: {str(error).partition(';')[0]}")
            continue
        frames = frames or list(kinds_of_frame(plan, chosen))
        for core in cores:
            variants = block_of(core).variants(core)
            tried = (_option(build, each, frames, plan, device, rate) for each in variants)
            options.append(_first_to_keep_up(tried, device, rate))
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
        tuple(warnings),
        plan.receiver.mode.hold.periods,
    )


def measured_cores(build: str, formats: Formats, least: Counter[str], part: Part) -> Iterator[Core]:
    exact = {name: least[name] for name in ("MAX_SYMBOLS", "COMPLEX", "SPLIT", "MOVING")}
    exact["TAPS"] = max(least["TAPS"], 2)
    if part.family == "xc7":
        exact["DSP_BITS"] = 25  # its multipliers take a whole operand
    variants = [{"MACS": macs} for macs in MACS] if build == "serial" else [{"SLOTS": 1}]
    for own in variants:
        yield fitted_core(formats, build, exact | own, least, least["MAX_SYMBOLS"])


def with_slots(core: Core, rate_of: Callable[[Core], float], wanted: float) -> Core:
    """The fewest that reach this symbol rate, or else the fewest that come nearest."""
    while core.overlaps_frames and core.slots < SLOTS_LIMIT:
        more = replace(core, slots=2 * core.slots)
        if rate_of(core) >= min(wanted, rate_of(more)):
            break
        core = more
    return core


def _first_to_keep_up(options: Iterator[Option], part: Part, rate: float) -> Option:
    """Of ever faster and larger ones. If none keeps up, it is the fastest that fits."""
    chosen = next(options)
    while chosen.sustained_hz < rate and (faster := next(options, None)):
        if sure_shortages(faster.resources, part) or too_close(faster.resources, part):
            break
        chosen = faster
    return chosen


def _option(
    build: str, core: Core, frames: Sequence[Stimulus], plan: Scenario, part: Part, rate: float
) -> Option:
    timed = partial(pace, build, frames=frames, passes=plan.receiver.iterations, part=part)
    core = with_slots(core, lambda each: timed(each).sustained_hz, rate)
    found, used = timed(core), Resources(*map(round, astuple(estimate(core, part.family))))
    short = sure_shortages(used, part)
    if found.sustained_hz < rate:
        short.append(f"{found.sustained_hz:,.0f} of {rate:,.0f} symbols a second")
    close = [f"{each}, too close to tell" for each in too_close(used, part)]
    stock = named_core(core.formats, build).parameters
    own = {name: n for name, n in core.parameters.items() if n != stock.get(name, 0)}
    if core.macs:
        own["MACS"] = core.macs
    unsure = bool(close) and not short
    return Option(build, own, used, part.shares(used), *found, (*short, *close), unsure)
