"""What `export` takes from the vectors of a user's block."""

from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np

from refmodel.exchange.contents import MAX_CODES, MemoryImage, Words
from refmodel.kit.beats import beat_bits, lane_names, pack_beats
from refmodel.kit.flat_tables import Table, describe_codes, stacked_by_name
from refmodel.kit.models.vectors import ModelVectors
from refmodel.support.arrays import Integers
from refmodel.support.errors import InputError

_WORDS = """\
Each line is one beat in hexadecimal. Frames follow one another with no gap, and each starts from
reset. NAME.last has a line for each beat of NAME, which is 1 at the end of a frame.
A signed code is in two's complement.
"""
_IN_COLUMN_NAMES = str.maketrans("[.", "__", "]")


class ModelContents:
    notes = "error_sums has a signal's count of values, their energy and their error's."

    def __init__(self, file: Path, frame: int | None) -> None:
        self._ports: list[dict[str, Integers]] = []
        with ModelVectors(file) as vectors:
            vectors.warn_if_stale()
            self.formats, self._signals, total = vectors.formats, vectors.signals, 0
            for index in vectors.indices(frame):
                stored = vectors[index]
                self._ports.append(stored.stimulus | stored.expected)
                total += sum(codes.size for codes in self._ports[-1].values())
                if total > MAX_CODES:
                    raise InputError(
                        f"{file}: it is past the limit of {MAX_CODES:,} codes; choose one frame"
                    )
        self._groups = dict.fromkeys(stored.stimulus, "stimulus")
        self._groups |= dict.fromkeys(stored.expected, "expected")
        self.frames = len(self._ports)
        self.tabulated: Collection[str] = [f"{each}/{name}" for name, each in self._groups.items()]
        self.codes = describe_codes({name: self.formats[name] for name in self._groups})

    def tables(self) -> dict[str, Table]:
        return stacked_by_name(
            {
                f"{self._groups[name]}_{name}": self._table(name, each)
                for name, each in ports.items()
            }
            for ports in self._ports
        )

    def words(
        self, with_bench: bool, build: str | None, parameters: Mapping[str, int] | None
    ) -> Words:
        if build or parameters:
            raise InputError("a build is for our blocks, and these are the vectors of a model")
        memories, lines = dict[str, MemoryImage](), [_WORDS]
        for name, group in self._groups.items():
            frames, chosen = [ports[name] for ports in self._ports], self.formats[name]
            bits = beat_bits(frames[0], chosen)
            words = [
                f"{beat:0{-(-bits // 4)}x}" for beat in pack_beats(np.concatenate(frames), chosen)
            ]
            ends = [end for codes in frames for end in "1".rjust(len(codes), "0")]
            memories |= {name: MemoryImage(bits, words), f"{name}.last": MemoryImage(1, ends)}
            lines.append(f"{name} ({group}): {len(words)} words of {bits} bits")
            for low, lane in zip(range(0, bits, chosen.word), self._lanes(name), strict=True):
                lines.append(f"  [{low + chosen.word - 1}:{low}] {name}{lane}")
        return Words(memories, "\n".join([*lines, ""]), {})

    def _lanes(self, name: str) -> list[str]:
        return lane_names(self._ports[0][name].shape[1:], self._signals[name].complex)

    def _table(self, name: str, codes: Integers) -> Table:
        titles = [f"code{lane.translate(_IN_COLUMN_NAMES)}" for lane in self._lanes(name)]
        values = dict(zip(titles, codes.reshape(len(codes), -1).T, strict=True))
        return Table(
            {"beat": np.arange(len(codes))}, values, "By beat, with a column for each lane."
        )
