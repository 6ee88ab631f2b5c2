"""Each family's PLL, set as near to a clock as its limits allow."""

from collections.abc import Iterator
from typing import NamedTuple

from refmodel.support.errors import InputError

PLL = "board_pll"
LEAST_DETECTOR_MHZ = 10  # in both families; Project Trellis's ecppll goes below it

# The feedback has an output of its own, so that the clock need not be a multiple of the detector's.
_ECP5 = """\
`timescale 1ns / 1ps

module {name} (input wire oscillator, output wire clk, output wire locked);
  wire feedback;
  (* FREQUENCY_PIN_CLKI = "{oscillator:g}", FREQUENCY_PIN_CLKOP = "{detector:g}" *)
  (* FREQUENCY_PIN_CLKOS = "{clock:g}", ICP_CURRENT = "12", LPF_RESISTOR = "8" *)
  (* MFG_ENABLE_FILTEROPAMP = "1", MFG_GMCREF_SEL = "2" *)
  EHXPLLL #(
      .CLKI_DIV({before}), .CLKFB_DIV(1), .FEEDBK_PATH("CLKOP"),
      .CLKOP_ENABLE("ENABLED"), .CLKOP_DIV({times}), .CLKOP_CPHASE({times} - 1),
      .CLKOS_ENABLE("ENABLED"), .CLKOS_DIV({after}), .CLKOS_CPHASE({after} - 1)
  ) pll (
      .CLKI(oscillator), .CLKFB(feedback), .CLKOP(feedback), .CLKOS(clk), .LOCK(locked),
      .RST(1'b0), .STDBY(1'b0), .PHASESEL0(1'b0), .PHASESEL1(1'b0), .PHASEDIR(1'b1),
      .PHASESTEP(1'b1), .PHASELOADREG(1'b1), .PLLWAKESYNC(1'b0), .ENCLKOP(1'b0), .ENCLKOS(1'b0));
endmodule
"""
_XC7 = """\
`timescale 1ns / 1ps

module {name} (input wire oscillator, output wire clk, output wire locked);
  wire feedback, unbuffered;
  MMCME2_BASE #(
      .CLKIN1_PERIOD({period:.3f}), .DIVCLK_DIVIDE({before}), .CLKFBOUT_MULT_F({times}.0),
      .CLKOUT0_DIVIDE_F({after}.0)
  ) mmcm (
      .CLKIN1(oscillator), .CLKFBIN(feedback), .CLKFBOUT(feedback), .CLKOUT0(unbuffered),
      .LOCKED(locked), .PWRDWN(1'b0), .RST(1'b0));
  BUFG buffer (.I(unbuffered), .O(clk));
endmodule
"""


class _Kind(NamedTuple):
    template: str
    vco_mhz: tuple[int, int]  # of the slowest speed grade
    multipliers: range


_KINDS = {
    "ecp5": _Kind(_ECP5, (400, 800), range(1, 129)),
    "xc7": _Kind(_XC7, (600, 1200), range(2, 65)),
}
_OUTPUT_DIVIDERS = range(1, 129)


class _Factors(NamedTuple):
    before: int  # divides the oscillator, for the phase detector
    times: int  # makes the VCO's frequency of that
    after: int  # divides the VCO's, for the clock


class Pll(NamedTuple):
    source: str
    mhz: float  # the nearest that it can make


def make_pll(family: str, oscillator_mhz: float, wanted_mhz: float) -> Pll:
    kind = _KINDS[family]

    def clock(factors: _Factors) -> float:
        return oscillator_mhz * factors.times / (factors.before * factors.after)

    def demerit(factors: _Factors) -> tuple[float, int, float]:
        """Of equal clocks, the fastest detector and a VCO in mid-range have the least jitter."""
        off_centre = abs(clock(factors) * factors.after - sum(kind.vco_mhz) / 2)
        return round(abs(clock(factors) - wanted_mhz), 6), factors.before, off_centre

    best = min(_allowed(kind, oscillator_mhz), key=demerit, default=None)
    if best is None:
        raise InputError(
            f"oscillator_mhz is {oscillator_mhz:g}, and the PLL needs {LEAST_DETECTOR_MHZ} or more"
        )
    source = kind.template.format(
        name=PLL,
        oscillator=oscillator_mhz,
        period=1000 / oscillator_mhz,
        detector=oscillator_mhz / best.before,
        clock=clock(best),
        **best._asdict(),
    )
    return Pll(source, clock(best))


def _allowed(kind: _Kind, oscillator_mhz: float) -> Iterator[_Factors]:
    low, high = kind.vco_mhz
    for before in range(1, int(oscillator_mhz / LEAST_DETECTOR_MHZ) + 1):
        for times in kind.multipliers:
            if low <= oscillator_mhz * times / before <= high:
                yield from (_Factors(before, times, after) for after in _OUTPUT_DIVIDERS)
