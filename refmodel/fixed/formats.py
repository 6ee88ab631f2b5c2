"""The formats of a whole equalizer, and the TOML file that holds them."""

import functools
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import MappingProxyType
from typing import Annotated, Any

from refmodel.fixed.accumulators import check_accumulators
from refmodel.fixed.format import Format, parse_size
from refmodel.fixed.signals import (
    LOOP_SIGNALS,
    LOOP_STAGES,
    SIGNALS,
    STAGES,
    Signal,
    signals_of,
)
from refmodel.support.errors import InputError, located, shown, unknown
from refmodel.support.files import PathLike, read_text, replacing
from refmodel.support.schema import (
    Keys,
    Text,
    among,
    checked,
    integer,
    missing,
    parse_toml,
    refuse_unknown,
    within,
)

VERSION = 1
_PRESET_FOLDER = Path(__file__).parent / "presets"
PRESETS = tuple(sorted(path.stem for path in _PRESET_FOLDER.glob("*.toml")))
_USUAL_STATES = 32
_OPTIONS = {"max_noise_exponent": integer(0, 24), "reciprocal_bits": integer(2, 12)}
MAX_TABLE_FRACTION = 8  # of the signals that index a table, which doubles with each bit
INDEXING = ("prior_llr", "metric", "channel_llr", "path_metric")
# A file need not give these. One that keeps them has the text, and so the checksum, of a release
# that lacked them.
_LOOP_DEFAULTS = {
    "discount": Format(False, 24, 23),
    "discount_inverse": Format(False, 17, 16),
    "offset": Format(True, 25, 22),
    "loop_scale": Format(False, 8, 7),
    "channel_llr": Format(True, 9, 4),
    "path_metric": Format(True, 12, 4),
    "extrinsic_llr": Format(True, 11, 4),
    "message_llr": Format(True, 10, 4),
}


@dataclass(frozen=True)
class Formats:
    """A legal format for every signal. Get one from `load_formats`, and vary it with `changed`."""

    signals: Mapping[str, Format] = field(hash=False)
    max_noise_exponent: int  # noise under 2**-this of the taps' energy is taken as that much
    reciprocal_bits: int  # the reciprocal's table has 2**this segments
    name: str = field(default="custom", compare=False)
    loop_signals: Mapping[str, Format] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "signals", MappingProxyType(dict(self.signals)))
        loop = MappingProxyType(_LOOP_DEFAULTS | dict(self.loop_signals))
        object.__setattr__(self, "loop_signals", loop)
        for option, parse in _OPTIONS.items():
            try:
                parse(getattr(self, option))
            except InputError as error:
                raise InputError(f"{option}: {error}") from error
        for signal in (SIGNALS | LOOP_SIGNALS).values():
            _check(signal, self[signal.name])
        self.check_state(_USUAL_STATES)  # a longer state is checked when it comes

    def check_state(self, places: int) -> int:
        """The bits of the widest sum. Refuses a state so long that they could pass 64."""
        return check_accumulators(
            self.signals, self.max_noise_exponent, self.max_gain_exponent, places
        )

    def __hash__(self) -> int:
        return self._hash

    @functools.cached_property
    def _hash(self) -> int:
        return hash(tuple(self.signals[name] for name in SIGNALS))

    def __reduce__(self) -> tuple[Any, ...]:
        options = (self.max_noise_exponent, self.reciprocal_bits, self.name)
        return Formats, (dict(self.signals), *options, dict(self.loop_signals))

    def __getitem__(self, signal: str) -> Format:
        return (self.loop_signals if signal in LOOP_SIGNALS else self.signals)[signal]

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
        loop = {**self.loop_signals, **{n: parsed.pop(n) for n in LOOP_SIGNALS if n in parsed}}
        signals = {**self.signals, **parsed}
        return replace(self, signals=signals, name="custom", loop_signals=loop, **options)

    def to_toml(self) -> str:
        """The text of a formats file that stands alone."""
        lines = [f"version = {VERSION}", *(f"{key} = {getattr(self, key)}" for key in _OPTIONS)]
        for stage in STAGES + LOOP_STAGES * (self.loop_signals != _LOOP_DEFAULTS):
            lines += ["", f"[{stage}]"]
            for name in _names(stage):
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


class _Entry(Keys):
    format: Text | None = None
    rounding: Text | None = None
    overflow: Text | None = None


class _Options(Keys):
    version: Annotated[int, within(1, VERSION)] = VERSION
    base: Annotated[str, among("preset", PRESETS)] | None = None


def parse_formats(document: str, where: str) -> Formats:
    entries = parse_toml(document, where)
    with located(where):
        if isinstance(version := entries.get("version"), int) and version > VERSION:
            raise InputError(f"version {version} needs a newer refmodel")
        refuse_unknown(entries, [*_Options.model_fields, *_OPTIONS, *STAGES, *LOOP_STAGES])
        base = _preset(preset) if (preset := _Options.of(entries).base) else None
        signals = {}
        for stage in STAGES + LOOP_STAGES:
            with located(f"[{stage}]"):
                table = checked(dict[str, object], entries.get(stage, {}))
                refuse_unknown(table, _names(stage))
            for signal in signals_of(stage):
                inherited = base[signal.name] if base else _LOOP_DEFAULTS.get(signal.name)
                if signal.name not in table and inherited is None:
                    raise InputError(
                        f'{signal.path} has no format; give it one, or base = "default"'
                    )
                signals[signal.name] = _parse_format(table.get(signal.name, {}), signal, inherited)
        for key in () if base else _OPTIONS.keys() - entries.keys():
            raise missing(key)
        options = {key: entries[key] if key in entries else getattr(base, key) for key in _OPTIONS}
        loop = {name: signals.pop(name) for name in LOOP_SIGNALS}
        return Formats(signals, name=where, loop_signals=loop, **options)


def _names(stage: str) -> list[str]:
    return [signal.name for signal in signals_of(stage)]


def parse_setting(name: str, entry: object, base: Formats | None) -> Any:
    """A signal's format, which takes from `base` what it leaves out, or an option's value."""
    if name in _OPTIONS:
        with located(f"formats: {name}"):
            return _OPTIONS[name](entry)
    if name not in (signals := SIGNALS | LOOP_SIGNALS):
        raise InputError(unknown("signal", name, [*signals, *_OPTIONS]))
    chosen = _parse_format(entry, signals[name], base[name] if base else None)
    _check(signals[name], chosen)
    return chosen


def _parse_format(entry: object, signal: Signal, inherited: Format | None) -> Format:
    if isinstance(entry, Format):
        return entry
    with located(signal.path):
        given = checked(_Entry, dict(entry) if isinstance(entry, Mapping) else {"format": entry})
        if given.format is None and inherited is None:
            raise missing("format")
        signed, word, fraction = parse_size(
            str(inherited) if given.format is None else given.format
        )
        modes = (
            {"rounding": inherited.rounding, "overflow": inherited.overflow} if inherited else {}
        )
        return Format(
            signed,
            word,
            fraction,
            **modes | given.model_dump(exclude={"format"}, exclude_none=True),
        )


def _check(signal: Signal, chosen: Format) -> None:
    if chosen.signed != signal.signed:
        kind = "signed (s)" if signal.signed else "unsigned (u)"
        raise InputError(f"{signal.path} is {kind}, but its format is {chosen}")
    if signal.holds and (chosen.fraction < 1 or chosen.values(chosen.most) < signal.holds):
        raise InputError(
            f"{signal.path} needs a fraction bit and must reach {signal.holds}; {chosen} does not"
        )
    if signal.name in INDEXING and chosen.fraction > MAX_TABLE_FRACTION:
        raise InputError(
            f"{signal.path} indexes a table, so its fraction is at most {MAX_TABLE_FRACTION} bits"
        )
