"""Waveform files: links with modes and named sequences, resolved here to plain keys."""

import difflib
import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from refmodel.io.recordings import names_a_file, split_source
from refmodel.support.errors import InputError, listed, located, shown, unknown
from refmodel.support.files import PathLike, read_text
from refmodel.support.schema import Text, checked, parse_toml

Entries = dict[str, Any]
SHIPPED = {path.stem: path for path in sorted(Path(__file__).parents[1].glob("waveforms/*.toml"))}
CHOOSING_KEYS = ("waveform", "mode", "supported")
_OWN_KEYS = (*CHOOSING_KEYS, "modes", "sequences")
_USE = re.compile(r"\$(\w+)(?:\[(\$?\w+)\])?")  # $name, $name[2] or $name[$other]
_LONGEST = 1 << 23  # characters that the sequences may add
_DEEPEST = 8  # sequences within sequences


def waveform_path(source: PathLike, folder: Path = Path()) -> Path:
    """That of a shipped waveform if this is its name, and no file's."""
    path = folder / source
    if path.is_file():
        return path
    if close := difflib.get_close_matches(str(source).lower(), SHIPPED, n=1, cutoff=0.7):
        if close[0] == str(source).lower():
            return SHIPPED[close[0]]
        if not path.suffix:
            raise InputError(unknown("waveform", str(source), SHIPPED))
    return path


def needs_resolving(entries: Mapping[str, object]) -> bool:
    return "model" not in entries and any(key in entries for key in _OWN_KEYS)


@dataclass(frozen=True)
class ModeTables:
    """The keys of a file that may have modes, or that may name a waveform which has."""

    common: Entries
    modes: dict[str, Entries]
    own: Entries  # those of a scenario that names the waveform, which replace any mode's
    chosen: str | None

    @classmethod
    def of(cls, entries: Mapping[str, Any], folder: Path) -> "ModeTables":
        common, own = dict(entries), {}
        if "waveform" in common:
            name = checked(Text, common.pop("waveform"), name="waveform")
            common, own = _read(name, folder), common
        chosen = own.pop("mode", common.pop("mode", None))
        with located("[modes]"):
            modes = checked(dict[str, dict[str, Any]], common.pop("modes", {}))
        tables = cls(common, modes, own, None)
        return tables if chosen is None else cls(common, modes, own, tables.spelt(chosen))

    @property
    def default(self) -> str:
        """A file without modes has one, whose name is empty."""
        return self.chosen or next(iter(self.modes), "")

    def spelt(self, mode: object) -> str:
        """As the file spells it."""
        if not self.modes:
            raise InputError(f"there are no [modes] to choose {shown(mode)} from")
        names = {name.lower(): name for name in self.modes}
        if (name := names.get(str(mode).strip().lower())) is None:
            raise InputError(f"unknown mode {shown(mode)}; choose from {listed(self.modes)}")
        return name

    def is_supported(self, mode: str) -> bool:
        """Otherwise it is only described so that it can be named."""
        return bool(checked(bool, self._table(mode).get("supported", True), name="supported"))

    def check_supported(self, mode: str) -> None:
        if not self.is_supported(mode):
            others = listed(filter(self.is_supported, self.modes))
            raise InputError(f'mode "{mode}" is recognised but not supported; choose from {others}')

    def keys(self, mode: str) -> Entries:
        """Those of a plain link."""
        entries = _merged(_merged(self.common, self._table(mode)), self.own)
        entries.pop("supported", None)
        with located("[sequences]"):
            sequences = _sequences(entries.pop("sequences", {}))
        return _written_out(entries, sequences) if sequences else entries

    def _table(self, mode: str) -> Entries:
        """With the keys of the earlier mode that it is `like`."""
        table = dict(self.modes.get(mode, {}))
        if (like := table.pop("like", None)) is None:
            return table
        names = list(self.modes)
        if like not in names[: names.index(mode)]:
            raise InputError(f'[modes.{mode}]: "like" must name a mode that stands above it')
        return _merged(self._table(like), table)


def resolved(entries: Mapping[str, Any], folder: Path) -> Entries:
    """The plain keys of the mode that is chosen."""
    tables = ModeTables.of(entries, folder)
    if entries.get("supported") is not True:
        tables.check_supported(tables.default)
    return tables.keys(tables.default)


def supported_modes(path: Path) -> list[str]:
    tables = ModeTables.of(parse_toml(read_text(path), str(path)), path.parent)
    return list(filter(tables.is_supported, tables.modes))


def _read(name: str, folder: Path) -> Entries:
    path = waveform_path(name, folder)
    if not (path.suffix or path.exists()):
        raise InputError(unknown("waveform", name, SHIPPED))
    entries = parse_toml(read_text(path), str(path))
    if "waveform" in entries:
        raise InputError(f'{path}: a waveform cannot name another "waveform"')
    return dict(_anchored(entries, path.parent))


def _anchored(value: Any, folder: Path) -> Any:
    """The files that a waveform names lie beside it, wherever the scenario lies."""
    if isinstance(value, dict):
        return {key: _anchored(item, folder) for key, item in value.items()}
    if isinstance(value, str) and names_a_file(value) and split_source(folder / value)[0].is_file():
        return str(folder.absolute() / value)
    return value


def _merged(base: Entries, changes: Entries) -> Entries:
    tables = {
        key: _merged(base[key], value)
        for key, value in changes.items()
        if isinstance(value, dict) and isinstance(base.get(key), dict)
    }
    return base | changes | tables


def _sequences(table: object) -> dict[str, str]:
    """Each string of a list has a name of its own."""
    found: dict[str, str] = {}
    for name, value in checked(dict[str, Any], table).items():
        if isinstance(value, list):
            found |= {
                f"{name}[{n}]": checked(Text, each, name=name) for n, each in enumerate(value)
            }
        else:
            found[name] = checked(Text, value, name=name)
    return found


def _written_out(entries: Entries, sequences: Mapping[str, str]) -> Entries:
    left = _LONGEST

    @functools.cache
    def sequence(name: str, depth: int) -> str:
        if name not in sequences:
            raise InputError(unknown("sequence", name, sequences))
        if depth > _DEEPEST:
            raise InputError(f'the sequence "{name}" holds itself, or lies over {_DEEPEST} deep')
        return str(written(sequences[name], depth + 1))

    def used(use: re.Match[str], depth: int) -> str:
        nonlocal left
        found = sequence(f"{use[1]}[{written(use[2], depth)}]" if use[2] else use[1], depth)
        if (left := left - len(found)) < 0:
            raise InputError(f"the sequences come to over {_LONGEST:,} characters")
        return found

    def written(value: Any, depth: int) -> Any:
        if isinstance(value, dict):
            return {key: written(item, depth) for key, item in value.items()}
        if isinstance(value, list):
            return [written(item, depth) for item in value]
        return _USE.sub(lambda use: used(use, depth), value) if isinstance(value, str) else value

    return dict(written(entries, 0))
