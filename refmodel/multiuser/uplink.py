"""A scenario with an [ofdm] table, as plain data."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from refmodel.link.coding import Coding, parse_coding
from refmodel.link.constellations import Constellation
from refmodel.link.curve_keys import (
    STOPPING_KEYS,
    Stopping,
    read_constellations,
    read_levels,
    read_stopping,
    symbol_over_bit_db,
)
from refmodel.link.randomness import Branch, stream
from refmodel.multiuser.fading import PROFILES, Fading
from refmodel.support.arrays import Flags, Integers
from refmodel.support.tables import Table, choice, integer, number, one_or_more, parse_toml, text

MAX_COEFFICIENTS = 1 << 22  # in a frame; the receiver holds about 150 bytes for each
_KEYS = ("version", "modulation", "points", "esn0_db", "ebn0_db", "seed", "iterations", "code")
_OFDM_KEYS = (
    *("users", "antennas", "symbols", "subcarriers", "pilot_spacing", "repetition"),
    *("profile", "delay", "doppler", "damping"),
)


@dataclass(frozen=True, eq=False)
class Uplink:
    """A cell is one subcarrier of one OFDM symbol. Cells are numbered by time, then by tone."""

    where: str
    document: str
    constellation: Constellation
    antennas: int
    fading: Fading
    pilots: Flags  # (times, tones); every user sends one there
    cells: Integers  # (users, data symbols, copies): where each is sent
    coding: Coding | None
    iterations: int
    damping: float  # the share of a symbol's mean and variance that outlasts an iteration
    seed: int
    esn0_db: tuple[float, ...]  # of one user at one antenna
    symbol_over_bit_db: float
    stated_as_ebn0: bool
    equalizers: tuple[str, ...]
    stopping: Stopping

    @property
    def users(self) -> int:
        return len(self.cells)

    @property
    def own_cells(self) -> tuple[Integers, Integers]:
        """Picks from an array by cell and user, in the shape of `cells`."""
        return self.cells, np.arange(self.users)[:, None, None]

    @property
    def words(self) -> int:
        """A user's codewords in a frame. Bits that are left over are random, and not counted."""
        room = self.cells.shape[1] * self.constellation.bits_per_symbol
        return room // self.coding.code.coded_bits if self.coding else room


def parse_uplink(document: str, where: str, path: Path | None) -> Uplink:
    table = Table(
        parse_toml(document, where), where, [*_KEYS, "ofdm", "equalizers", *STOPPING_KEYS]
    )
    ofdm = Table(table.entries["ofdm"], f"{where}: [ofdm]", _OFDM_KEYS)
    table.get("version", integer(1, 1), 1)
    points, *others = read_constellations(table)
    if others:
        raise table.error("a curve has one modulation, not a list of them")
    users, antennas = (ofdm.need(key, integer(1, 256)) for key in ("users", "antennas"))
    times, tones = (ofdm.get(key, integer(1, 2048), 32) for key in ("symbols", "subcarriers"))
    if (size := users * antennas * times * tones) > MAX_COEFFICIENTS:
        raise ofdm.error(
            f"{size:,} coefficients a frame are past the limit of {MAX_COEFFICIENTS:,}"
        )
    seed, copies = (
        table.get("seed", integer(0, 2**63 - 1), 0),
        ofdm.get("repetition", integer(1, 64), 4),
    )
    pilots = _pilots(ofdm, times, tones)
    free = np.flatnonzero(~pilots)
    if not (count := len(free) // copies):
        raise ofdm.error(f"the pilots leave {len(free)} cells, too few for {copies} repetitions")
    shuffled = (stream(seed, Branch.INTERLEAVER, user).permutation(free) for user in range(users))
    coding = None
    if "code" in table:
        coding = parse_coding(table, path.parent if path else Path(), seed, points.bits_per_symbol)
    if coding and coding.code.coded_bits > (room := count * points.bits_per_symbol):
        raise table.error(f"a codeword has {coding.code.coded_bits} bits, but a user sends {room}")
    offset_db = symbol_over_bit_db(points, coding, copies)
    return Uplink(
        where=where,
        document=document,
        constellation=points,
        antennas=antennas,
        fading=Fading(
            ofdm.get("profile", choice("profile", PROFILES), PROFILES[0]),
            *(ofdm.get(key, number(0, 0.25), 0.01) for key in ("delay", "doppler")),
        ),
        pilots=pilots,
        cells=np.array([cells[: count * copies].reshape(count, copies) for cells in shuffled]),
        coding=coding,
        iterations=table.get("iterations", integer(1, 100), 10),
        damping=ofdm.get("damping", number(0, 0.9), 0.0),
        seed=seed,
        esn0_db=read_levels(table, offset_db),
        symbol_over_bit_db=offset_db,
        stated_as_ebn0="ebn0_db" in table,
        equalizers=table.get("equalizers", one_or_more(text), ("gsir", "pcsi")),
        stopping=read_stopping(table),
    )


def _pilots(ofdm: Table, times: int, tones: int) -> Flags:
    spacing: tuple[int, ...] = ofdm.get("pilot_spacing", one_or_more(integer(1, 2048)), (4,))
    if len(spacing) > 2:
        raise ofdm.error("pilot_spacing: give one number, or two: in time and in frequency")
    pilots = np.zeros((times, tones), dtype=bool)
    in_time, in_frequency = min(spacing[0], times), min(spacing[-1], tones)
    pilots[in_time // 2 :: in_time, in_frequency // 2 :: in_frequency] = True
    return pilots
