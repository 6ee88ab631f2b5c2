"""A user's own core or stage: its TOML file, and the wrapper that gives it our ports."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from refmodel.fixed.formats import load_formats
from refmodel.hardware.benches import BENCHES, Bench
from refmodel.hardware.parameters import TOP, Core
from refmodel.hardware.simulation import Build
from refmodel.hardware.sources import defined, module_header, packages_first, rtl_sources, with_body
from refmodel.support.errors import InputError, shown, unknown
from refmodel.support.files import PathLike, read_text
from refmodel.support.tables import Table, boolean, choice, integer, one_or_more, parse_toml, text

WRAPPER, _DEFINES = "refmodel_dut", "refmodel_defines.sv"
_KEYS = (
    *("sources", "top", "bench", "bundled", "tests", "counters", "loop", "interleaved"),
    *("parameters", "defines", "ports", "ties"),
)
_SUFFIXES = (".sv", ".v", ".svh", ".vh")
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


def load_dut(path: PathLike) -> Dut:
    table = Table(parse_toml(read_text(path), str(path)), str(path), _KEYS)
    benches = {bench.name: bench for bench in BENCHES}
    bench = benches[table.get("bench", choice("bench", benches), "equalizer")]
    tests = table.get("tests", one_or_more(choice("test", bench.tests)), bench.tests)
    paths = _sources(table, Path(path).parent)
    sources = {name: read_text(each, _MOST_BYTES) for name, each in paths.items()}
    top = table.need("top", _identifier)
    if top not in defined("\n".join(sources.values())):
        raise table.error(f'none of its sources has a module "{top}"')
    for key in ("loop", "interleaved") if bench.name not in ("forward", "backward") else ():
        if key in table:
            raise table.error(f'"{key}" is only for the forward and the backward pass')
    if "counters" in table and bench.top != TOP:
        raise table.error(
            '"counters" is for the whole core; for a stage, set the port events = false'
        )
    header = module_header(rtl_sources(load_formats("default")), bench.top)
    whole = integer(-(1 << 31), (1 << 31) - 1)
    return Dut(
        table.where,
        sources,
        tuple(dict.fromkeys(str(each.parent.resolve()) for each in paths.values())),
        top,
        replace(bench, tests=tests),
        table.get("bundled", boolean, False),
        table.get("counters", boolean, True),
        table.get("loop", integer(1, 10_000), None),
        table.get("interleaved", boolean, True),
        _named(
            table,
            "parameters",
            lambda value: _parameter(value, bench) if isinstance(value, str) else whole(value),
        ),
        _named(table, "defines", whole),
        _port_map(table, _ports(header)),
        _named(table, "ties", whole),
    )


def _sources(table: Table, folder: Path) -> dict[str, Path]:
    paths: dict[str, Path] = {}
    for pattern in table.need("sources", one_or_more(text)):
        given = folder / pattern
        found = [given] if given.is_file() else sorted(given.parent.glob(given.name or "."))
        if not found:
            raise table.error(f'sources: no file matches "{pattern}"')
        for path in found:
            if path.suffix not in _SUFFIXES or path.name.startswith("refmodel_"):
                raise table.error(
                    f"sources: {path.name} must end in one of {', '.join(_SUFFIXES)}, "
                    'and not begin with "refmodel_"'
                )
            if not paths.setdefault(path.name, path).samefile(path):
                raise table.error(f"sources: two files are named {path.name}")
    return paths


def _ports(header: str) -> dict[str, bool]:
    """Whether each is an output."""
    found = re.findall(
        r"^\s*(input|output)\s+(?:wire\s+)?logic\s*(?:\[.*\])?\s*(\w+)", header, flags=re.M
    )
    return {name: way == "output" for way, name in found}


def _port_map(table: Table, ours: dict[str, bool]) -> dict[str, str]:
    given = Table(table.entries.get("ports", {}), f"{table.where}: [ports]", ours)

    def port(value: Any) -> str:
        if value is False:
            return ""
        return "!" * text(value).startswith("!") + _identifier(value.removeprefix("!"))

    ports = {name: given.get(name, port, name) for name in ours}
    for name, is_output in ours.items():
        if is_output and not ports[name] and name not in _OPTIONAL_OUTPUTS:
            raise given.error(f"{name} cannot be left out, since the bench must check it")
    return ports


def _named(table: Table, key: str, parse: Any) -> dict[str, Any]:
    entries = table.entries.get(key, {})
    names = [name for name in entries if isinstance(name, str)] if isinstance(entries, dict) else []
    part = Table(entries, f"{table.where}: [{key}]", names)
    for name in names:
        if not _is_identifier(name):
            raise part.error(f"{shown(name)} is not a name that Verilog takes")
    return {name: part.need(name, parse) for name in names}


def _parameter(value: str, bench: Bench) -> str:
    core = Core(load_formats("default"))
    if value not in (known := core.parameters | bench.parameters(core)):
        raise InputError(unknown("parameter", value, known))
    return value


def _is_identifier(name: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name))


def _identifier(value: Any) -> str:
    if not _is_identifier(text(value)):
        raise InputError(f"{shown(value)} is not a name that Verilog takes")
    return value
