"""A user's own core or stage: its TOML file, and the wrapper that gives it our ports."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, PlainValidator

from refmodel.fixed.formats import load_formats
from refmodel.hardware.interface.parameters import Core
from refmodel.hardware.interface.sources import (
    defined,
    module_header,
    packages_first,
    rtl_sources,
    with_body,
)
from refmodel.hardware.simulation.benches import BENCHES, Bench
from refmodel.hardware.simulation.simulation import Build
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

    @property
    def unchecked(self) -> tuple[str, ...]:
        return (
            *(f"the port {port}" for port in _OPTIONAL_OUTPUTS if self.ports.get(port) == ""),
            *["the overflow and clamp counters"] * (not self.counters),
        )

    def benches(self, wanted: list[Bench]) -> list[Bench]:
        tests = [test for bench in wanted if bench.name == self.bench.name for test in bench.tests]
        if not (chosen := tuple(test for test in self.bench.tests if test in tests)):
            raise InputError(
                f"{self.where}: it runs only {', '.join(self.bench.tests)} of {self.bench.name}"
            )
        return [replace(self.bench, tests=chosen)]

    def for_bench(self) -> dict[str, Any]:
        ports = {ours: theirs.lstrip("!") for ours, theirs in self.ports.items()}
        return {"ports": ports, "counters": self.counters, "interleaved": self.interleaved}

    def build(self, ours: Build, core: Core) -> Build:
        """The bench's build with the user's module in place of ours."""
        if self.loop and self.loop % core.fold:
            raise InputError(f"{self.where}: loop must be a multiple of FOLD, {core.fold}")
        theirs = defined("\n".join(self.sources.values()))
        lent = {
            f"refmodel_{name}": source
            for name, source in ours.sources.items()
            if (self.bundled or defined(source, "package")) and Path(name).stem not in theirs
        }
        # Our packages come first, whoever's copy they are. The user's other files keep their order.
        own = {name: text for name, text in self.sources.items() if name in ours.sources}
        early = {name: text for name, text in own.items() if defined(text, "package")}
        sources = {_DEFINES: "".join(f"`define {n} {v}\n" for n, v in self.defines.items())}
        sources |= packages_first(lent | early) | dict(self.sources)
        sources[f"{WRAPPER}.sv"] = self._wrapper(ours, core)
        visible = WRAPPER, self.top
        return replace(ours, top=WRAPPER, sources=sources, visible=visible, includes=self.folders)

    def _wrapper(self, ours: Build, core: Core) -> str:
        header = module_header(ours.sources, ours.top).replace(
            f"module {ours.top}", f"module {WRAPPER}"
        )
        known = core.parameters | dict(ours.parameters)
        values = [
            f".{name}({known.get(str(value), value)})" for name, value in self.parameters.items()
        ]
        lines, connections = [], [f".{name}({value})" for name, value in self.ties.items()]
        for port, is_output in _ports(header).items():
            theirs = self.ports[port]
            if theirs.startswith("!") and is_output:
                lines.append(f"logic [$bits({port})-1:0] {port}_n;\n  assign {port} = ~{port}_n;")
                connections.append(f".{theirs[1:]}({port}_n)")
            elif theirs:
                connections.append(f".{theirs.lstrip('!')}({'~' * theirs.startswith('!')}{port})")
        if self.bench.name in ("forward", "backward"):
            lines.append(f"localparam int LOOP = {self.loop or _our_loop(self.bench.name)};")
        settings = f" #({', '.join(values)})" * bool(values)
        lines.append(f"{self.top}{settings} user ({', '.join(connections)});")
        return with_body(header, *lines)


def _our_loop(stage: str) -> str:
    taps = "TAPS, " * (stage == "forward")
    return f"eq_loop::{stage}(FOLD, {taps}PARTS, eq_loop::row_terms(TAPS, PARTS, SPLIT))"


def _identifier(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise InputError(f"{shown(name)} is not a name that Verilog takes")
    return name


def _port(value: object) -> str:
    if value is False:
        return ""
    return "!" * text(value).startswith("!") + _identifier(text(value).removeprefix("!"))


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
        if keys.top not in defined("\n".join(sources.values())):
            raise InputError(f'none of its sources has a module "{keys.top}"')
        _check_against(bench, keys)
        ours = _ports(module_header(rtl_sources(load_formats("default")), bench.top))
        with located("[ports]"):
            ports = _port_map(keys.ports, ours)
    return Dut(
        str(path),
        sources,
        tuple(dict.fromkeys(str(each.parent.resolve()) for each in paths.values())),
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
    )


def _check_against(bench: Bench, keys: _DutKeys) -> None:
    for key in ("loop", "interleaved") if bench.name not in ("forward", "backward") else ():
        if key in keys:
            raise InputError(f'"{key}" is only for the forward and the backward pass')
    if "counters" in keys and not bench.whole:
        raise InputError(
            '"counters" is for the whole core; for a stage, set the port events = false'
        )
    core = Core(load_formats("default"))
    known = core.parameters | bench.parameters(core)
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


def _ports(header: str) -> dict[str, bool]:
    """Whether each is an output."""
    found = re.findall(
        r"^\s*(input|output)\s+(?:wire\s+)?logic\s*(?:\[.*\])?\s*(\w+)", header, flags=re.M
    )
    return {name: way == "output" for way, name in found}


def _port_map(given: Mapping[str, str], ours: dict[str, bool]) -> dict[str, str]:
    refuse_unknown(given, ours)
    ports = {name: given.get(name, name) for name in ours}
    for name, is_output in ours.items():
        if is_output and not ports[name] and name not in _OPTIONAL_OUTPUTS:
            raise InputError(f"{name} cannot be left out, since the bench must check it")
    return ports
