"""A build's area, clock and throughput on an FPGA."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from refmodel.blocks.builds import named_core
from refmodel.blocks.equalizer.cost import operators
from refmodel.blocks.equalizer.rtl.parameters import STOCK_BUILDS, Core
from refmodel.blocks.formats import load_formats
from refmodel.hardware.interface.sources import shipped_core
from refmodel.hardware.simulation import throughput
from refmodel.hardware.synthesis import routing, yosys
from refmodel.hardware.synthesis.parts import synthesis_part
from refmodel.kit.formats import FormatsLike
from refmodel.support.files import PathLike
from refmodel.support.folders import own_folder, scratch_folder
from refmodel.support.inputs import guarding_inputs
from refmodel.support.schema import checked, within
from refmodel.support.text_tables import Parts, Printable, TextTable

log = logging.getLogger(__name__)

_PRESETS = {"xc7": "default", "ecp5": "narrow"}


@dataclass(frozen=True)
class Synthesis(Printable):
    """The resources are Yosys's, the clocks are from simulation, and only `fmax_mhz` is routed."""

    target: str
    device: str
    build: str
    formats: str
    parameters: dict[str, int]
    lut: int
    ff: int
    dsp: int
    bram: int  # blocks of 18 kbit
    fits: bool
    frame_symbols: int
    clocks_per_symbol: float
    latency_clocks: int
    multipliers: int  # of whole operands; one may take several DSP slices
    multipliers_busy: float  # the share of their clocks that the recursion uses
    fmax_mhz: float | None
    msymbols_per_second: float | None
    critical_path: str | None

    @property
    def passed(self) -> bool:
        return self.fits

    def _parts(self) -> Parts:
        built = " ".join(f"{name}={value}" for name, value in self.parameters.items())
        yield f"{self.build} with {self.formats} formats on the {self.device}: {built}"
        simulated, busy = f"simulated, frames of {self.frame_symbols}", self.multipliers_busy
        rows = [
            *yosys.area_rows(self),
            ("clocks a symbol", simulated, f"{self.clocks_per_symbol:.3f}"),
            ("latency, clocks", simulated, f"{self.latency_clocks:,}"),
            (f"share of {self.multipliers} multipliers busy", simulated, f"{busy:.0%}"),
        ]
        if self.fmax_mhz is None:
            rows.append(("clock, MHz", "not routed", "-"))
        else:
            rows.append(("clock, MHz", "routed", f"{self.fmax_mhz:.1f}"))
            rows.append(("million symbols a second", "routed", f"{self.msymbols_per_second:.4g}"))
        yield TextTable(["figure", "kind", "value"], rows, text_columns=2)
        if self.critical_path:
            yield f"critical path: {self.critical_path}"


@guarding_inputs
def synth(
    target: str = "ecp5",
    build: str | None = None,
    out: PathLike | None = None,
    *,
    formats: FormatsLike | None = None,
    parameters: Mapping[str, int] | None = None,
    hdl: PathLike | None = None,
    route: bool = True,
    seed: int = 1,
    part: PathLike | None = None,
) -> Synthesis:
    """Simulate a build, synthesize it with Yosys, and on an ECP5 place and route it with nextpnr.

    Args:
        target: "ecp5", the default, for an ECP5-85F of speed 8; or "xc7" for a Kintex-7 325T.
        build: "general", "fast", "compact" or "serial". By default, compact or, for xc7, fast.
        out: A folder for the sources, the logs, the netlist and the timing report.
        formats: A preset, a formats file or a `Formats`. By default the preset whose products fit
            the target's multipliers: "narrow" on an ECP5, and "default" for xc7 or "serial".
        parameters: Values for the RTL's parameters in place of the build's, such as {"TAPS": 3}.
        hdl: A folder of sources in place of the bundled ones. A package is built as it is.
        route: False stops after synthesis. So does a build that does not fit.
        seed: For the placer.
        part: In place of the target's: a name such as "lfe5u-25f", or a file of capacities.
    """
    device = synthesis_part(part, target)
    seed = checked(int, seed, within(1, 2**31 - 1))
    target = device.family
    if core := shipped_core(hdl, formats, build, parameters):
        build = "package"
    else:
        build = build or STOCK_BUILDS[target]
        preset = "default" if build == "serial" else _PRESETS[target]
        core = named_core(load_formats(preset if formats is None else formats), build, parameters)
    with scratch_folder() if out is None else own_folder(Path(out)) as folder:
        log.info("counting clocks in simulation")
        rate = throughput.measure(core, hdl)
        log.info("synthesizing with Yosys: see %s", folder / "yosys.log")
        used = yosys.total(yosys.synthesize(core, target, folder, hdl))
        fits = not device.shortages(used)
        timing = None
        if route and fits and target == "ecp5" and device.device:
            log.info("placing and routing with nextpnr: see %s", folder / "nextpnr.log")
            timing = routing.route(folder, seed, device, routing.Placer.suiting(core))
    return Synthesis(
        target,
        f"{device.title}, speed {device.speed}" if part and device.device else device.title,
        build,
        core.formats.name,
        core.parameters,
        round(used.lut),
        round(used.ff),
        round(used.dsp),
        round(used.bram),
        fits,
        rate.symbols,
        rate.clocks_per_symbol,
        rate.latency_clocks,
        operators.multipliers(core),
        multipliers_busy(core, rate.clocks_per_symbol),
        timing.fmax_mhz if timing else None,
        timing.fmax_mhz / rate.clocks_per_symbol if timing else None,
        timing.critical_path if timing else None,
    )


def multipliers_busy(core: Core, clocks_per_symbol: float) -> float:
    """A lower bound: the mappers' multipliers count, but their work does not."""
    products = operators.recursion_products(core) * core.rx / core.tx
    return products / (operators.multipliers(core) * clocks_per_symbol)
