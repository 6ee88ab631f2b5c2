"""A block's named signals, which its formats, traces, vectors and RTL all follow."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from refmodel.kit.format import FRACTION_LIMITS, Format
from refmodel.support.errors import InputError, unknown


@dataclass(frozen=True, kw_only=True)
class Signal:
    name: str
    stage: str = ""  # its table in a formats file; without one it stands at the top level
    signed: bool | None = None  # None leaves that to its format
    complex: bool = False
    holds: float = 0.0  # a value that every format of it must reach
    most_fraction: int = FRACTION_LIMITS[1]  # less for one that indexes a table
    saturates: bool = False  # by design, so that its overflows are no fault
    default: Format | None = None  # for the formats files that leave it out
    default_group: str = ""  # the signals that came with their defaults in one release

    @property
    def path(self) -> str:
        return f"{self.stage}.{self.name}" if self.stage else self.name

    def check(self, chosen: Format) -> None:
        if self.signed not in (None, chosen.signed):
            kind = "signed (s)" if self.signed else "unsigned (u)"
            raise InputError(f"{self.path} is {kind}, but its format is {chosen}")
        if self.holds and (chosen.fraction < 1 or chosen.values(chosen.most) < self.holds):
            raise InputError(
                f"{self.path} needs a fraction bit and must reach {self.holds}; {chosen} does not"
            )
        if chosen.fraction > self.most_fraction:
            raise InputError(
                f"{self.path} indexes a table, so its fraction is at most {self.most_fraction} bits"
            )


Row = TypeVar("Row", bound=Signal, covariant=True)


class SignalTable(Mapping[str, Row], Generic[Row]):
    """Signals by name, in the order in which they are computed."""

    def __init__(self, *signals: Row) -> None:
        self._signals = {signal.name: signal for signal in signals}
        if len(self._signals) < len(signals):
            raise ValueError("two signals have one name")

    def __getitem__(self, name: str) -> Row:
        return self._signals[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._signals)

    def __len__(self) -> int:
        return len(self._signals)

    @property
    def stages(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(signal.stage for signal in self.values()))

    def of(self, stage: str) -> list[Row]:
        return [signal for signal in self.values() if signal.stage == stage]

    def select(self, names: str | Iterable[str]) -> list[str]:
        """Expand "all", stages, and signals with or without their stage, to signal names."""
        meanings = {"all": list(self)}
        for stage in filter(None, self.stages):
            meanings[stage] = [signal.name for signal in self.of(stage)]
        meanings |= {name: [name] for name in self}
        paths = {signal.path: [signal.name] for signal in self.values()}
        chosen: set[str] = set()
        if isinstance(names, str):
            names = [names]
        for name in names:
            if name not in meanings | paths:
                raise InputError(unknown("signal or stage", name, meanings))
            chosen.update((meanings | paths)[name])
        return [name for name in self if name in chosen]
