"""Watches the inner signals of a user's block, and finds the first that leaves its model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cocotb.triggers import RisingEdge

from refmodel.kit.formats import Formats
from refmodel.kit.simulation.differences import bits_difference
from refmodel.kit.simulation.ports import signals_at
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError, located


@dataclass
class _Probe:
    name: str
    handle: Any
    strobes: list[Any]
    word: int
    signed: bool
    parts: tuple[str, ...]
    due: Sequence[int] = ()  # each part of each value
    seen: int = 0

    def difference(self) -> str | None:
        """Of the values that the signal holds now, the first lowest."""
        bits = str(self.handle.value)
        for end in range(len(bits), 0, -self.word):
            if self.seen == len(self.due):
                break
            field, code = bits[end - self.word : end], self.due[self.seen]
            if wrong := bits_difference(field, code, self.signed):
                value, part = divmod(self.seen, len(self.parts))
                return f"value {value}: {self.name}{self.parts[part]} {wrong}"
            self.seen += 1
        return None


class Probes:
    """At each clock at which its strobes are all high, a signal holds its trace's next values."""

    def __init__(
        self, top: Any, mapped: Mapping[str, Mapping[str, list[str]]], formats: Formats
    ) -> None:
        self.first: str | None = None  # of two in one clock, the one that the model computes first
        self._probes = []
        for name, signal in formats.rules.signals.items():
            if name in mapped:
                with located(f"[probes]: {name}"):
                    chosen, handle = formats[name], signals_at(top, mapped[name]["signal"])
                    strobes = [signals_at(top, [path]) for path in mapped[name]["when"]]
                    if len(handle) % chosen.word:
                        raise InputError(f"it has {len(handle)} bits, and its format is {chosen}")
                parts = (".re", ".im") if signal.complex else ("",)
                self._probes.append(
                    _Probe(name, handle, strobes, chosen.word, chosen.signed, parts)
                )

    def expect(self, trace: Mapping[str, Integers]) -> None:
        self.first = None
        for probe in self._probes:
            probe.due = trace[probe.name].ravel().tolist() if probe.name in trace else []
            probe.seen = 0

    def missing(self) -> str | None:
        for probe in self._probes:
            if probe.seen < len(probe.due):
                seen, due = (count // len(probe.parts) for count in (probe.seen, len(probe.due)))
                return f"the probe of {probe.name} saw only {seen} of its {due} values"
        return None

    async def watch(self, clock: Any) -> None:
        while self._probes:
            await RisingEdge(clock)
            for probe in self._probes:
                if not self.first and all(strobe.value == 1 for strobe in probe.strobes):
                    self.first = probe.difference()
