"""The formats of a whole equalizer, and the TOML file that holds them."""

import functools
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import MappingProxyType
from typing import Any

from refmodel.fixed.accumulators import check_accumulators
from refmodel.fixed.format import Format, parse_size
from refmodel.fixed.signals import SIGNALS, STAGES, Signal, select_signals, signals_of
from refmodel.link.frame import MAX_TAPS
from refmodel.support.errors import InputError, shown, unknown
from refmodel.support.files import PathLike, read_text, replacing
from refmodel.support.tables import Table, choice, integer, parse_toml, text

VERSION = 1
_PRESET_FOLDER = Path(__file__).parent / "presets"
PRESETS = tuple(sorted(path.stem for path in _PRESET_FOLDER.glob("*.toml")))
_OPTIONS = {"max_noise_exponent": integer(0, 24), "reciprocal_bits": integer(2, 12)}
MAX_TABLE_FRACTION = 8  # of the two signals that index a table, which doubles with each bit


@dataclass(frozen=True)
class Formats:
    """A legal format for every signal. Get one from `load_formats`, and vary it with `changed`."""

    signals: Mapping[str, Format] = field(hash=False)
    max_noise_exponent: int  # noise under 2**-this of the taps' energy is taken as that much
    reciprocal_bits: int  # the reciprocal's table has 2**this segments
    name: str = field(default="custom", compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "signals", MappingProxyType(dict(self.signals)))
        for option, parse in _OPTIONS.items():
            try:
                parse(getattr(self, option))
            except InputError as error:
                raise InputError(f"{option}: {error}") from error
        for signal in SIGNALS.values():
            _check(signal, self[signal.name])
        self.check_state(MAX_TAPS)

    def check_state(self, places: int) -> int:
        """The bits of the widest sum. Refuses a state so long that they could pass 64."""
        return check_accumulators(
            self.signals, self.max_noise_exponent, self.max_gain_exponent, places
        )

    def __hash__(self) -> int:
        return hash(tuple(self.signals[name] for name in SIGNALS))

    def __reduce__(self) -> tuple[Any, ...]:
        options = (self.max_noise_exponent, self.reciprocal_bits, self.name)
        return Formats, (dict(self.signals), *options)

    def __getitem__(self, signal: str) -> Format:
        return self.signals[signal]

    @property
    def max_gain_exponent(self) -> int:
        return (self.max_noise_exponent + 1) // 2

    @property
    def score_fraction(self) -> int:
        """The fraction at which the LLR mapper adds metrics, priors and corrections."""
        return max(self["metric"].fraction, self["prior_llr"].fraction, 0)

    def changed(self, **changes: Format | str | Mapping[str, Any] | int) -> "Formats":
        """A copy with some signals or options changed, written as in a formats file.

        >>> print(load_formats("default").changed(gain="s14.12")["gain"])
        s14.12
        """
        parsed = {name: parse_setting(name, entry, self) for name, entry in changes.items()}
        options = {key: parsed.pop(key) for key in _OPTIONS if key in parsed}
        return replace(self, signals={**self.signals, **parsed}, name="custom", **options)

    def to_toml(self) -> str:
        """The text of a formats file that stands alone."""
        lines = [f"version = {VERSION}", *(f"{key} = {getattr(self, key)}" for key in _OPTIONS)]
        for stage in STAGES:
            lines += ["", f"[{stage}]"]
            for name in select_signals(stage):
                chosen = self[name]
                modes = f'rounding = "{chosen.rounding}", overflow = "{chosen.overflow}"'
                lines.append(f'{name} = {{ format = "{chosen}", {modes} }}')
        return "\n".join(lines) + "\n"

    def save(self, path: PathLike) -> None:
        with replacing(path) as scratch:
            scratch.write_text(self.to_toml(), encoding="utf-8")


FormatsLike = Formats | PathLike


def load_formats(source: FormatsLike, folder: PathLike = "") -> Formats:
    """Load a preset by its name, or a formats file by its path from `folder`."""
    if isinstance(source, Formats):
        return source
    path = formats_file(source, folder)
    if path is None:
        return _preset(str(source).strip().lower())
    if not path.suffix and not path.exists():
        raise InputError(unknown("preset", source, PRESETS))
    return replace(parse_formats(read_text(path), str(path)), name=path.name)


def formats_file(source: FormatsLike, folder: PathLike = "") -> Path | None:
    """The user's file that `source` names, if it names one."""
    if not isinstance(source, Formats | str | os.PathLike):
        raise InputError(f"formats must be a preset's name or a file's path, not {shown(source)}")
    if isinstance(source, Formats) or (
        isinstance(source, str) and source.strip().lower() in PRESETS
    ):
        return None
    return Path(folder, source)


@functools.cache
def _preset(name: str) -> Formats:
    return parse_formats(read_text(_PRESET_FOLDER / f"{name}.toml"), name)


def parse_formats(document: str, where: str) -> Formats:
    entries = parse_toml(document, where)
    if isinstance(version := entries.get("version"), int) and version > VERSION:
        raise InputError(f"{where}: version {version} needs a newer refmodel")
    top = Table(entries, where, ["version", "base", *_OPTIONS, *STAGES])
    top.get("version", integer(1, VERSION), VERSION)
    base = load_formats(top.need("base", choice("preset", PRESETS))) if "base" in top else None
    signals = dict(base.signals) if base else {}
    for stage in STAGES:
        table = Table(entries.get(stage, {}), f"{where}: [{stage}]", select_signals(stage))
        for signal in signals_of(stage):
            if signal.name in table:
                try:
                    entry = table.entries[signal.name]
                    signals[signal.name] = _parse_format(entry, signal, signals.get(signal.name))
                except InputError as error:
                    raise top.error(str(error)) from error
            elif base is None:
                raise top.error(f'{signal.path} has no format; give it one, or base = "default"')
    options = {
        key: top.get(key, parse, getattr(base, key)) if base else top.need(key, parse)
        for key, parse in _OPTIONS.items()
    }
    try:
        return Formats(signals, name=where, **options)
    except InputError as error:
        raise top.error(str(error)) from error


def parse_setting(name: str, entry: Any, base: Formats | None) -> Any:
    """A signal's format, which takes from `base` what it leaves out, or an option's value."""
    if name in _OPTIONS:
        return Table({name: entry}, "formats", _OPTIONS).need(name, _OPTIONS[name])
    if name not in SIGNALS:
        raise InputError(unknown("signal", name, [*SIGNALS, *_OPTIONS]))
    chosen = _parse_format(entry, SIGNALS[name], base[name] if base else None)
    _check(SIGNALS[name], chosen)
    return chosen


def _parse_format(entry: Any, signal: Signal, inherited: Format | None) -> Format:
    if isinstance(entry, Format):
        return entry
    keys = ["format", "rounding", "overflow"]
    table = Table(entry if isinstance(entry, Mapping) else {"format": entry}, signal.path, keys)
    written = table.get("format", text, str(inherited)) if inherited else table.need("format", text)
    modes = {key: getattr(inherited, key) for key in keys[1:]} if inherited else {}
    modes |= {key: table.need(key, text) for key in keys[1:] if key in table}
    try:
        return Format(*parse_size(written), **modes)
    except InputError as error:
        raise table.error(str(error)) from error


def _check(signal: Signal, chosen: Format) -> None:
    if chosen.signed != signal.signed:
        kind = "signed (s)" if signal.signed else "unsigned (u)"
        raise InputError(f"{signal.path} is {kind}, but its format is {chosen}")
    if signal.holds and (chosen.fraction < 1 or chosen.values(chosen.most) < signal.holds):
        raise InputError(
            f"{signal.path} needs a fraction bit and must reach {signal.holds}; {chosen} does not"
        )
    if signal.name in ("prior_llr", "metric") and chosen.fraction > MAX_TABLE_FRACTION:
        raise InputError(
            f"{signal.path} indexes a table, so its fraction is at most {MAX_TABLE_FRACTION} bits"
        )
