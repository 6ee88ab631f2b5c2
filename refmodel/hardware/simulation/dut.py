"""A user's own core or stage: its TOML file, and the wrapper that gives it our ports."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, PlainValidator

from refmodel.blocks.block import Bench
from refmodel.blocks.equalizer.rtl.parameters import Core
from refmodel.blocks.formats import load_formats
from refmodel.hardware.interface.sources import (
    module_header,
    packages_first,
    rtl_sources,
    with_body,
)
from refmodel.hardware.simulation.benches import BENCHES, bench_parameters
from refmodel.hardware.simulation.jobs import CoreJob
from refmodel.kit.hdl.syntax import Interface, defined, interface
from refmodel.kit.simulation.simulation import SimulatorBuild
from refmodel.support.errors import InputError, located, shown, unknown
from refmodel.support.files import PathLike, read_text
from refmodel.support.schema import (
    Keys,
    OneOrMore,
    Text,
    among,
    checked,
    choice,
    integer,
    named,
    parse_toml,
    refuse_unknown,
    text,
    within,
)

WRAPPER, _DEFINES = "refmodel_dut", "refmodel_defines.sv"
_SUFFIXES = (".sv", ".v", ".svh", ".vh")
_BY_NAME_ONLY = ("modes",)  # a core of one's own need not have the LLR mapper's shortcuts
_OPTIONAL_OUTPUTS = ("events", "out_tag")
_SERVED = ("equalizer", "soft_mapper", "forward", "backward", "extrinsic", "llr_mapper")
_PASSES = ("forward", "backward")
_MOST_BYTES = 1 << 26  # of one source


@dataclass(frozen=True)
class Dut:
    where: str
    sources: Mapping[str, str]
    folders: tuple[str, ...]  # of the sources
    top: str
    bench: Bench  # with the tests that were chosen
    bundled: bool
    counters: bool
    loop: int | None
    interleaved: bool
    parameters: Mapping[str, int | str]
    defines: Mapping[str, int]
    ports: Mapping[str, str]  # by our name: theirs, with "!" first if inverted; "" if it has none
    ties: Mapping[str, int]
    own_ports: Mapping[str, str]  # the direction of each of the module's own

    @property
    def unchecked(self) -> list[str]:
        unchecked = [f"the port {port}" for port in _OPTIONAL_OUTPUTS if self.ports.get(port) == ""]
        if not self.counters:
            unchecked.append("the overflow and clamp counters")
        if self.bench.whole:
            unchecked.append("the registers tap_lanes, reset, intake and scratch")
        mapped = {theirs.removeprefix("!") for theirs in self.ports.values()}
        for port, direction in self.own_ports.items():
            if port in self.ties:
                unchecked.append(f"the {direction} {port}, which is tied to {self.ties[port]}")
            elif port not in mapped:
                state = "is not read" if direction == "output" else "is left open"
                unchecked.append(f"the {direction} {port}, which {state}")
        return unchecked

    def benches(self, wanted: list[Bench]) -> list[Bench]:
        tests = [test for bench in wanted if bench.name == self.bench.name for test in bench.tests]
        if not (chosen := tuple(test for test in self.bench.tests if test in tests)):
            raise InputError(
                f"{self.where}: it runs only {', '.join(self.bench.tests)} of {self.bench.name}"
            )
        return [replace(self.bench, tests=chosen)]

    def adapted(self, job: CoreJob) -> CoreJob:
        return replace(job, build=self.build(job.build, job.core), dut=self.for_bench())

    def for_bench(self) -> dict[str, Any]:
        ports = {ours: theirs.lstrip("!") for ours, theirs in self.ports.items()}
        return {"ports": ports, "counters": self.counters, "interleaved": self.interleaved}

    def build(self, ours: SimulatorBuild, core: Core) -> SimulatorBuild:
        """The bench's build with the user's module in place of ours."""
        if self.loop and self.loop % core.fold:
            raise InputError(f"{self.where}: loop must be a multiple of FOLD, {core.fold}")
        sources = _compiled_together(ours.sources, self.sources, self.defines, self.bundled)
        sources[f"{WRAPPER}.sv"] = self._wrapper(ours, core)
        visible = WRAPPER, self.top
        return replace(ours, top=WRAPPER, sources=sources, visible=visible, includes=self.folders)

    def _wrapper(self, ours: SimulatorBuild, core: Core) -> str:
        header = module_header(ours.sources, ours.top)
        header = header.replace(f"module {ours.top}", f"module {WRAPPER}")
        known = core.parameters | dict(ours.parameters)
        values = [
            f".{name}({known.get(str(value), value)})" for name, value in self.parameters.items()
        ]
        lines, connections = [], [f".{name}({value})" for name, value in self.ties.items()]
        for port, mapped in self.ports.items():
            theirs = mapped.removeprefix("!")
            if not theirs:
                continue
            if theirs == mapped:
                connections.append(f".{theirs}({port})")
            elif self.own_ports[theirs] != "output":
                connections.append(f".{theirs}(~{port})")
            else:
                lines.append(f"logic [$bits({port})-1:0] {port}_n;\n  assign {port} = ~{port}_n;")
                connections.append(f".{theirs}({port}_n)")
        if self.bench.name in _PASSES:
            schedule = f"{self.bench.name}_schedule"
            our_loop = f"{schedule}::at({schedule}::LOOP, FOLD, TAPS, PARTS, SPLIT)"
            lines.append(f"localparam int LOOP = {self.loop or our_loop};")
        settings = f" #({', '.join(values)})" if values else ""
        lines.append(f"{self.top}{settings} user ({', '.join(connections)});")
        return with_body(header, *lines)


def _compiled_together(
    ours: Mapping[str, str], theirs: Mapping[str, str], defines: Mapping[str, int], bundled: bool
) -> dict[str, str]:
    """Our packages come first, whoever's copy they are. The user's other files keep their order."""
    replaced = {unit for source in theirs.values() for unit in defined(source)}
    lent = {
        f"refmodel_{name}": source
        for name, source in ours.items()
        if (bundled or defined(source, "package")) and Path(name).stem not in replaced
    }
    early = {
        name: text for name, text in theirs.items() if name in ours and defined(text, "package")
    }
    macros = "".join(f"`define {name} {value}\n" for name, value in defines.items())
    return {_DEFINES: macros} | packages_first(lent | early) | dict(theirs)


def _identifier(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise InputError(f"{shown(name)} is not a name that Verilog takes")
    return name


def _port(value: object) -> str:
    if value is False:
        return ""
    _identifier(text(value).removeprefix("!"))
    return text(value)


def _whole(value: object) -> int:
    return integer(-(1 << 31), (1 << 31) - 1)(value)


_Name = Annotated[str, AfterValidator(_identifier)]
_Whole = Annotated[int, PlainValidator(_whole)]
_Value = Annotated[int | str, PlainValidator(lambda v: v if isinstance(v, str) else _whole(v))]


class _DutKeys(Keys):
    sources: OneOrMore[Text]
    top: _Name
    bench: Annotated[str, among("bench", (bench.name for bench in BENCHES))] = "equalizer"
    bundled: bool = False
    tests: OneOrMore[Text] = ()
    counters: bool = True
    loop: Annotated[int, within(1, 10_000)] | None = None
    interleaved: bool = True
    parameters: dict[_Name, _Value] = {}  # noqa: RUF012
    defines: dict[_Name, _Whole] = {}  # noqa: RUF012
    ports: dict[str, Annotated[str, PlainValidator(_port)]] = {}  # noqa: RUF012
    ties: dict[_Name, _Whole] = {}  # noqa: RUF012


def load_dut(path: PathLike) -> Dut:
    entries = parse_toml(read_text(path), str(path))
    with located(path):
        keys = checked(_DutKeys, entries)
        (bench,) = (each for each in BENCHES if each.name == keys.bench)
        tests = tuple(map(named("tests", choice("test", bench.tests)), keys.tests))
        paths = _sources(keys.sources, Path(path).parent)
        sources = {name: read_text(each, _MOST_BYTES) for name, each in paths.items()}
        folders = tuple(dict.fromkeys(str(each.parent.resolve()) for each in paths.values()))
        if not any(keys.top in defined(source, "module") for source in sources.values()):
            raise InputError(f'none of its sources has a module "{keys.top}"')
        _check_against(bench, keys)
        rtl = rtl_sources(load_formats("default"))
        ours = interface({bench.top: rtl[f"{bench.top}.sv"]}, bench.top)
        compiled = _compiled_together(rtl, sources, keys.defines, bundled=False)
        theirs = interface(compiled, keys.top, folders)
        with located("[ports]"):
            ports = _port_map(keys.ports, ours.ports)
        _check_names(keys, ports, ours, theirs)
    return Dut(
        str(path),
        sources,
        folders,
        keys.top,
        replace(bench, tests=tests or tuple(t for t in bench.tests if t not in _BY_NAME_ONLY)),
        keys.bundled,
        keys.counters,
        keys.loop,
        keys.interleaved,
        keys.parameters,
        keys.defines,
        ports,
        keys.ties,
        theirs.ports,
    )


def _check_against(bench: Bench, keys: _DutKeys) -> None:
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
    core = Core(load_formats("default"))
    known = core.parameters | bench_parameters(bench, core)
    for name, value in keys.parameters.items():
        if isinstance(value, str) and value not in known:
            raise InputError(f"[parameters]: {name}: {unknown('parameter', value, known)}")


def _sources(patterns: tuple[str, ...], folder: Path) -> dict[str, Path]:
    paths: dict[str, Path] = {}
    for pattern in patterns:
        given = folder / pattern
        found = [given] if given.is_file() else sorted(given.parent.glob(given.name or "."))
        if not found:
            raise InputError(f'sources: no file matches "{pattern}"')
        for path in found:
            if path.suffix not in _SUFFIXES or path.name.startswith("refmodel_"):
                raise InputError(
                    f"sources: {path.name} must end in one of {', '.join(_SUFFIXES)}, "
                    'and not begin with "refmodel_"'
                )
            if not paths.setdefault(path.name, path).samefile(path):
                raise InputError(f"sources: two files are named {path.name}")
    return paths


def _port_map(given: Mapping[str, str], ours: Mapping[str, str]) -> dict[str, str]:
    refuse_unknown(given, ours)
    ports = {name: given.get(name, name) for name in ours}
    for name, direction in ours.items():
        if direction == "output" and not ports[name] and name not in _OPTIONAL_OUTPUTS:
            raise InputError(f"{name} cannot be left out, since the bench must check it")
    return ports


def _check_names(
    keys: _DutKeys, ports: Mapping[str, str], ours: Interface, theirs: Interface
) -> None:
    """A simulator may only warn of a parameter that is not there, or a port of the wrong way."""

    def require(table: str, kind: str, name: str, names: Collection[str]) -> None:
        if name not in names:
            hidden = f" ({theirs.error})" if theirs.error else ""
            raise InputError(f"[{table}]: {keys.top}: {unknown(kind, name, names)}{hidden}")

    def having(direction: str) -> list[str]:
        return [port for port, way in theirs.ports.items() if way in (direction, "inout")]

    for name in keys.parameters:
        require("parameters", "parameter", name, theirs.parameters)
    mapped = {port: name.removeprefix("!") for port, name in ports.items() if name}
    for port, name in mapped.items():
        require("ports", ours.ports[port], name, having(ours.ports[port]))
    for name in keys.ties:
        require("ties", "input", name, having("input"))
    uses = Counter([*mapped.values(), *keys.ties])
    if twice := [name for name, count in uses.items() if count > 1]:
        raise InputError(f"the port {twice[0]} of {keys.top} is connected twice")
