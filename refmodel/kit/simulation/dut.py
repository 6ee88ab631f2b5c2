"""What all DUT files have: a user's sources, their top, and its ports under our names."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Generic, TypeVar

from pydantic import AfterValidator, PlainValidator

from refmodel.kit.hdl.ghdl import entity_ports
from refmodel.kit.hdl.syntax import defined, included_files, interface
from refmodel.kit.simulation.simulation import GHDL, SimulatorBuild
from refmodel.support.errors import InputError, located, shown, unknown
from refmodel.support.files import PathLike, read_text
from refmodel.support.schema import (
    Keys,
    OneOrMore,
    Text,
    checked,
    one_of,
    parse_toml,
    refuse_unknown,
    within,
)

_VERILOG, _VHDL = (".sv", ".v", ".svh", ".vh"), (".vhd", ".vhdl")
_OURS = "refmodel_"  # begins the name of each file that we compile with the user's
_MOST_BYTES = 1 << 26  # of one source


def _identifier(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise InputError(f"{shown(name)} is not a name that Verilog takes")
    return name


def _port(value: object) -> tuple[str, ...]:
    """Their ports that make one of ours, the lowest first. One that begins with ! is inverted."""
    if value is False:
        return ()
    given = value if isinstance(value, list) and value else [value]
    names = tuple(checked(Text, each) for each in given)
    for name in names:
        _identifier(name.removeprefix("!"))
    return names


def _whole(value: object) -> int:
    return checked(int, value, within(-(1 << 31), (1 << 31) - 1))


def _parameter(value: object) -> int | str:
    return value if isinstance(value, str | bool) else _whole(value)


_Name = Annotated[str, AfterValidator(_identifier)]
_Whole = Annotated[int, PlainValidator(_whole)]


class _Sources(Keys):
    sources: OneOrMore[Text]


class DutKeys(_Sources):
    top: _Name
    data: OneOrMore[Text] = ()
    tests: OneOrMore[Text] = ()
    parameters: dict[_Name, Annotated[int | str, PlainValidator(_parameter)]] = {}  # noqa: RUF012
    defines: dict[_Name, _Whole] = {}  # noqa: RUF012
    ports: dict[str, Annotated[tuple[str, ...], PlainValidator(_port)]] = {}  # noqa: RUF012
    ties: dict[_Name, _Whole] = {}  # noqa: RUF012


Kind = TypeVar("Kind", bound=DutKeys, covariant=True)


@dataclass(frozen=True)
class Wiring:
    ports: Mapping[str, tuple[str, ...]]  # theirs by our name; none if they lack it
    ties: Mapping[str, int]
    own_ports: Mapping[str, str]  # the direction of each of the module's own

    @property
    def connected(self) -> list[str]:
        mapped = (name.removeprefix("!") for names in self.ports.values() for name in names)
        return [*mapped, *self.ties]

    @property
    def unchecked(self) -> list[str]:
        unchecked = []
        for port, direction in self.own_ports.items():
            if port in self.ties:
                unchecked.append(f"the {direction} {port}, which is tied to {self.ties[port]}")
            elif port not in self.connected:
                state = "is not read" if direction == "output" else "is left open"
                unchecked.append(f"the {direction} {port}, which {state}")
        return unchecked


@dataclass(frozen=True)
class Design(Generic[Kind]):
    """A DUT file and its sources. Its methods take as `lent` the files that we compile first."""

    where: str
    keys: Kind
    paths: Mapping[str, Path]  # by the file's name, as `sources` are
    sources: Mapping[str, str]
    data: Mapping[str, str]  # by the path that the design opens

    @property
    def vhdl(self) -> bool:
        return all(name.endswith(_VHDL) for name in self.sources)

    @property
    def folders(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(str(each.parent.resolve()) for each in self.paths.values()))

    def texts(self) -> dict[Path, str]:
        """Of the sources, and of the files that they include."""
        included = [] if self.vhdl else included_files(self._compiled({}), self.folders)
        own = {self.paths[name]: source for name, source in self.sources.items()}
        return own | {path: read_source(path) for path in included}

    def simulator(self, asked: str) -> str:
        if asked == GHDL and not self.vhdl:
            raise InputError(f"{self.where}: GHDL takes only VHDL; choose verilator or icarus")
        return GHDL if self.vhdl else asked

    def tests(self, known: Collection[str]) -> tuple[str, ...]:
        with located("tests"):
            return tuple(one_of("test", each, known) for each in self.keys.tests)

    def parameters(self, ours: Mapping[str, int]) -> dict[str, int]:
        """The top's, each of which is a number or names one of ours."""
        values = {}
        for name, value in self.keys.parameters.items():
            if isinstance(value, str) and value not in ours:
                raise InputError(f"[parameters]: {name}: {unknown('parameter', value, ours)}")
            number = ours[value] if isinstance(value, str) else value
            values[name] = number if self.vhdl else int(number)
        return values

    def wiring(
        self,
        ours: Mapping[str, str],
        optional: Collection[str],
        lent: Mapping[str, str],
        values: Mapping[str, int],
        if_there: Collection[str] = (),
    ) -> Wiring:
        """`ours` has each port's direction. Those of `if_there` need not be set to false."""
        own, hidden = self._own_ports(lent, values)
        with located("[ports]"):
            refuse_unknown(self.keys.ports, ours)
        ties = {self.spelt(name): value for name, value in self.keys.ties.items()}
        ports = {}
        for port in ours:
            usual = () if port in if_there and (port not in own or port in ties) else (port,)
            ports[port] = tuple(map(self.spelt, self.keys.ports.get(port, usual)))
            if not ports[port] and port not in optional:
                raise InputError(f"[ports]: {port} cannot be left out, since the bench needs it")
        for port, direction in ours.items():
            cure = f", or set {port} = false" if port in optional else ""
            for name in ports[port]:
                self._require("ports", name.removeprefix("!"), direction, own, cure + hidden)
        for name in ties:
            self._require("ties", name, "input", own, hidden)
        wiring = Wiring(ports, ties, own)
        if twice := [name for name, count in Counter(wiring.connected).items() if count > 1]:
            raise InputError(f"the port {twice[0]} of {self.keys.top} is connected twice")
        return wiring

    def build(
        self,
        sim: str,
        wiring: Wiring,
        lent: Mapping[str, str],
        values: Mapping[str, int],
        waves: bool,
        probed: bool = False,
    ) -> SimulatorBuild:
        return SimulatorBuild(
            self.simulator(sim),
            self.spelt(self.keys.top),
            self._compiled(lent),
            self.parameters(values),
            ("*",) if probed else (self.keys.top,),
            waves,
            includes=self.folders,
            driven=tuple(name for name in wiring.connected if wiring.own_ports[name] != "output"),
            data=self.data,
        )

    def order(self, wiring: Wiring, widths: Mapping[str, tuple[int, int]]) -> dict[str, Any]:
        """What a bench needs for `connect`."""
        return {"where": self.where, "ports": wiring.ports, "ties": wiring.ties, "widths": widths}

    def spelt(self, name: str) -> str:
        return name.lower() if self.vhdl else name

    def _compiled(self, lent: Mapping[str, str]) -> dict[str, str]:
        """A file of the user's may be among `lent`, to come as early as it does there."""
        files = {}
        if not self.vhdl:
            macros = (f"`define {name} {value}\n" for name, value in self.keys.defines.items())
            files[f"{_OURS}defines.sv"] = "".join(macros)
        for name, source in lent.items():
            files[name if self.sources.get(name) == source else _OURS + name] = source
        return files | dict(self.sources)

    def _own_ports(
        self, lent: Mapping[str, str], values: Mapping[str, int]
    ) -> tuple[dict[str, str], str]:
        """And words about an error that may hide some. A simulator may only warn of a parameter."""
        top, files, parameters = self.keys.top, self._compiled(lent), self.parameters(values)
        if self.vhdl:
            return entity_ports(files, self.data, self.spelt(top), parameters), ""
        found = interface(files, top, self.folders)
        hidden = f" ({found.error})" if found.error else ""
        for name in parameters:
            if name not in found.parameters:
                wrong = unknown("parameter", name, found.parameters)
                raise InputError(f"[parameters]: {top}: {wrong}{hidden}")
        return found.ports, hidden

    def _require(
        self, table: str, name: str, direction: str, own: Mapping[str, str], more: str
    ) -> None:
        names = [port for port, way in own.items() if way in (direction, "inout")]
        if name not in names:
            wrong = unknown(direction, name, names)
            raise InputError(f"[{table}]: {self.keys.top}: {wrong}{more}")


def load_design(path: PathLike, kind: type[Kind]) -> Design[Kind]:
    entries = parse_toml(read_text(path), str(path))
    with located(path):
        keys = checked(kind, entries)
        paths = _sources(keys.sources, Path(path).parent)
        sources = {name: read_source(each) for name, each in paths.items()}
        design = Design(str(path), keys, paths, sources, _data(keys.data, Path(path).parent))
        if design.vhdl:
            if keys.defines:
                raise InputError("[defines]: VHDL has no macros; give generics in [parameters]")
        elif any(name.endswith(_VHDL) for name in sources):
            raise InputError("sources: no open simulator takes VHDL and Verilog together")
        elif not any(keys.top in defined(source, "module") for source in sources.values()):
            raise InputError(f'none of its sources has a module "{keys.top}"')
        _refuse_twins(paths, sources)
    return design


def read_source(path: Path) -> str:
    return read_text(path, _MOST_BYTES)


def without_comments(source: str, vhdl: bool) -> str:
    return re.sub(rf"{'--' if vhdl else '//'}.*|/\*[\s\S]*?\*/", " ", source)


def units(path: Path, source: str) -> frozenset[str]:
    """The modules, entities and packages that a file defines. VHDL's are in lower case."""
    if path.suffix not in _VHDL:
        return defined(source)
    code = without_comments(source, vhdl=True).lower()
    return frozenset(re.findall(r"\b(?:entity|package)\s+(\w+)\s+is\b(?!\s+new\b)", code))


def _refuse_twins(paths: Mapping[str, Path], sources: Mapping[str, str]) -> None:
    """Verilator and GHDL would only warn, and might test an old copy."""
    homes: dict[str, str] = {}
    for name, source in sources.items():
        for unit in sorted(units(paths[name], source)):
            if homes.setdefault(unit, name) != name:
                raise InputError(f"sources: both {homes[unit]} and {name} define {unit}")


def simulator_for(path: PathLike | None, asked: str) -> str:
    """By the sources' names alone, so that a run finds its folder before it can be refused."""
    names: tuple[str, ...] = ()
    if path is not None:
        with suppress(InputError):
            names = _Sources.of(parse_toml(read_text(path), str(path))).sources
            names = tuple(_sources(names, Path(path).parent))
    return GHDL if any(name.endswith(_VHDL) for name in names) else asked


def _matches(key: str, pattern: str, folder: Path) -> list[Path]:
    given = folder / pattern
    found = [given] if given.is_file() else sorted(given.parent.glob(given.name or "."))
    if not found:
        raise InputError(f'{key}: no file matches "{pattern}"')
    return found


def _defines_module(path: Path) -> bool:
    """Of the files that one pattern matches, packages must be compiled first."""
    return path.suffix in _VERILOG and bool(defined(read_source(path), "module"))


def _data(patterns: tuple[str, ...], folder: Path) -> dict[str, str]:
    texts = {}
    for pattern in patterns:
        if Path(pattern).is_absolute() or ".." in Path(pattern).parts:
            raise InputError(f'data: "{pattern}" must lie in or under the folder of this file')
        for path in _matches("data", pattern, folder):
            texts[path.relative_to(folder).as_posix()] = read_source(path)
    return texts


def _sources(patterns: tuple[str, ...], folder: Path) -> dict[str, Path]:
    paths: dict[str, Path] = {}
    for pattern in patterns:
        for path in sorted(_matches("sources", pattern, folder), key=_defines_module):
            if path.suffix not in _VERILOG + _VHDL or path.name.startswith(_OURS):
                raise InputError(
                    f"sources: {path.name} must end in one of {', '.join(_VERILOG + _VHDL)}, "
                    f'and not begin with "{_OURS}"'
                )
            if not paths.setdefault(path.name, path).samefile(path):
                raise InputError(f"sources: two files are named {path.name}")
    return paths
