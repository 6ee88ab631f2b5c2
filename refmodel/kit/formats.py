"""A format for each signal of a block, and the TOML file that holds them."""

import functools
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType
from typing import Annotated, Any

from refmodel.kit.format import Format, parse_size
from refmodel.kit.signals import Signal, SignalTable
from refmodel.support.errors import InputError, located, shown, unknown
from refmodel.support.files import PathLike, read_text, replacing
from refmodel.support.schema import (
    Keys,
    Text,
    checked,
    missing,
    one_of,
    parse_toml,
    refuse_unknown,
    within,
)
from refmodel.support.text_tables import Parts, Printable, TextTable

VERSION = 1


@dataclass(frozen=True)
class Formats(Printable):
    """A legal format for every signal. Get one from `load_formats`, and vary it with `changed`."""

    rules: "FormatRules" = field(compare=False, repr=False)
    signals: Mapping[str, Format]
    options: Mapping[str, int] = field(default_factory=dict)
    name: str = field(default="custom", compare=False)

    def __post_init__(self) -> None:
        signals = {name: self.signals[name] for name in self.rules.signals}
        options = {name: self.options[name] for name in self.rules.options}
        object.__setattr__(self, "signals", MappingProxyType(signals))
        object.__setattr__(self, "options", MappingProxyType(options))
        for name, signal in self.rules.signals.items():
            signal.check(signals[name])
        if self.rules.check:
            self.rules.check(self)

    def __hash__(self) -> int:
        return self._hash

    @functools.cached_property
    def _hash(self) -> int:
        return hash((*self.signals.values(), *self.options.values()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Formats, (self.rules, dict(self.signals), dict(self.options), self.name)

    def __getitem__(self, signal: str) -> Format:
        return self.signals[signal]

    def _parts(self) -> Parts:
        rows = (
            [self.rules.signals[name].path, each, each.rounding, each.overflow]
            for name, each in self.signals.items()
        )
        yield TextTable(["signal", "format", "rounding", "overflow"], rows, text_columns=4)
        yield from (f"{name} = {value}" for name, value in self.options.items())

    def changed(self, /, **changes: Format | str | Mapping[str, Any] | int) -> "Formats":
        """A copy with some signals or options changed, written as in a formats file.

        >>> from refmodel import load_formats
        >>> print(load_formats("default").changed(gain="s14.12")["gain"])
        s14.12
        """
        settings: dict[str, Any] = {**self.signals, **self.options}
        for name, entry in changes.items():
            settings[name] = self.rules.setting(name, entry, self)
        return Formats(self.rules, settings, settings)

    def to_toml(self) -> str:
        """The text of a formats file that stands alone.

        A core is known by this text's checksum. So that a new signal changes none, those with a
        default are left out while all of their group keep it.
        """
        table = self.rules.signals
        optional = [signal for signal in table.values() if signal.default]
        changed = {each.default_group for each in optional if self[each.name] != each.default}
        left_out = [each for each in optional if each.default_group not in changed]
        lines = [f"version = {VERSION}", *(f"{key} = {n}" for key, n in self.options.items())]
        for stage in sorted(table.stages, key=bool):
            written = [signal for signal in table.of(stage) if signal not in left_out]
            if stage and written:
                lines += ["", f"[{stage}]"]
            for signal in written:
                chosen = self[signal.name]
                modes = f'rounding = "{chosen.rounding}", overflow = "{chosen.overflow}"'
                lines.append(f'{signal.name} = {{ format = "{chosen}", {modes} }}')
        return "\n".join(lines) + "\n"

    def save(self, path: PathLike) -> None:
        with replacing(path) as scratch:
            scratch.write_text(self.to_toml(), encoding="utf-8")


FormatsLike = Formats | PathLike


@dataclass(frozen=True, eq=False)
class FormatRules:
    """What a block's formats files may say, and the reader of them."""

    signals: SignalTable[Signal]
    options: Mapping[str, tuple[int, int]] = field(default_factory=dict)  # the least and the most
    presets: Mapping[str, Path] = field(default_factory=dict)
    check: Callable[[Formats], object] | None = None  # refuses those that are illegal together

    def load(self, source: FormatsLike, folder: PathLike = "") -> Formats:
        """A preset by its name, or a formats file by its path from `folder`."""
        if isinstance(source, Formats):
            if source.signals.keys() != self.signals.keys():
                raise InputError(f"the formats {source.name} are for another block")
            return source
        if not isinstance(source, str | os.PathLike):
            wanted = "a preset's name or a file's path"
            raise InputError(f"formats must be {wanted}, not {shown(source)}")
        if isinstance(source, str) and source.strip().lower() in self.presets:
            return _preset(self, source.strip().lower())
        path = Path(folder, source)
        if self.presets and not path.suffix and not path.exists():
            raise InputError(unknown("preset", source, self.presets))
        return self.parse(read_text(path), str(path), path.name)

    def parse(self, document: str, where: str, name: str | None = None) -> Formats:
        entries = parse_toml(document, where)
        with located(where):
            if isinstance(version := entries.get("version"), int) and version > VERSION:
                raise InputError(f"version {version} needs a newer refmodel")
            tops = [signal.stage or signal.name for signal in self.signals.values()]
            refuse_unknown(entries, [*_Heading.model_fields, *self.options, *tops])
            base = None
            if (preset := _Heading.of(entries).base) is not None:
                base = _preset(self, one_of("preset", preset, self.presets))
            signals: dict[str, Format] = {}
            for stage in self.signals.stages:
                signals |= self._parse_stage(stage, entries, base)
            options = dict(base.options) if base else {}
            for option in self.options:
                if option in entries:
                    options[option] = self._parse_option(option, entries[option])
                elif not base:
                    raise missing(option)
            return Formats(self, signals, options, name or where)

    def setting(self, name: str, entry: object, base: Formats | None = None) -> Any:
        """A signal's format, which takes from `base` what it leaves out, or an option's value."""
        if name in self.options:
            with located("formats"):
                return self._parse_option(name, entry)
        if name not in self.signals:
            raise InputError(unknown("signal", name, [*self.signals, *self.options]))
        chosen = _parse_format(entry, self.signals[name], base[name] if base else None)
        self.signals[name].check(chosen)
        return chosen

    def _parse_option(self, name: str, entry: object) -> int:
        with located(name):
            return checked(int, entry, within(*self.options[name]))

    def _parse_stage(
        self, stage: str, entries: Mapping[str, object], base: Formats | None
    ) -> dict[str, Format]:
        if stage:
            with located(f"[{stage}]"):
                entries = checked(dict[str, object], entries.get(stage, {}))
                refuse_unknown(entries, [signal.name for signal in self.signals.of(stage)])
        found = {}
        for signal in self.signals.of(stage):
            inherited = base[signal.name] if base else signal.default
            if signal.name not in entries and inherited is None:
                cure = f', or base = "{next(iter(self.presets))}"' if self.presets else ""
                raise InputError(f"{signal.path} has no format; give it one{cure}")
            found[signal.name] = _parse_format(entries.get(signal.name, {}), signal, inherited)
        return found


@functools.cache
def _preset(rules: FormatRules, name: str) -> Formats:
    return rules.parse(rules.presets[name].read_text(encoding="utf-8"), name)


class _Heading(Keys):
    version: Annotated[int, within(1, VERSION)] = VERSION
    base: Text | None = None


class _Entry(Keys):
    format: Text | None = None
    rounding: Text | None = None
    overflow: Text | None = None


def _parse_format(entry: object, signal: Signal, inherited: Format | None) -> Format:
    if isinstance(entry, Format):
        return entry
    with located(signal.path):
        given = checked(_Entry, dict(entry) if isinstance(entry, Mapping) else {"format": entry})
        if given.format is None and inherited is None:
            raise missing("format")
        size = parse_size(str(inherited) if given.format is None else given.format)
        modes = given.model_dump(exclude={"format"}, exclude_none=True)
        if inherited:
            modes = {"rounding": inherited.rounding, "overflow": inherited.overflow} | modes
        return Format(*size, **modes)
