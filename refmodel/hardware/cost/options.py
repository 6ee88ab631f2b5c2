"""What `size` finds, and how it reads."""

from collections.abc import Iterator
from dataclasses import dataclass

import tomli_w

from refmodel.blocks.equalizer.rtl.parameters import WIDE_MACS
from refmodel.blocks.resources import Resources
from refmodel.link.mode import Windows
from refmodel.support.text_tables import Parts, Printable, TextTable

_NOTES = """\
DSP slices and block RAMs are Yosys's counts, and LUTs and flip-flops are estimates of them.
They are the core's alone: `bitstream` adds a serial port, with up to 3 block RAMs.
The time is {}.
A routed clock is nextpnr's for a like build on this part; an assumed one has not been routed.
The limit is the rate at which all the part's multipliers would be busy with the two passes."""
_UNSURE = "Unsure: the estimate's error spans the part's limit. `synth --no-route` can tell."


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
    sustained_hz: float  # with one in each slot; in the pipelined engine, an estimate
    short_of: tuple[str, ...]  # with whatever is too close to the part's limit to tell
    unsure: bool  # nothing is surely short, so synthesis may yet find that it fits
    fits: bool = True  # surely, whether or not it keeps up
    limit_hz: float = 0.0  # the rate that the part's multipliers allow at this clock
    windows: Windows | None = None  # that `size` chose, for a scenario that has none
    keys: tuple[tuple[str, str | float], ...] = ()  # others that it was judged with

    @property
    def name(self) -> str:
        own = [kind for kind in ("MACS", "FOLD", "SLOTS") if kind in self.parameters]
        words = [self.build, *(f"{kind}={self.parameters[kind]}" for kind in own)]
        return " ".join([*words, f"window={self.windows.kept}"] if self.windows else words)

    @property
    def lines(self) -> str:
        """For the scenario."""
        values = ", ".join(f"{name} = {value}" for name, value in self.parameters.items())
        lines = f'build = "{self.build}"\nparameters = {{ {values} }}'.replace("{  }", "{}")
        if self.windows:
            lines = f"window = {self.windows.kept}\noverlap = {self.windows.overlap}\n{lines}"
        return tomli_w.dumps(dict(self.keys)) + lines


@dataclass(frozen=True)
class Sizing(Printable):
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
    fastest: Option | None = None  # of those that surely fit, if none keeps up

    @property
    def passed(self) -> bool:
        return self.cheapest is not None

    def _parts(self) -> Parts:
        passes = "1 pass" if self.iterations == 1 else f"{self.iterations} passes"
        yield (
            f"{self.symbol_rate_hz:,.0f} Bd on the {self.part}: frames of {self.symbols:,} "
            f"symbols, {passes} each, {self.formats} formats"
        )
        if self.hold > 1:
            yield f"Each set of taps is held for {self.hold} symbol periods."
        header = ["build", "serves", "LUT", "FF", "DSP", "RAM", "MHz", "clocks a pass"]
        header += ["one stream, Bd", "all slots, Bd", "of the limit", "latency, ms"]
        yield TextTable(header, map(_row, self.options), text_columns=2)
        for reason in self.left_out:
            yield f"left out, {reason}"
        alone = "the equalizer's alone, without the decoder's"
        yield _NOTES.format(alone if self.block == "equalizer" else "the whole receiver's")
        if any(option.unsure for option in self.options):
            yield _UNSURE
        yield ""
        if self.cheapest:
            yield from _advice(self.cheapest, "The cheapest that fits and keeps up:")
            return
        surely = " surely" if any(option.unsure for option in self.options) else ""
        yield f"No build{surely} fits and keeps up."
        for option in self.options:
            yield f"  {option.name}: {'; '.join(option.short_of)}"
        if self.fastest:
            rate = f"{self.fastest.sustained_hz:,.0f} Bd"
            yield from _advice(self.fastest, f"The fastest that fits reaches {rate}:")


def _advice(option: Option, heading: str) -> Iterator[str]:
    if option.sustained_hz > 1.1 * option.single_stream_hz:
        yield "The build below reaches its rate only with several frames in the core at once."
    if option.parameters.get("MACS", 0) >= WIDE_MACS:
        yield "No wide build has been routed to the end, on any part. Route it before you commit."
    if option.windows:
        sweep = f"sweep --window {option.windows.kept} --overlaps {option.windows.overlap}"
        yield f"Windows change the LLRs, and that loss is not checked here: `{sweep}` measures it."
    yield f"{heading}\n{option.lines}"


def _verdict(option: Option) -> str:
    if option.unsure:
        return "unsure"
    return "no" if option.short_of else "yes"


def _row(option: Option) -> list[str]:
    shares, milliseconds = option.shares, 1e3 * option.latency_s
    return [
        option.name,
        _verdict(option),
        *(f"{share:.0%}" for share in (shares.lut, shares.ff, shares.dsp, shares.bram)),
        f"{option.clock_mhz:.0f} {option.clock}",
        f"{option.frame_clocks:,}",
        f"{option.single_stream_hz:,.0f}",
        f"{option.sustained_hz:,.0f}",
        f"{option.sustained_hz / option.limit_hz:.1%}",
        f"{milliseconds:.3g}" if option.latency_s < 1 else f"{milliseconds:,.0f}",
    ]
