"""A user's own core or stage, which takes the place of ours on one of our benches."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from refmodel.blocks.block import Bench
from refmodel.blocks.equalizer.rtl.package import PACKAGE_FILE
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.formats import load_formats
from refmodel.hardware.interface.shipped import check_formats
from refmodel.hardware.interface.sources import packages_first, rtl_sources
from refmodel.hardware.simulation.benches import BENCHES, bench_parameters
from refmodel.hardware.simulation.jobs import CoreJob
from refmodel.kit.formats import Formats
from refmodel.kit.hdl.syntax import Interface, defined, interface
from refmodel.kit.simulation.dut import Design, DutKeys, Wiring, load_design
from refmodel.kit.simulation.model_regression import TESTS
from refmodel.support.errors import InputError, located
from refmodel.support.files import PathLike
from refmodel.support.schema import Text, among, within
from refmodel.vectors.llr_verdict import check_budget, llr_format

_BY_NAME_ONLY = ("modes",)  # a core of one's own need not have the LLR mapper's shortcuts
_OPTIONAL_OUTPUTS = ("events", "out_tag")
_HANDSHAKE = {"in_ready": "output", "out_ready": "input"}  # which a stage of ours lacks
_SERVED = ("equalizer", "soft_mapper", "forward", "backward", "extrinsic", "llr_mapper")
_PASSES = ("forward", "backward")
_GIVING_LLRS = ("equalizer", "llr_mapper")


class CoreDutKeys(DutKeys):
    bench: Annotated[str, among("bench", (bench.name for bench in BENCHES))] = "equalizer"
    bundled: bool = False
    counters: bool = True
    loop: Annotated[int, within(1, 10_000)] | None = None
    interleaved: bool = True
    budget_db: float | None = None
    llr_format: Text | None = None


class _BudgetBench(Bench):
    @property
    def module(self) -> str:
        return "cocotb_tests.test_own_equalizer"


@dataclass(frozen=True)
class Dut:
    design: Design[CoreDutKeys]
    bench: Bench  # with the tests that were chosen
    wiring: Wiring

    @property
    def where(self) -> str:
        return self.design.where

    @property
    def budget_db(self) -> float | None:
        return self.design.keys.budget_db

    @property
    def unchecked(self) -> list[str]:
        ports = self.wiring.ports
        unchecked = [f"the port {port}" for port in _OPTIONAL_OUTPUTS if ports.get(port) == ()]
        if not self._counts:
            unchecked.append("the overflow and clamp counters")
        if self.bench.whole:
            unchecked.append("the registers tap_lanes and reset, and those from intake to epoch")
        else:
            unchecked.append("a reset in mid-frame")
        return [*unchecked, *self.wiring.unchecked]

    @property
    def _counts(self) -> bool:
        return self.design.keys.counters and self.budget_db is None

    def benches(self, wanted: list[Bench]) -> list[Bench]:
        tests = [test for bench in wanted if bench.name == self.bench.name for test in bench.tests]
        if not (chosen := tuple(test for test in self.bench.tests if test in tests)):
            raise InputError(
                f"{self.where}: it runs only {', '.join(self.bench.tests)} of {self.bench.name}"
            )
        return [replace(self.bench, tests=chosen)]

    def adapted(self, job: CoreJob) -> CoreJob:
        """The job with the user's module in place of ours."""
        design, keys, core, usual = self.design, self.design.keys, job.core, job.build
        with located(self.where):
            if keys.loop and keys.loop % core.fold:
                raise InputError(f"loop must be a multiple of FOLD, {core.fold}")
            for path in design.texts():
                if path.name == PACKAGE_FILE:
                    check_formats(path, core.formats)
            values = core.parameters | dict(usual.parameters)
            lent = _lent(design, usual.sources)
            build = design.build(usual.simulator, self.wiring, lent, values, usual.waves)
        ours = interface(usual.sources, usual.top, values=usual.parameters)
        told = design.order(self.wiring, self._widths(ours, core.formats)) | {
            "counters": self._counts,
            "interleaved": keys.interleaved,
            "loop": keys.loop or ours.constants.get("LOOP"),
            "budget_db": keys.budget_db,
            "llr_format": keys.llr_format,
        }
        return replace(job, build=build, dut=told)

    def _widths(self, ours: Interface, formats: Formats) -> dict[str, tuple[int, int]]:
        """Each port's bits, and a lane's: a stage's port may lack lanes, but no part of one."""
        widths = {}
        for port in self.wiring.ports:
            bits, signal = ours.widths.get(port, 1), port.partition("_")[2]
            is_signal = not self.bench.whole and signal in formats.signals
            widths[port] = bits, (formats[signal].word if is_signal else 1)
        if "events" in widths:
            widths["events"] = ours.widths["events"], ours.widths["events"]
        if "out_llr" in widths and self.design.keys.llr_format:
            word = llr_format(self.design.keys.llr_format).word
            widths["out_llr"] = ours.widths["out_llr"] // formats["llr"].word * word, word
        return widths


def load_dut(path: PathLike, budget_db: float | None = None) -> Dut:
    """A budget that is given takes the place of the DUT file's."""
    design = load_design(path, CoreDutKeys)
    if budget_db is not None:
        design = replace(design, keys=design.keys.changed(budget_db=budget_db))
    with located(path):
        bench, core = _bench(design), Core(load_formats("default"))
        rtl = rtl_sources(core.formats)
        ours = interface({bench.top: rtl[f"{bench.top}.sv"]}, bench.top).ports
        ours.pop("irq", None)  # a core of one's own need not have it
        more = {} if bench.whole else _HANDSHAKE
        inputs = [port for port, way in ours.items() if way == "input"]
        optional = [*inputs, *_OPTIONAL_OUTPUTS, *more]
        optional.remove("aclk" if bench.whole else "clk")
        values = core.parameters | bench_parameters(bench, core)
        wiring = design.wiring(ours | more, optional, _lent(design, rtl), values, if_there=more)
        if wiring.ports.get("out_ready") and not wiring.ports["in_ready"]:
            raise InputError("[ports]: a stage that out_ready can hold up needs in_ready too")
    return Dut(design, bench, wiring)


def _lent(design: Design[CoreDutKeys], ours: Mapping[str, str]) -> dict[str, str]:
    """Our packages come first, whoever's copy they are."""
    if design.vhdl:
        return {}
    replaced = {unit for source in design.sources.values() for unit in defined(source)}
    lent = {
        name: source
        for name, source in ours.items()
        if (design.keys.bundled or defined(source, "package")) and Path(name).stem not in replaced
    }
    early = {
        name: text
        for name, text in design.sources.items()
        if name in ours and defined(text, "package")
    }
    return packages_first(lent | early)


def _bench(design: Design[CoreDutKeys]) -> Bench:
    keys = design.keys
    (bench,) = (each for each in BENCHES if each.name == keys.bench)
    if bench.name not in _SERVED:
        raise InputError(
            f'the bench "{bench.name}" runs only on our sources, or on an edited copy with --hdl; '
            f"a DUT file takes {', '.join(_SERVED)}"
        )
    for key in ("loop", "interleaved"):
        if key in keys and bench.name not in _PASSES:
            raise InputError(f'"{key}" is only for the forward and the backward pass')
    if "counters" in keys and not bench.whole:
        raise InputError(
            '"counters" is for the whole core; for a stage, set the port events = false'
        )
    if keys.bundled and design.vhdl:
        raise InputError('"bundled" is for Verilog, since our modules are SystemVerilog')
    if keys.budget_db is not None:
        check_budget(keys.budget_db)
        if bench.name not in _GIVING_LLRS:
            raise InputError(f"a budget judges LLRs, so it is for {' and '.join(_GIVING_LLRS)}")
        if bench.whole:
            bench = _BudgetBench(bench.name, bench.top, TESTS, whole=True)
    if keys.llr_format is not None:
        llr_format(keys.llr_format)
        if keys.budget_db is None:
            raise InputError('"llr_format" needs "budget_db", since the bits will not be ours')
    usual = tuple(test for test in bench.tests if test not in _BY_NAME_ONLY)
    return replace(bench, tests=design.tests(bench.tests) or usual)
